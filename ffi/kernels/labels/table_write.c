#include "labels/table.h"

#include <stdlib.h>

/* A key gets a column if one row in so many has it. */
enum { COMMON = 8, NO_FIELD = 255 };

static const uint8_t nil = SDB_NIL;

typedef struct {
    uint32_t rows, fields;
    sdb_slice *slices;       /* of each row: names, namings, metadata; later one field's values */
    sdb_vector keys, values; /* slices of every row's pairs */
    uint32_t *first_pairs;   /* by row, and for the end */
    uint8_t *pair_fields;
    sdb_slice field_keys[SDB_MOST_FIELDS];
} splitter;

static void list_pairs(splitter *state, const sdb_slice *metas) {
    for (uint32_t row = 0; row < state->rows && !sdb_failed(); row++) {
        sdb_slice meta = metas[row];
        sdb_token token;
        sdb_take_token(&meta, &token);
        if (token.kind != SDB_IS_MAP && token.kind != SDB_IS_NIL) return sdb_fail(SDB_CORRUPT);
        for (int64_t pair = 0; pair < token.integer; pair++) {
            sdb_slice key = sdb_take_value(&meta), value = sdb_take_value(&meta);
            SDB_PUSH(&state->keys, sdb_slice, key.data, key.size);
            SDB_PUSH(&state->values, sdb_slice, value.data, value.size);
        }
        state->first_pairs[row + 1] = (uint32_t)state->keys.count;
    }
}

static void choose_fields(splitter *state) {
    uint32_t pairs = (uint32_t)state->keys.count;
    uint32_t *numbers = sdb_allocate(pairs, sizeof *numbers),
             *uses = sdb_allocate(pairs, sizeof *uses);
    sdb_slice *distinct = sdb_allocate(pairs, sizeof *distinct);
    state->pair_fields = sdb_allocate(pairs, 1);
    uint32_t count =
        sdb_failed() ? 0 : sdb_number_distinct(state->keys.items, pairs, numbers, distinct);
    if (count) {
        for (uint32_t pair = 0; pair < pairs; pair++) uses[numbers[pair]]++;
        for (uint32_t key = 0; key < count; key++) { /* from here `uses` holds each key's field */
            int is_common = uses[key] > 1 && uses[key] >= state->rows / COMMON;
            uses[key] = is_common && state->fields < SDB_MOST_FIELDS ? state->fields++ : NO_FIELD;
            if (uses[key] != NO_FIELD) state->field_keys[uses[key]] = distinct[key];
        }
        for (uint32_t pair = 0; pair < pairs; pair++)
            state->pair_fields[pair] = (uint8_t)uses[numbers[pair]];
    }
    free(numbers), free(uses), free(distinct);
}

/* It leaves the outlines in `metas`. */
static void write_outlines(sdb_vector *out, const splitter *state, sdb_slice *metas) {
    const sdb_slice *keys = state->keys.items, *values = state->values.items;
    sdb_vector outlines = {0};
    for (uint32_t row = 0; row < state->rows; row++) {
        size_t start = outlines.count;
        uint32_t pair = state->first_pairs[row], stop = state->first_pairs[row + 1];
        sdb_write(&outlines, metas[row].data,
                  pair < stop ? (size_t)(keys[pair].data - metas[row].data) : metas[row].size);
        for (; pair < stop; pair++) {
            uint8_t moved[] = {SDB_MOVED, state->pair_fields[pair]};
            sdb_write(&outlines, keys[pair].data, keys[pair].size);
            if (moved[1] == NO_FIELD) sdb_write(&outlines, values[pair].data, values[pair].size);
            else sdb_write(&outlines, moved, sizeof moved);
        }
        metas[row].size = outlines.count - start;
    }
    sdb_slice rest = sdb_written(&outlines, 0);
    for (uint32_t row = 0; row < state->rows; row++) metas[row] = sdb_take(&rest, metas[row].size);
    sdb_write_values(out, metas, state->rows, 0);
    sdb_release_vector(&outlines);
}

static void write_field(sdb_vector *out, const splitter *state, uint32_t field) {
    for (uint32_t row = 0; row < state->rows; row++) {
        const uint8_t *first = state->pair_fields + state->first_pairs[row];
        const uint8_t *pair =
            memchr(first, (int)field, state->first_pairs[row + 1] - state->first_pairs[row]);
        state->slices[row] =
            pair ? ((const sdb_slice *)state->values.items)[pair - state->pair_fields]
                 : (sdb_slice){&nil, 1};
    }
    sdb_write_values(out, state->slices, state->rows, 1);
}

static void write_id_runs(sdb_vector *out, const int64_t *ids, uint32_t rows, uint32_t column) {
    int64_t *integers = sdb_allocate(rows, sizeof *integers);
    uint32_t runs = 0;
    for (uint32_t row = 0; integers && row < rows; row++)
        if (!row || ids[row] - 1 != ids[row - 1])
            integers[runs++] = column == SDB_RUN_ROWS ? row : ids[row] - ids[0];
    sdb_write_integers(out, integers, runs);
    free(integers);
}

static void write_columns(sdb_vector *out, const splitter *state, const int64_t *ids) {
    uint32_t rows = state->rows, columns = SDB_FIELDS + state->fields;
    sdb_vector body = {0};
    sdb_write_number(out, rows, 2), sdb_write_number(out, columns, 1);
    for (uint32_t column = 0; column < columns && !sdb_failed(); column++) {
        if (column <= SDB_RUN_IDS) write_id_runs(&body, ids, rows, column);
        else if (column <= SDB_NAMINGS)
            sdb_write_values(&body, state->slices + (column - SDB_NAMES) * rows, rows, 0);
        else if (column == SDB_OUTLINES) write_outlines(&body, state, state->slices + 2 * rows);
        else if (column == SDB_KEYS) sdb_write_values(&body, state->field_keys, state->fields, 0);
        else write_field(&body, state, column - SDB_FIELDS);
        sdb_write_number(out, body.count, 4);
    }
    sdb_write(out, body.items, body.count);
    sdb_release_vector(&body);
}

int sdb_write_table(const int64_t *ids, uint32_t rows, const uint8_t *packed, size_t size,
                    sdb_vector *out) {
    if (!rows || rows > SDB_CHUNK_STRINGS || size > SDB_MOST_UNPACKED) return SDB_INVALID;
    splitter state = {.rows = rows};
    state.slices = sdb_allocate(3 * rows, sizeof *state.slices);
    state.first_pairs = sdb_allocate(rows + 1, sizeof *state.first_pairs);
    sdb_slice rest = {packed, size};
    for (uint32_t i = 0; state.slices && i < 3 * rows; i++) state.slices[i] = sdb_take_value(&rest);
    if (rest.size) sdb_fail(SDB_CORRUPT);
    if (!sdb_failed()) list_pairs(&state, state.slices + 2 * rows);
    if (!sdb_failed()) choose_fields(&state);
    if (!sdb_failed()) write_columns(out, &state, ids);
    free(state.slices), free(state.first_pairs), free(state.pair_fields);
    sdb_release_vector(&state.keys), sdb_release_vector(&state.values);
    return sdb_finish();
}
