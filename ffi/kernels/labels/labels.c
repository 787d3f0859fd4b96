#include "labels/labels.h"

#include <stdio.h>

sdb_label_chunk sdb_chunk_at(const sdb_labels *labels, uint64_t number) {
    sdb_label_chunk chunk, spare;
    memcpy(&chunk, sdb_column_view(labels->chunks, number * sizeof chunk, &spare, sizeof chunk),
           sizeof chunk);
    if ((uint64_t)(chunk.first_id | chunk.last_id) >> 62 == 0) return chunk;
    return sdb_fail(SDB_CORRUPT), (sdb_label_chunk){0};
}

sdb_table sdb_table_of(const sdb_labels *labels, const sdb_label_chunk *chunk) {
    sdb_record record = sdb_column_record(labels->records, chunk->record);
    if (!record.data) return (sdb_table){0};
    sdb_slice rest = {record.data, record.size};
    sdb_take(&rest, chunk->start);
    return sdb_open_table(sdb_take(&rest, chunk->size));
}

sdb_label_row sdb_find_row(const sdb_labels *labels, int64_t id) {
    sdb_label_row place = {.row = -1};
    uint64_t low = 0, count = labels ? sdb_count_chunks(labels) : 0;
    for (uint64_t high = count; low < high;) {
        uint64_t middle = (low + high) / 2;
        if (sdb_chunk_at(labels, middle).last_id < id) low = middle + 1;
        else high = middle;
    }
    if (low == count) return place;
    sdb_label_chunk chunk = sdb_chunk_at(labels, low);
    if (id < chunk.first_id) return place;
    place.table = sdb_table_of(labels, &chunk);
    place.row = sdb_row_of(&place.table, (uint64_t)(id - chunk.first_id));
    return place;
}

sdb_token sdb_read_token(const sdb_label_row *place, uint32_t column, sdb_vector *spare) {
    sdb_values values = sdb_values_of(&place->table, column);
    spare->count = 0;
    sdb_read_value(&values, (uint32_t)place->row, spare);
    sdb_slice value = sdb_written(spare, 0);
    sdb_token token;
    sdb_take_token(&value, &token);
    return token;
}

enum { PLAIN = -1, HEADER = -2 };

/* Appends a row's name, or nil. Returns its line's number, or else PLAIN or HEADER. */
static int64_t read_name(const sdb_label_row *place, int64_t id, sdb_vector *spare,
                         sdb_vector *out) {
    if (place->row < 0) return sdb_write_number(out, SDB_NIL, 1), PLAIN;
    sdb_token naming = sdb_read_token(place, SDB_NAMINGS, spare),
              name = sdb_read_token(place, SDB_NAMES, spare);
    if (name.kind != SDB_IS_TEXT) {
        if (name.kind != SDB_IS_NIL) sdb_fail(SDB_CORRUPT);
        return sdb_write_number(out, SDB_NIL, 1), PLAIN;
    }
    char line[24];
    int64_t number = naming.is_integer ? (int64_t)((uint64_t)id - (uint64_t)naming.integer) : 0;
    size_t size = 0;
    if (naming.kind == SDB_IS_NUMBER && naming.is_integer)
        size = (size_t)snprintf(line, sizeof line, ":%lld", (long long)number);
    sdb_write_tagged(out, SDB_TEXT_32, name.text.size + size, 4);
    sdb_write(out, name.text.data, name.text.size);
    sdb_write(out, line, size);
    return size ? number : naming.kind == SDB_IS_BOOLEAN ? HEADER : PLAIN;
}

void sdb_write_named(const sdb_label_row *place, int64_t id, sdb_vector *spare, sdb_vector *out) {
    sdb_write_number(out, SDB_SHORT_LIST + 3, 1);
    sdb_write_integer(out, id);
    int64_t kind = read_name(place, id, spare, out);
    if (kind >= 0) sdb_write_integer(out, kind);
    else sdb_write_number(out, kind == HEADER ? SDB_TRUE : SDB_FALSE, 1);
}

static void write_entry(const sdb_label_row *place, int64_t id, int64_t length, sdb_vector *spare,
                        sdb_vector *out) {
    sdb_write_number(out, SDB_SHORT_LIST + 4, 1);
    sdb_write_integer(out, id);
    read_name(place, id, spare, out);
    sdb_write_integer(out, length);
    if (place->row < 0) sdb_write_number(out, SDB_NIL, 1);
    else sdb_read_meta(&place->table, (uint32_t)place->row, spare, out);
}

/* The first segment whose last id is not below `id`; or the number of segments. */
static uint32_t segment_from(const sdb_catalog *catalog, int64_t id) {
    uint32_t low = 0;
    for (uint32_t high = catalog->count; low < high;) {
        uint32_t middle = (low + high) / 2;
        if (catalog->segments[middle].last_id < id) low = middle + 1;
        else high = middle;
    }
    return low;
}

int64_t sdb_length_in(const sdb_catalog *catalog, int64_t id) {
    uint32_t last = segment_from(catalog, id);
    if (last == catalog->count || id < catalog->segments[last].first_id || sdb_failed()) return -1;
    while (last + 1 < catalog->count && catalog->segments[last + 1].first_id == id) last++;
    int64_t length = sdb_stored_length(catalog->segments[last].segment, id);
    if (length < 0) sdb_fail((int)-length);
    return SDB_MAX(length, 0) - 1;
}

int sdb_describe_labels(const sdb_catalog *catalog, const int64_t *ids, size_t count, int with_meta,
                        sdb_vector *out) {
    sdb_vector spare = {0};
    size_t start = out->count, done = 0;
    sdb_write_tagged(out, SDB_LIST_32, 0, 4);
    for (int64_t length; done < count && (length = sdb_length_in(catalog, ids[done])) >= 0;
         done++) {
        int64_t id = ids[done];
        sdb_label_row place = sdb_find_row(catalog->segments[segment_from(catalog, id)].labels, id);
        if (with_meta) write_entry(&place, id, length, &spare, out);
        else sdb_write_named(&place, id, &spare, out);
        if (done % 1024 == 1023) sdb_poll();
    }
    sdb_recount(out, start, done);
    sdb_release_vector(&spare);
    return sdb_finish();
}
