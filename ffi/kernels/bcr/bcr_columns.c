#include "bcr/bcr_columns.h"

#include <stdlib.h>

#include "bwt_disk/occurrences.h"

enum {
    SAMPLED = 1 << 15, /* a flag in `current` */
    BATCH = 512,       /* pairs inserted, then ranked while their rows are still in the cache */
    AHEAD = 16,
    FEW_CODES = 32,    /* up to here, comparing with each code beats a histogram */
    PART_SLACK = 8,
    POLL_STRINGS = 1 << 12,
};

SDB_INLINE uint8_t *put_pair(const sdb_bcr_state *state, uint8_t *at, uint64_t position,
                             uint64_t string) {
    sdb_store64(at, position);
    sdb_store64(at + state->position_bytes, string);
    return at + state->position_bytes + state->string_bytes;
}

int sdb_bcr_start(sdb_bcr_state *state) {
    const sdb_bcr_input *input = state->input;
    uint64_t *cursors = sdb_allocate(input->longest + 1, sizeof *cursors);
    if (!cursors) return sdb_finish();
    for (uint64_t string = 0; string < input->strings; string++)
        cursors[sdb_bcr_length(input, string)]++;
    for (uint64_t j = 0, longer = input->strings, start = 0; j <= input->longest; j++) {
        longer -= cursors[j];
        cursors[j] = start;
        start += longer;
    }

    uint8_t *pair = state->pairs, *columns = state->columns;
    for (uint64_t string = 0; string < input->strings; string++) {
        if (string % POLL_STRINGS == 0 && sdb_poll()) break;
        const uint8_t *end = input->text + input->ends[string];
        for (uint64_t j = sdb_bcr_length(input, string); j--;)
            columns[cursors[j]++] = *(end - j - 1);
        pair = put_pair(state, pair, string, string);
    }
    state->part_rows[0] = state->part_pairs[0] = input->strings;
    state->bwt_start = input->rows;
    state->sample_start = state->sample_count;
    free(cursors);
    return sdb_finish();
}

/* Fills `current`, counts its codes, and returns the number of new samples. */
static uint64_t load_column(sdb_bcr_state *state, uint64_t *inserted) {
    const sdb_bcr_input *input = state->input;
    const uint8_t *column = state->columns + state->column_start;
    uint64_t samples = 0, known_length = UINT64_MAX;
    unsigned sampled = 0;
    for (uint64_t string = 0; string < input->strings; string++) {
        if (string % POLL_STRINGS == 0 && sdb_poll()) break;
        uint64_t length = sdb_bcr_length(input, string);
        if (length < state->iteration) continue;
        if (input->rate && length != known_length) {
            known_length = length;
            sampled = (length - state->iteration) % input->rate == 0;
        }
        unsigned code = length > state->iteration ? input->code[*column++] : 0;
        state->current[string] = (uint16_t)(code | sampled * SAMPLED);
        inserted[code]++;
        samples += sampled;
    }
    state->column_start = (uint64_t)(column - state->columns);
    return samples;
}

/* One scan from the old partial BWT to the new one. Rows are those of the new one. */
typedef struct {
    unsigned width; /* bytes a row */
    uint8_t *bwt;
    const uint8_t *old;
    uint64_t rows, inserted;
    sdb_bcr_sample *sample, *old_sample, *samples_end;
    uint64_t counted; /* `seen` counts the codes before this row */
    uint64_t seen[SDB_BCR_CODES];
} scan;

SDB_INLINE void copy_up_to(scan *pass, uint64_t row) {
    uint8_t *out = pass->bwt + pass->rows * pass->width;
    uint64_t size = (row - pass->rows) * pass->width;
    /* Copying whole lines goes too far, which is harmless while it stays behind the unread rows. */
    if (pass->old - out >= SDB_BCR_SLACK) {
        uint64_t done = 0;
        do memcpy(out + done, pass->old + done, SDB_BCR_SLACK);
        while ((done += SDB_BCR_SLACK) < size);
    } else {
        memmove(out, pass->old, size);
    }
    pass->old += size;
    pass->rows = row;
    for (; pass->old_sample < pass->samples_end &&
           pass->old_sample->row + pass->inserted < row; pass->old_sample++)
        *pass->sample++ = (sdb_bcr_sample){pass->old_sample->row + (int64_t)pass->inserted,
                                           pass->old_sample->number};
}

SDB_INLINE void insert(const sdb_bcr_state *state, scan *pass, uint64_t row, uint64_t string) {
    copy_up_to(pass, row);
    unsigned current = state->current[string];
    if (pass->width == 1) pass->bwt[row] = (uint8_t)current;
    else sdb_store16(pass->bwt + 2 * row, current & ~SAMPLED);
    if (current & SAMPLED) {
        uint64_t offset = sdb_bcr_length(state->input, string) - state->iteration;
        int64_t number = state->first_samples[string] + (int64_t)(offset / state->input->rate);
        *pass->sample++ = (sdb_bcr_sample){(int64_t)row, number};
    }
    pass->rows++;
    pass->inserted++;
}

