#include "fm/locate.h"

#include <stdlib.h>

#include "fm/crowds.h"
#include "fm/positions.h"
#include "wavelet/waves.h"

enum { POLL_WAVES = 256, MASK_WORDS = 64, ARRAY_ROWS = 4096 };

/* A walk from a row to the nearest sampled one. */
typedef struct {
    const uint8_t *marks, *tree;
    uint32_t *result;
    uint32_t row, began; /* the wave of its first step */
    uint32_t mark, marks_left; /* those of its row's bucket */
} walk;

SDB_INLINE void arrive_at(const sdb_wavelet *bwt, walk *one, uint32_t row) {
    one->row = row, one->marks = sdb_marks(bwt, row), one->tree = sdb_tree(bwt, row);
}

SDB_INLINE void prefetch_walk(int is_small, const sdb_wavelet *bwt, const walk *one) {
    __builtin_prefetch(is_small ? one->tree : sdb_line(one->tree, 0, one->row % SDB_BLOCK));
    __builtin_prefetch(sdb_bucket(one->marks, one->row));
    __builtin_prefetch(sdb_root(bwt, one->tree));
}

/* A wave takes every walk down its tree before it looks at the marks of the rows they left. That
 * wastes most of one step a walk, and hides both reads of the marks behind the step. */
SDB_INLINE int walk_waves(int isa, int is_small, const sdb_segment *segment, size_t count,
                          uint32_t *rows, const uint32_t *steps) {
    const sdb_wavelet *bwt = segment->bwt;
    const uint32_t rate = segment->layout->rate;
    walk walks[SDB_LANES], arrivals[SDB_LANES];
    sdb_descent descents[SDB_LANES];
    uint16_t deeper[SDB_LANES];
    uint32_t active = 0, arrived = 0;
    size_t taken = 0;
    for (uint32_t wave = 1; active || arrived || taken < count; wave++) {
        /* In a small segment, neighbouring rows share their steps if they set out together. */
        uint32_t room = is_small && active > SDB_LANES / 2 ? 0 : SDB_LANES;
        for (; active < room && taken < count; taken++) {
            uint32_t before = steps ? steps[taken] : 0;
            if (before == SDB_LOCATED) continue;
            arrive_at(bwt, &walks[active], rows[taken]);
            walks[active].result = rows + taken, walks[active].began = wave - before;
            if (active++ < SDB_AHEAD) prefetch_walk(is_small, bwt, &walks[active - 1]);
        }
        uint32_t waiting = 0;
        for (uint32_t i = 0; i < active; i++) {
            walk *one = &walks[i];
            if (i + SDB_AHEAD < active) prefetch_walk(is_small, bwt, one + SDB_AHEAD);
            const uint8_t *bucket = sdb_bucket(one->marks, one->row);
            one->mark = sdb_load16(bucket);
            one->marks_left = (uint16_t)(sdb_load16(bucket + 2) - one->mark);
            __builtin_prefetch(one->marks + SDB_MARKS_HEAD + one->mark);
            descents[i] = (sdb_descent){one->tree, 0, one->row % SDB_BLOCK};
            deeper[waiting] = (uint16_t)i;
            if (!is_small) waiting += sdb_descend(bwt, &descents[i]);
        }
        if (is_small) sdb_small_descents(bwt, descents, active);
        else sdb_finish_descents(bwt, descents, deeper, waiting);
        while (arrived) {
            const walk *one = &arrivals[--arrived];
            *one->result = sdb_sample(bwt, one->marks, one->mark) * rate + (wave - 1 - one->began);
        }
        uint32_t kept = 0;
        for (uint32_t i = 0; i < active; i++) {
            const walk *one = &walks[i];
            int32_t mark = sdb_mark_among(isa, one->marks, one->mark, one->marks_left, one->row);
            if (SDB_UNLIKELY(mark >= 0)) {
                const uint8_t *samples = sdb_block_samples(bwt, one->marks);
                __builtin_prefetch(samples + mark * bwt->sample_bits / 8);
                arrivals[arrived] = *one, arrivals[arrived++].mark = (uint32_t)mark;
                continue;
            }
            if (SDB_UNLIKELY(wave - one->began >= rate)) sdb_fail(SDB_CORRUPT);
            walks[kept].result = one->result, walks[kept].began = one->began;
            arrive_at(bwt, &walks[kept], sdb_descent_row(bwt, &descents[i]));
            if (kept < SDB_AHEAD) prefetch_walk(is_small, bwt, &walks[kept]);
            kept++;
        }
        active = kept;
        if (wave % POLL_WAVES == 0 && sdb_poll()) break;
    }
    return sdb_failed();
}

SDB_INLINE int sdb_walk_to_samples_body(int isa, const sdb_segment *segment, size_t count,
                                        uint32_t *rows, const uint32_t *steps) {
    return segment->bwt->is_small ? walk_waves(isa, 1, segment, count, rows, steps)
                                  : walk_waves(isa, 0, segment, count, rows, steps);
}
SDB_DISPATCH(int, sdb_walk_to_samples,
             (const sdb_segment *segment, size_t count, uint32_t *rows, const uint32_t *steps),
             segment, count, rows, steps)

