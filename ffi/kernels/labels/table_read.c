#include "labels/table.h"

#include <stdlib.h>

sdb_table sdb_open_table(sdb_slice stored) {
    sdb_table table;
    table.rows = (uint32_t)sdb_take_number(&stored, 2);
    table.columns = (uint32_t)sdb_take_number(&stored, 1);
    table.ends = sdb_take(&stored, 4 * table.columns);
    table.rest = stored;
    if (table.rows - 1 >= SDB_CHUNK_STRINGS || table.columns - SDB_FIELDS > SDB_MOST_FIELDS)
        sdb_fail(SDB_CORRUPT);
    if (sdb_failed()) table.rows = table.columns = 0;
    return table;
}

sdb_values sdb_values_of(const sdb_table *table, uint32_t column) {
    if (column >= table->columns) return sdb_fail(SDB_CORRUPT), (sdb_values){0};
    sdb_slice rest = table->rest;
    uint32_t start = column ? sdb_load32(table->ends.data + 4 * (column - 1)) : 0;
    sdb_take(&rest, start);
    sdb_values values =
        sdb_open_values(sdb_take(&rest, sdb_load32(table->ends.data + 4 * column) - start));
    uint32_t rows = column == SDB_KEYS ? table->columns - SDB_FIELDS : table->rows;
    if (column > SDB_RUN_IDS && values.rows != rows) sdb_fail(SDB_CORRUPT), values.rows = 0;
    return values;
}

sdb_id_runs sdb_open_id_runs(const sdb_table *table) {
    sdb_id_runs runs = {sdb_values_of(table, SDB_RUN_ROWS), sdb_values_of(table, SDB_RUN_IDS), 0,
                        table->rows};
    if (runs.rows.rows && runs.rows.rows == runs.steps.rows) runs.count = runs.rows.rows;
    else sdb_fail(SDB_CORRUPT);
    return runs;
}

static uint64_t integer_at(const sdb_values *values, uint32_t row) {
    return (uint64_t)sdb_integer_of(values, sdb_code_at(values, row));
}

sdb_id_run sdb_id_run_at(const sdb_id_runs *runs, uint32_t number) {
    uint64_t row = integer_at(&runs->rows, number), step = integer_at(&runs->steps, number);
    uint64_t stop = number + 1 < runs->count ? integer_at(&runs->rows, number + 1) : runs->total;
    if (row < stop && stop <= runs->total && !(step >> 61) && (number || !(row | step)))
        return (sdb_id_run){(uint32_t)row, (uint32_t)stop, step};
    return sdb_fail(SDB_CORRUPT), (sdb_id_run){0};
}

int64_t sdb_row_of(const sdb_table *table, uint64_t step) {
    sdb_id_runs runs = sdb_open_id_runs(table);
    if (!runs.count) return -1;
    uint32_t low = 0, high = runs.count;
    while (high - low > 1) {
        uint32_t middle = (low + high) / 2;
        *(integer_at(&runs.steps, middle) <= step ? &low : &high) = middle;
    }
    sdb_id_run run = sdb_id_run_at(&runs, low);
    return step - run.step < run.stop - run.row ? (int64_t)(run.row + step - run.step) : -1;
}

int64_t sdb_table_ids(const uint8_t *stored, size_t size, int64_t first_id, int64_t *ids) {
    sdb_table table = sdb_open_table((sdb_slice){stored, size});
    sdb_id_runs runs = sdb_open_id_runs(&table);
    for (uint32_t number = 0; number < runs.count; number++) {
        sdb_id_run run = sdb_id_run_at(&runs, number);
        for (; run.row < run.stop; run.row++)
            ids[run.row] = (int64_t)((uint64_t)first_id + run.step++);
    }
    return sdb_failed() ? -(int64_t)sdb_finish() : table.rows;
}

/* Every column of a table, decoded. */
typedef struct {
    sdb_values values[SDB_FIELDS + SDB_MOST_FIELDS];
    sdb_decoded decoded[SDB_FIELDS + SDB_MOST_FIELDS];
} whole_table;

