#include "labels/labels.h"

#include <stdlib.h>

/* A key is HASH_BITS of a hash above STEP_BITS of an id. The hash's top bits choose a bucket, and
 * an entry keeps the next CHECK_BITS. Lines are listed once for each 2^LINE_BITS of a file. */
enum {
    HASH_BITS = 25,
    STEP_BITS = 64 - HASH_BITS,
    CHECK_BITS = 7,
    BUCKET_KEYS = 8,
    LINE_BITS = 10
};

static int is_space(uint8_t byte) {
    return (byte >= 9 && byte <= 13) || (byte >= 28 && byte <= 32);
}

/* A header is listed under this alone. It is empty if the name has no word. */
static sdb_slice first_word(sdb_slice name) {
    while (name.size && is_space(*name.data)) sdb_take(&name, 1);
    size_t size = 0;
    while (size < name.size && !is_space(name.data[size])) size++;
    return (sdb_slice){name.data, size};
}

static uint64_t line_hash(sdb_slice file, uint64_t line) {
    return sdb_hash_bytes(file, ((line >> LINE_BITS) + 1) << 32);
}

int sdb_name_keys(const int64_t *ids, uint32_t count, int64_t base, const uint8_t *packed,
                  size_t size, sdb_vector *keys) {
    sdb_slice namings = {packed, size}, names = sdb_take_value(&namings);
    sdb_token name, naming;
    sdb_take_token(&names, &name), sdb_take_token(&namings, &naming);
    uint64_t last_line_hash = 0, last_base = 0, all_bytes = 0;
    for (uint32_t i = 0; i < count && !sdb_failed(); i++) {
        sdb_take_token(&names, &name), sdb_take_token(&namings, &naming);
        if (name.kind != SDB_IS_TEXT) continue;
        uint64_t hash, step = (uint64_t)ids[i] - (uint64_t)base;
        if (step >> STEP_BITS) sdb_fail(SDB_CORRUPT);
        if (naming.kind == SDB_IS_NUMBER && naming.is_integer) {
            hash = line_hash(name.text, (uint64_t)ids[i] - (uint64_t)naming.integer);
            if (hash == last_line_hash && (uint64_t)naming.integer == last_base) continue;
            last_line_hash = hash, last_base = (uint64_t)naming.integer;
        } else {
            hash = sdb_hash_bytes(naming.kind == SDB_IS_BOOLEAN ? first_word(name.text) : name.text,
                                  0);
        }
        for (size_t at = 0; at < name.text.size; at++) all_bytes |= name.text.data[at];
        SDB_PUSH(keys, uint64_t, hash >> STEP_BITS << STEP_BITS | step);
    }
    return sdb_failed() ? -sdb_finish() : all_bytes >= 0x80;
}

int sdb_write_directory(const uint64_t *keys, uint32_t count, int64_t base, sdb_vector *out) {
    const uint64_t steps = (1ull << STEP_BITS) - 1;
    uint64_t all_steps = 1;
    for (uint32_t i = 0; i < count; i++) all_steps |= keys[i] & steps;
    unsigned bucket_bits = 0, step_bits = 64 - (unsigned)__builtin_clzll(all_steps);
    while (bucket_bits < HASH_BITS - CHECK_BITS && count >> bucket_bits > BUCKET_KEYS)
        bucket_bits++;
    unsigned end_bits = 32 - (unsigned)__builtin_clz(count | 1), width = step_bits + CHECK_BITS;
    sdb_write_number(out, (uint64_t)base, 8), sdb_write_number(out, count, 4);
    sdb_write_number(out, bucket_bits, 1), sdb_write_number(out, step_bits, 1);
    uint64_t entries = (uint64_t)end_bits << bucket_bits,
             size = (entries + (uint64_t)count * width) / 8 + 9;
    uint8_t *bits = sdb_reserve(out, size, 1);
    if (!bits) return sdb_finish();
    memset(bits, 0, size);
    out->count += size;
    for (uint64_t bucket = 0, i = 0; bucket < 1u << bucket_bits; bucket++) {
        for (uint64_t top;
             i < count &&
             (top = keys[i] >> (64 - bucket_bits - CHECK_BITS)) >> CHECK_BITS == bucket;
             i++)
            sdb_put_bits(bits, entries + i * width,
                         (keys[i] & steps) << CHECK_BITS | top % (1 << CHECK_BITS));
        sdb_put_bits(bits, bucket * end_bits, i);
    }
    return sdb_finish();
}

