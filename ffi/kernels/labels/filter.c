#include "labels/conditions.h"

#include <stdlib.h>

/* With fewer rows left than one in SPARSE, reading each costs less than decoding all. */
enum { LANES = 32, SPARSE = 8 };

typedef struct {
    /* By row, with zeros after the last so that they can be read LANES at a time. */
    uint8_t passes[SDB_CHUNK_STRINGS + LANES];
    uint8_t verdicts[SDB_CHUNK_STRINGS]; /* by code */
    sdb_decoded decoded;
} sieve;

#define KEEP_RANGE(bits)                                                                  \
    for (size_t row = 0; row < rows; row++) {                                             \
        uint##bits##_t code = sdb_load##bits(codes + row * (bits / 8));                   \
        passes[row] &=                                                                    \
            ((uint##bits##_t)(code - low) < (uint##bits##_t)count) | (keeps_nil & !code); \
    }

SDB_INLINE uint8_t sdb_load8(const uint8_t *from) { return *from; }

/* Keeps the rows with `count` codes from `low`, all of which fit the width, and maybe with 0. */
SDB_INLINE void keep_range(uint8_t *restrict passes, const sdb_values *values, uint64_t low,
                           uint64_t count, uint8_t keeps_nil) {
    const uint8_t *restrict codes = values->codes;
    size_t rows = values->rows;
    switch (values->width) {
    case 1: KEEP_RANGE(8) break;
    case 2: KEEP_RANGE(16) break;
    case 4: KEEP_RANGE(32) break;
    default: KEEP_RANGE(64)
    }
}

/* The first row from `row` on that passes; or `rows`. */
SDB_INLINE uint32_t next_row(const uint8_t *passes, uint32_t row, uint32_t rows) {
    for (; row < rows; row += LANES) {
        const uint8_t *at = passes + row;
        if (!(sdb_load64(at) | sdb_load64(at + 8) | sdb_load64(at + 16) | sdb_load64(at + 24)))
            continue;
        uint64_t word;
        for (; !(word = sdb_load64(passes + row));) row += 8;
        return SDB_MIN(row + (uint32_t)__builtin_ctzll(word) / 8, rows);
    }
    return rows;
}

static uint8_t code_passes(const sdb_condition *condition, const sdb_values *values,
                           uint64_t code) {
    sdb_token token = {.kind = code ? SDB_IS_NUMBER : SDB_IS_NIL, .is_integer = 1};
    token.integer = code ? sdb_integer_of(values, code) : 0;
    return (uint8_t)sdb_scalar_passes(condition, &token);
}

SDB_INLINE void sift_integers(sieve *state, const sdb_condition *condition,
                              const sdb_values *values) {
    if (!values->width) {
        if (!code_passes(condition, values, 1)) memset(state->passes, 0, values->rows);
        return;
    }
    __int128 low = SDB_MAX((__int128)condition->low - values->base + 1, 1);
    __int128 high = SDB_MIN((__int128)condition->high - values->base + 1,
                            ((__int128)1 << 8 * values->width) - 1);
    uint64_t count = low <= high ? (uint64_t)(high - low + 1) : 0;
    keep_range(state->passes, values, (uint64_t)low, count, code_passes(condition, values, 0));
    if (condition->is_exact) return;
    memset(state->verdicts, SDB_UNKNOWN, SDB_MIN(count, sizeof state->verdicts));
    for (uint32_t row = 0; (row = next_row(state->passes, row, values->rows)) < values->rows;
         row++) {
        uint64_t code = sdb_code_at(values, row), place = code - (uint64_t)low;
        uint8_t unknown = SDB_UNKNOWN, *verdict = place < SDB_MIN(count, sizeof state->verdicts)
                                                      ? state->verdicts + place
                                                      : &unknown;
        if (*verdict == SDB_UNKNOWN) *verdict = code_passes(condition, values, code);
        state->passes[row] = *verdict;
    }
}

/* Judges each item once: as the field's value, or as an outline that may hold it. */
SDB_INLINE void sift_items(sieve *state, const sdb_condition *condition, const sdb_values *values,
                           int (*passes)(const sdb_condition *, sdb_slice)) {
    sdb_decode_items(values, &state->decoded);
    size_t count = state->decoded.slices.count, kept = 0, first = 0, last = 0;
    if (count > SDB_CHUNK_STRINGS || sdb_failed()) return sdb_fail(SDB_CORRUPT);
    for (size_t i = 0; i < count; i++)
        if ((state->verdicts[i] =
                 (uint8_t)passes(condition, ((sdb_slice *)state->decoded.slices.items)[i])))
            first = kept++ ? first : i, last = i;
    if (kept == count) return;
    if (!kept) return (void)memset(state->passes, 0, values->rows);
    if (values->width && kept == last - first + 1)
        return keep_range(state->passes, values, first, kept, 0);
    for (uint32_t row = 0; row < values->rows; row++) {
        uint64_t code = sdb_code_at(values, row);
        state->passes[row] &= code < count && state->verdicts[code];
    }
}

static int extremes_pass(sieve *state, const sdb_condition *condition, const sdb_values *values) {
    sdb_vector *bytes = &state->decoded.bytes;
    bytes->count = 0;
    sdb_read_value(values, values->extremes[0], bytes),
        sdb_read_value(values, values->extremes[1], bytes);
    sdb_slice both = sdb_written(bytes, 0);
    sdb_token least, greatest;
    sdb_take_token(&both, &least), sdb_take_token(&both, &greatest);
    return sdb_span_passes(condition, &least, &greatest);
}

/* Sifts a field with an item for each row, if it can without decoding them all. */
static int sift_cheaply(sieve *state, const sdb_condition *condition, const sdb_values *values) {
    int verdict =
        values->way == SDB_BOUNDED ? extremes_pass(state, condition, values) : SDB_UNKNOWN;
    if (!verdict) memset(state->passes, 0, values->rows);
    if (verdict != SDB_UNKNOWN) return 1;
    uint32_t left = 0, rows = values->rows;
    for (uint32_t row = 0; row < rows; row++) left += state->passes[row];
    if (left > rows / SPARSE) return 0;
    for (uint32_t row = 0; (row = next_row(state->passes, row, rows)) < rows && !sdb_failed();
         row++) {
        state->decoded.bytes.count = 0;
        sdb_read_value(values, row, &state->decoded.bytes);
        state->passes[row] =
            (uint8_t)sdb_value_passes(condition, sdb_written(&state->decoded.bytes, 0));
    }
    return 1;
}

static uint32_t column_of(sieve *state, const sdb_table *table, sdb_slice key) {
    sdb_values keys = sdb_values_of(table, SDB_KEYS);
    if (keys.way != SDB_LISTED) return SDB_OUTLINES; /* then none is text */
    sdb_decode_items(&keys, &state->decoded);
    for (uint32_t i = 0; i < state->decoded.slices.count; i++)
        if (sdb_same(((sdb_slice *)state->decoded.slices.items)[i], key)) return SDB_FIELDS + i;
    return SDB_OUTLINES;
}

SDB_INLINE void sdb_sift_table_body(int isa, sieve *state, const sdb_vector *conditions,
                                    const sdb_table *table, int wanted) {
    (void)isa;
    memset(state->passes, 1, table->rows);
    memset(state->passes + table->rows, 0, LANES);
    /* Columns of codes go first, and may leave few rows for those that must be decoded. */
    for (int round = 0, waiting = 1; round < 2 && waiting; round++) {
        waiting = 0;
        for (size_t i = 0; i < conditions->count; i++) {
            if (next_row(state->passes, 0, table->rows) == table->rows) break;
            const sdb_condition *condition = (const sdb_condition *)conditions->items + i;
            uint32_t column = column_of(state, table, condition->key);
            sdb_values values = sdb_values_of(table, column);
            if (sdb_failed()) return;
            if ((values.way >= SDB_LISTED) != round) waiting = 1;
            else if (values.way == SDB_INTEGERS) sift_integers(state, condition, &values);
            else if (column == SDB_OUTLINES) sift_items(state, condition, &values, sdb_meta_passes);
            else if (!round || !sift_cheaply(state, condition, &values))
                sift_items(state, condition, &values, sdb_value_passes);
        }
    }
    for (uint32_t row = 0, rows = wanted ? 0 : table->rows; row < rows; row++)
        state->passes[row] ^= 1;
}

SDB_DISPATCH(void, sdb_sift_table,
             (sieve * state, const sdb_vector *conditions, const sdb_table *table, int wanted),
             state, conditions, table, wanted)

static void list_ids(const uint8_t *passes, const sdb_table *table, int64_t first_id,
                     sdb_vector *ids) {
    sdb_id_runs runs = sdb_open_id_runs(table);
    for (uint32_t number = 0; number < runs.count && !sdb_failed(); number++) {
        sdb_id_run run = sdb_id_run_at(&runs, number);
        int64_t *to = sdb_reserve(ids, run.stop - run.row, sizeof *to),
                shift = first_id + (int64_t)run.step - run.row;
        if (!to) return;
        for (uint32_t row = run.row; (row = next_row(passes, row, run.stop)) < run.stop;) do
                *to++ = shift + row++;
            while (row < run.stop && passes[row]);
        ids->count = (size_t)(to - (int64_t *)ids->items);
    }
}

int sdb_filter_labels(const sdb_labels *labels, const uint8_t *packed, size_t size, int wanted,
                      sdb_vector *ids) {
    sdb_vector conditions = sdb_read_conditions((sdb_slice){packed, size});
    sieve *state = sdb_allocate(1, sizeof *state);
    for (uint64_t number = 0; number < sdb_count_chunks(labels) && !sdb_failed(); number++) {
        sdb_label_chunk chunk = sdb_chunk_at(labels, number);
        sdb_table table = sdb_table_of(labels, &chunk);
        sdb_sift_table(state, &conditions, &table, wanted);
        list_ids(state->passes, &table, chunk.first_id, ids);
        if (number % 64 == 63) sdb_poll();
    }
    if (state) sdb_release_decoded(&state->decoded);
    free(state);
    sdb_release_conditions(&conditions);
    return sdb_finish();
}

int sdb_filter_metas(const uint8_t *metas, size_t metas_size, size_t count, const uint8_t *packed,
                     size_t size, uint8_t *passes) {
    sdb_vector conditions = sdb_read_conditions((sdb_slice){packed, size});
    sdb_slice rest = {metas, metas_size};
    for (size_t i = 0; i < count && !sdb_failed(); i++) {
        sdb_slice meta = sdb_take_value(&rest);
        passes[i] = 1;
        for (size_t one = 0; one < conditions.count && passes[i]; one++)
            passes[i] =
                (uint8_t)sdb_meta_passes((const sdb_condition *)conditions.items + one, meta);
    }
    sdb_release_conditions(&conditions);
    return sdb_finish();
}