/* Appends an outline with its moved values back in place: from `whole`, if that is given. */
static void fill_outline(const sdb_table *table, const whole_table *whole, uint32_t row,
                         sdb_slice outline, sdb_vector *out) {
    const uint8_t *copied = outline.data;
    size_t start = out->count;
    sdb_token token;
    sdb_take_token(&outline, &token);
    if (token.kind != SDB_IS_MAP && token.kind != SDB_IS_NIL) return sdb_fail(SDB_CORRUPT);
    for (int64_t pair = 0; pair < token.integer && !sdb_failed(); pair++) {
        sdb_take_value(&outline);
        sdb_slice value = sdb_take_value(&outline);
        if (value.size != 2 || value.data[0] != SDB_MOVED) continue;
        uint32_t column = SDB_FIELDS + value.data[1];
        if (column >= table->columns || out->count - start > SDB_MOST_UNPACKED)
            return sdb_fail(SDB_CORRUPT);
        sdb_write(out, copied, (size_t)(value.data - copied));
        copied = outline.data;
        if (whole) {
            sdb_copy_value(whole->values + column, whole->decoded + column, row, out);
        } else {
            sdb_values values = sdb_values_of(table, column);
            sdb_read_value(&values, row, out);
        }
    }
    sdb_write(out, copied, (size_t)(outline.data - copied));
}

void sdb_read_meta(const sdb_table *table, uint32_t row, sdb_vector *spare, sdb_vector *out) {
    sdb_values outlines = sdb_values_of(table, SDB_OUTLINES);
    spare->count = 0;
    sdb_read_value(&outlines, row, spare);
    fill_outline(table, NULL, row, sdb_written(spare, 0), out);
}

static void write_metas(const sdb_table *table, const whole_table *whole, sdb_vector *out) {
    sdb_vector outline = {0}, meta = {0};
    for (uint32_t row = 0; row < table->rows && !sdb_failed(); row++) {
        outline.count = meta.count = 0;
        sdb_copy_value(whole->values + SDB_OUTLINES, whole->decoded + SDB_OUTLINES, row, &outline);
        fill_outline(table, whole, row, sdb_written(&outline, 0), &meta);
        if (meta.count != 1 || *(uint8_t *)meta.items != SDB_NIL)
            sdb_write_tagged(out, SDB_BINARY_32, meta.count, 4);
        sdb_write(out, meta.items, meta.count);
        if (out->count > SDB_MOST_UNPACKED) sdb_fail(SDB_CORRUPT);
    }
    sdb_release_vector(&outline), sdb_release_vector(&meta);
}

int sdb_table_column(const uint8_t *stored, size_t size, uint32_t column, sdb_vector *out) {
    if (column < SDB_NAMES || column > SDB_OUTLINES) return SDB_INVALID;
    sdb_table table = sdb_open_table((sdb_slice){stored, size});
    whole_table *whole = sdb_allocate(1, sizeof *whole);
    uint32_t stop = column == SDB_OUTLINES ? table.columns : column + 1;
    for (size_t one = column, bytes = 0; one < stop && !sdb_failed(); one++) {
        whole->values[one] = sdb_values_of(&table, (uint32_t)one);
        sdb_decode_items(whole->values + one, whole->decoded + one);
        if ((bytes += whole->decoded[one].bytes.count) > SDB_MOST_UNPACKED) sdb_fail(SDB_CORRUPT);
    }
    sdb_write_tagged(out, SDB_LIST_32, table.rows, 4);
    if (column == SDB_OUTLINES) write_metas(&table, whole, out);
    else
        for (uint32_t row = 0; row < table.rows && !sdb_failed(); row++)
            sdb_copy_value(whole->values + column, whole->decoded + column, row, out);
    for (uint32_t one = column; whole && one < stop; one++)
        sdb_release_decoded(whole->decoded + one);
    free(whole);
    return sdb_finish();
}