/* Appends the ids that a directory may list under a hash. */
static void probe(sdb_record record, uint64_t hash, sdb_vector *ids) {
    if (!record.data) return;
    sdb_slice rest = {record.data, record.size};
    uint64_t base = sdb_take_number(&rest, 8), count = sdb_take_number(&rest, 4);
    uint64_t bucket_bits = sdb_take_number(&rest, 1), step_bits = sdb_take_number(&rest, 1);
    if (bucket_bits > HASH_BITS - CHECK_BITS || step_bits > STEP_BITS || base >> 62)
        return sdb_fail(SDB_CORRUPT);
    unsigned end_bits = 32 - (unsigned)__builtin_clz((uint32_t)count | 1),
             width = (unsigned)step_bits + CHECK_BITS;
    uint64_t entries = (uint64_t)end_bits << bucket_bits;
    if (rest.size < (entries + count * width) / 8 + 9) return sdb_fail(SDB_CORRUPT);
    uint64_t top = hash >> (64 - bucket_bits - CHECK_BITS), bucket = top >> CHECK_BITS;
    uint64_t i = bucket ? sdb_get_bits(rest.data, (bucket - 1) * end_bits, end_bits) : 0;
    uint64_t stop = sdb_get_bits(rest.data, bucket * end_bits, end_bits);
    if (i > stop || stop > count) return sdb_fail(SDB_CORRUPT);
    for (; i < stop; i++) {
        uint64_t entry = sdb_get_bits(rest.data, entries + i * width, width);
        if ((entry ^ top) % (1 << CHECK_BITS) == 0)
            SDB_PUSH(ids, int64_t, (int64_t)(base + (entry >> CHECK_BITS)));
    }
}

static void probe_all(const sdb_labels *labels, uint64_t hash, sdb_vector *ids) {
    for (uint32_t number = 0; number < labels->directories->count; number++)
        probe(sdb_column_record(labels->directories, number), hash, ids);
}

/* If the name is a file's, a colon and a number: appends the ids that such lines would have. */
static void probe_lines(const sdb_labels *labels, sdb_slice name, sdb_vector *spare,
                        sdb_vector *ids) {
    uint64_t line = 0, unit = 1;
    for (; name.size && name.data[name.size - 1] - (unsigned)'0' < 10 && unit < 1e18; unit *= 10)
        line += unit * (name.data[--name.size] - (unsigned)'0');
    if (unit == 1 || !name.size || name.data[--name.size] != ':') return;
    size_t first = ids->count;
    probe_all(labels, line_hash(name, line), ids);
    for (size_t i = first; i < ids->count; i++) {
        int64_t *id = (int64_t *)ids->items + i;
        sdb_label_row place = sdb_find_row(labels, *id);
        if (place.row < 0) return sdb_fail(SDB_CORRUPT);
        sdb_token naming = sdb_read_token(&place, SDB_NAMINGS, spare);
        if (naming.kind == SDB_IS_NUMBER && naming.is_integer)
            *id = (int64_t)((uint64_t)naming.integer + line);
    }
}

static int ascending(const void *a, const void *b) {
    return (*(const int64_t *)a > *(const int64_t *)b) -
           (*(const int64_t *)a < *(const int64_t *)b);
}

int sdb_look_up_name(const sdb_catalog *catalog, const char *text, size_t size, sdb_vector *out) {
    sdb_slice name = {(const uint8_t *)text, size}, word = first_word(name);
    uint64_t hash = sdb_hash_bytes(name, 0);
    sdb_vector found = {0}, spare = {0};
    size_t start = out->count, count = 0;
    sdb_write_tagged(out, SDB_LIST_32, 0, 4);
    for (uint32_t number = 0; number < catalog->count && !sdb_failed(); number++) {
        const sdb_labels *labels = catalog->segments[number].labels;
        if (!labels) continue;
        found.count = 0;
        probe_all(labels, hash, &found);
        if (word.size < name.size) probe_all(labels, sdb_hash_bytes(word, 0), &found);
        probe_lines(labels, name, &spare, &found);
        const int64_t *ids = found.items;
        if (found.count > 1) qsort(found.items, found.count, sizeof *ids, ascending);
        for (size_t i = 0; i < found.count; i++) {
            if ((i && ids[i] == ids[i - 1]) || sdb_length_in(catalog, ids[i]) < 0) continue;
            sdb_label_row place = sdb_find_row(labels, ids[i]);
            sdb_write_named(&place, ids[i], &spare, out);
            if (++count % 1024 == 0) sdb_poll();
        }
    }
    sdb_recount(out, start, count);
    sdb_release_vector(&found), sdb_release_vector(&spare);
    return sdb_finish();
}