/* Sets the bits of the rows whose match lies wholly inside an overlap. */
static void mark_repeated(const sdb_segment *segment, uint32_t first_word, uint32_t count,
                          uint64_t length, uint64_t *words) {
    uint32_t at = sdb_lower_bound(segment->overlaps, 8, 0, 64 * first_word);
    for (; at < segment->overlaps->size / 8 && !sdb_failed(); at++) {
        uint64_t entry = sdb_column_u64(segment->overlaps, at);
        uint32_t bit = (uint32_t)(entry >> 32) - 64 * first_word;
        if (bit / 64 >= count) break;
        words[bit / 64] |= (uint64_t)((uint32_t)entry >= length) << bit % 64;
    }
}

size_t sdb_list_hits(const sdb_segment *segment, sdb_range range, uint64_t length, size_t most,
                     uint32_t *rows) {
    size_t found = 0;
    uint32_t row = range.low;
    if (!segment->dead.total && !segment->overlaps->size)
        while (row < range.high && found < most) rows[found++] = row++;
    while (row < range.high && found < most) {
        uint32_t first_word = row / 64, stop = SDB_MIN(range.high, 64 * (first_word + MASK_WORDS));
        uint32_t count = (stop + 63) / 64 - first_word;
        uint64_t skipped[MASK_WORDS];
        memset(skipped, 0, count * sizeof *skipped);
        sdb_mark_dead(&segment->dead, first_word, count, skipped);
        mark_repeated(segment, first_word, count, length, skipped);
        while (row < stop && found < most) {
            uint64_t live = ~skipped[row / 64 - first_word] >> row % 64;
            if (live & 1) rows[found++] = row;
            row = live ? row + 1 : (row | 63) + 1;
        }
    }
    return found;
}

typedef struct {
    int64_t next;    /* where the pattern's next hit goes */
    size_t crossing; /* its next crossing */
    size_t listed;   /* its rows in the segment at hand */
    int waits;       /* for the segment's other pass */
} progress;

typedef struct {
    const sdb_crossings *crossings;
    uint32_t first;
    const int64_t *limits;
    int64_t *ids, *offsets;
    progress *patterns;
} output;

/* Writes a pattern's crossings into a segment's pieces up to `string`, while there is room
 * beside `reserved` other hits. A crossing comes before every hit inside its piece. */
SDB_INLINE void put_crossings(const output *out, const sdb_segment *segment, uint32_t pattern,
                              uint32_t number, uint32_t string, size_t reserved) {
    progress *state = &out->patterns[pattern];
    for (; state->crossing < out->crossings->count; state->crossing++) {
        const sdb_crossing *one = &out->crossings->items[state->crossing];
        if (one->pattern != out->first + pattern || one->segment != number) return;
        if (one->string > string) return;
        if (state->next + (int64_t)reserved >= out->limits[pattern + 1]) continue;
        sdb_run run = sdb_run_of(segment, one->string);
        out->ids[state->next] = run.id;
        out->offsets[state->next++] = run.offset - one->before;
    }
}

static void put_hits(const output *out, const sdb_segment *segment, uint32_t number,
                     uint32_t count, const uint32_t *strings, const uint32_t *places) {
    int one_run = segment->runs->size == sizeof(sdb_run) && !segment->cuts->size;
    for (uint32_t pattern = 0; pattern < count; pattern++) {
        progress *state = &out->patterns[pattern];
        if (state->waits) continue;
        if (one_run && state->listed) {
            int64_t first_id = sdb_run_of(segment, 0).id;
            int64_t *ids = out->ids + state->next, *offsets = out->offsets + state->next;
            for (size_t i = 0; i < state->listed; i++)
                ids[i] = first_id + strings[i], offsets[i] = places[i];
            strings += state->listed, places += state->listed;
            state->next += (int64_t)state->listed;
            continue;
        }
        for (size_t left = state->listed; left; left--) {
            put_crossings(out, segment, pattern, number, *strings, left);
            sdb_run run = sdb_run_of(segment, *strings++);
            out->ids[state->next] = run.id;
            out->offsets[state->next++] = run.offset + *places++;
        }
        put_crossings(out, segment, pattern, number, UINT32_MAX, 0);
    }
}

/* Turns ascending rows into their positions in the array's layout, in place. */
static void read_array(const sdb_suffix_array *array, size_t count, uint32_t *rows) {
    uint32_t positions[ARRAY_ROWS];
    for (size_t at = 0; at < count && !sdb_failed();) {
        uint32_t first = rows[at], span = SDB_MIN(rows[count - 1] - first + 1, ARRAY_ROWS);
        array->read(array->index, first, span, positions);
        for (; at < count && rows[at] - first < span; at++) rows[at] = positions[rows[at] - first];
        if (at < count) sdb_poll();
    }
}

void sdb_begin_locating(const sdb_segment *segment, const sdb_suffix_array *array, size_t count,
                        uint32_t *rows, uint32_t *steps) {
    if (array) read_array(array, count, rows);
    else sdb_walk_in_crowds(segment->bwt, segment->layout->rate, count, rows, steps);
}