SDB_INLINE unsigned code_at(const scan *pass, uint64_t row) {
    return pass->width == 1 ? pass->bwt[row] : sdb_load16(pass->bwt + 2 * row);
}

/* Lemma 3.1: how often `code` occurs before `row`. Rows only grow from call to call. */
SDB_INLINE uint64_t rank(int isa, scan *pass, unsigned codes, unsigned code, uint64_t row) {
    uint64_t at = pass->counted;
    if (isa == SDB_PORTABLE || codes > FEW_CODES) {
        for (; at < row; at++) pass->seen[code_at(pass, at)]++;
        pass->counted = at;
        return pass->seen[code];
    }
    for (; at + 64 <= row; at += 64)
        for (unsigned other = 1; other < codes; other++)
            pass->seen[other] +=
                __builtin_popcountll(sdb_equal64(isa, pass->bwt + at, (uint8_t)other));
    pass->counted = at;
    uint64_t equal = sdb_equal64(isa, pass->bwt + at, (uint8_t)code);
    return pass->seen[code] + __builtin_popcountll(equal & ((1ull << (row - at)) - 1));
}

/* Inserts `count` pairs of the part that starts at row `base`, and hands each string on to the
 * part of its symbol. That order is the order of P, so no sort is needed. */
SDB_INLINE void insert_batch(int isa, const sdb_bcr_state *state, scan *pass, const uint8_t *pairs,
                             unsigned count, uint64_t base, uint8_t **next_pairs) {
    uint64_t rows[BATCH], strings[BATCH];
    for (unsigned i = 0; i < count; i++, pairs += state->position_bytes + state->string_bytes) {
        rows[i] = base + sdb_bcr_field(pairs, state->position_bytes);
        strings[i] = sdb_bcr_field(pairs + state->position_bytes, state->string_bytes);
    }
    for (unsigned i = 0; i < count; i++) {
        if (i + AHEAD < count) __builtin_prefetch(state->current + strings[i + AHEAD]);
        insert(state, pass, rows[i], strings[i]);
    }
    for (unsigned i = 0, codes = state->input->codes; i < count; i++) {
        unsigned code = code_at(pass, rows[i]);
        if (!code) continue;
        uint64_t position = rank(isa, pass, codes, code, rows[i]);
        next_pairs[code] = put_pair(state, next_pairs[code], position, strings[i]);
    }
}

SDB_INLINE int sdb_bcr_iterate_body(int isa, sdb_bcr_state *saved) {
    uint64_t inserted[SDB_BCR_CODES] = {0}, growth = 0;
    uint64_t new_samples = load_column(saved, inserted);
    const sdb_bcr_state state = *saved;
    unsigned codes = state.input->codes, pair_bytes = state.position_bytes + state.string_bytes;

    uint8_t *next_pairs[SDB_BCR_CODES], *room = state.next_pairs;
    for (unsigned code = 0; code < codes; code++) {
        growth += inserted[code];
        saved->part_pairs[code] = code ? inserted[code] : 0;
        saved->part_rows[code] += saved->part_pairs[code];
        next_pairs[code] = room;
        room += saved->part_pairs[code] * pair_bytes + PART_SLACK;
    }
    saved->bwt_start -= growth;
    saved->sample_start -= new_samples;
    saved->pairs = state.next_pairs;
    saved->next_pairs = state.pairs;
    saved->iteration++;

    unsigned width = codes > 256 ? 2 : 1;
    scan pass = {.width = width,
                 .bwt = state.bwt + saved->bwt_start * width,
                 .old = state.bwt + state.bwt_start * width,
                 .sample = state.samples + saved->sample_start,
                 .old_sample = state.samples + state.sample_start,
                 .samples_end = state.samples + state.sample_count};
    const uint8_t *pairs = state.pairs;
    uint64_t base = 0;
    for (unsigned part = 0; part < codes; base += state.part_rows[part++], pairs += PART_SLACK) {
        for (uint64_t left = state.part_pairs[part]; left;) {
            if (sdb_poll()) return sdb_finish();
            unsigned count = (unsigned)SDB_MIN(left, BATCH);
            insert_batch(isa, &state, &pass, pairs, count, base, next_pairs);
            pairs += count * pair_bytes;
            left -= count;
        }
    }
    /* The rows after the last insertion are in place already. Their samples have only to move. */
    for (; pass.old_sample < pass.samples_end; pass.old_sample++) pass.old_sample->row += growth;
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_bcr_iterate, (sdb_bcr_state *state), state)