/* Writes the hits in one segment of the patterns whose ranges `array` is to locate; or, without
 * `by_array`, of all the others. */
static void locate_in(const output *out, const sdb_view *view, uint32_t number, int by_array,
                      const int64_t *bounds, uint32_t count, const sdb_range *ranges,
                      uint32_t *rows, uint32_t *spare) {
    const sdb_segment *segment = view->segments[number];
    const sdb_suffix_array *array = view->arrays ? view->arrays[number] : NULL;
    size_t listed = 0;
    for (size_t pattern = 0; pattern < count; pattern++) {
        progress *state = &out->patterns[pattern];
        sdb_range range = ranges[pattern * view->count + number];
        state->listed = 0;
        state->waits = (array && range.high - range.low >= view->many_hits) != by_array;
        if (state->waits) continue;
        uint64_t length = (uint64_t)(bounds[pattern + 1] - bounds[pattern]);
        size_t room = (size_t)(out->limits[pattern + 1] - state->next);
        state->listed = sdb_list_hits(segment, range, length, room, rows + listed);
        sdb_begin_locating(segment, by_array ? array : NULL, state->listed, rows + listed,
                           spare + listed);
        listed += state->listed;
    }
    if (sdb_failed() || (!by_array && sdb_walk_to_samples(segment, listed, rows, spare))) return;
    for (size_t pattern = 0, at = 0; pattern < count; at += out->patterns[pattern++].listed)
        sdb_sort_positions(rows + at, NULL, spare, out->patterns[pattern].listed);
    sdb_find_places(by_array ? array->layout : segment->layout, listed, rows, spare);
    put_hits(out, segment, number, count, spare, rows);
}

int sdb_locate(const sdb_view *view, const int64_t *bounds, uint32_t first, uint32_t count,
               const sdb_range *ranges, const sdb_crossings *crossings, const int64_t *limits,
               int64_t *ids, int64_t *offsets) {
    bounds += first, ranges += (size_t)first * view->count;
    size_t total = (size_t)(limits[count] - limits[0]);
    uint32_t *rows = sdb_allocate(2 * total, sizeof *rows), *spare = rows ? rows + total : NULL;
    output out = {crossings, first, limits, ids, offsets, sdb_allocate(count, sizeof(progress))};
    for (size_t pattern = 0, crossing = 0; out.patterns && pattern < count; pattern++) {
        while (crossing < crossings->count && crossings->items[crossing].pattern < first + pattern)
            crossing++;
        out.patterns[pattern] = (progress){limits[pattern], crossing, 0, 0};
    }
    for (uint32_t number = 0; number < view->count && !sdb_failed(); number++) {
        locate_in(&out, view, number, 0, bounds, count, ranges, rows, spare);
        if (view->arrays && view->arrays[number] && !sdb_failed())
            locate_in(&out, view, number, 1, bounds, count, ranges, rows, spare);
    }
    for (size_t pattern = 0; pattern < count && !sdb_failed(); pattern++)
        if (out.patterns[pattern].next != limits[pattern + 1]) sdb_fail(SDB_CORRUPT);
    free(rows);
    free(out.patterns);
    return sdb_finish();
}

int64_t sdb_locate_one(const sdb_view *view, const char *pattern, size_t length, int64_t limit,
                       int64_t room, int64_t *out) {
    if (length > SDB_MAX_PATTERN) return -SDB_INVALID;
    int64_t bounds[2] = {0, (int64_t)length}, limits[2] = {0, 0};
    sdb_crossings crossings = {0};
    sdb_range *ranges = sdb_allocate(view->count, sizeof *ranges);
    if (!ranges) return -sdb_finish();
    int status =
        sdb_search(view, (const uint8_t *)pattern, bounds, 1, limits + 1, ranges, &crossings);
    int64_t count = limits[1] = status ? 0 : SDB_MIN(limits[1], limit);
    if (count && count <= room)
        status = sdb_locate(view, bounds, 0, 1, ranges, &crossings, limits, out, out + count);
    sdb_release_crossings(&crossings);
    free(ranges);
    return status ? -status : count;
}

int sdb_place_rows(const sdb_segment *segment, size_t count, uint32_t *rows, uint32_t *strings) {
    for (size_t i = 0; i < count; i++)
        if (rows[i] >= segment->bwt->rows) return SDB_INVALID;
    if (!sdb_walk_to_samples(segment, count, rows, NULL))
        sdb_find_places(segment->layout, count, rows, strings);
    return sdb_finish();
}

int64_t sdb_resolve_places(const sdb_segment *segment, size_t count, const uint32_t *strings,
                           const uint32_t *places, uint64_t length, int64_t *ids,
                           int64_t *offsets) {
    int64_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        uint32_t string = sdb_checked_row(strings[i], segment->layout->strings);
        sdb_run run = sdb_run_of(segment, string);
        if (places[i] + length <= run.overlap || sdb_is_dead(&segment->dead, string)) continue;
        ids[kept] = run.id;
        offsets[kept++] = run.offset + places[i];
    }
    return sdb_failed() ? -(int64_t)sdb_finish() : kept;
}
