#include "inexact/intervals.h"

#include <stdlib.h>

#include "fm/search.h"

enum { POLL_ITEMS = 1 << 12 };

static uint32_t cuts_between(const sdb_segment *segment, uint32_t low, uint32_t high) {
    uint32_t first = sdb_lower_bound(segment->cuts, 8, 0, low);
    return sdb_lower_bound(segment->cuts, 8, first, high) - first;
}

size_t sdb_find_starts(const sdb_segment *segment, uint32_t low, uint32_t high, size_t most,
                       uint32_t *rows) {
    uint32_t from = low, to = high;
    if (low == high || !most || (high - low > POLL_ITEMS && sdb_poll())) return 0;
    sdb_extend(segment->bwt, 0, &from, &to);
    uint32_t starts = sdb_checked_row(to - from - cuts_between(segment, low, high), high - low + 1);
    uint32_t dead = starts && segment->dead.total ? sdb_dead_between(&segment->dead, low, high) : 0;
    if (!starts || dead >= high - low) return 0;
    if (!dead && (!rows || starts == high - low)) {
        size_t found = SDB_MIN(starts, most);
        for (size_t i = 0; rows && i < found; i++) rows[i] = low + (uint32_t)i;
        return found;
    }
    uint32_t middle = low + (high - low) / 2;
    size_t found = sdb_find_starts(segment, low, middle, most, rows);
    return found + sdb_find_starts(segment, middle, high, most - found, rows ? rows + found : NULL);
}

int64_t sdb_add_interval(const sdb_view *view, int at_start, sdb_interval interval,
                         sdb_vector *intervals) {
    const sdb_segment *segment = view->segments[interval.segment];
    uint32_t low = (uint32_t)interval.low, high = (uint32_t)interval.high;
    if (low >= high) return 0;
    interval.hits = at_start ? (int64_t)sdb_find_starts(segment, low, high, SIZE_MAX, NULL)
                             : sdb_hits_between(segment, low, high, (uint64_t)interval.length);
    sdb_interval *room = interval.hits ? sdb_reserve(intervals, 1, sizeof *room) : NULL;
    if (room) *room = interval, intervals->count++;
    return interval.hits;
}

static int outer_first(const void *left, const void *right) {
    const sdb_interval *a = left, *b = right;
    if (a->segment != b->segment) return a->segment < b->segment ? -1 : 1;
    if (a->pattern != b->pattern) return a->pattern < b->pattern ? -1 : 1;
    if (a->low != b->low) return a->low < b->low ? -1 : 1;
    return (a->length > b->length) - (a->length < b->length);
}

int sdb_flatten_intervals(const sdb_view *view, int at_start, sdb_vector *intervals) {
    if (intervals->count < 2) return SDB_OK;
    sdb_interval *items = intervals->items;
    sdb_vector flat = {0};
    qsort(items, intervals->count, sizeof *items, outer_first);
    /* The first `open` items are a stack of those that enclose the next, each with its `low`
     * moved past the rows that are dealt with. */
    for (size_t i = 0, open = 0; i <= intervals->count; i++) {
        if (i % POLL_ITEMS == POLL_ITEMS - 1 && sdb_poll()) break;
        sdb_interval next = i < intervals->count ? items[i] : (sdb_interval){.pattern = -1};
        for (; open; open--) {
            const sdb_interval *top = &items[open - 1];
            int same_search = top->pattern == next.pattern && top->segment == next.segment;
            if (same_search && next.low < top->high) break;
            sdb_add_interval(view, at_start, *top, &flat);
        }
        if (open) {
            sdb_interval *outer = &items[open - 1], before = *outer;
            if (outer->distance <= next.distance) continue;
            before.high = next.low, outer->low = next.high;
            sdb_add_interval(view, at_start, before, &flat);
        }
        if (i < intervals->count) items[open++] = next;
    }
    sdb_release_vector(intervals);
    *intervals = flat;
    return sdb_finish();
}

int sdb_literal_intervals(const sdb_view *view, uint32_t first, uint32_t stop, const uint8_t *text,
                          const int64_t *bounds, uint32_t count, sdb_vector *intervals,
                          sdb_vector *crossings) {
    if (first > stop || stop > view->count) return SDB_INVALID;
    /* A match that spans a cut is followed into the segments before. */
    const sdb_segment *const *all = view->segments;
    while (first && first < stop && all[first - 1]->last_id == all[first]->first_id)
        first--;
    sdb_view some = *view;
    some.count = stop - first, some.segments += first;
    if (some.arrays) some.arrays += first;
    sdb_crossings spanning = {0};
    int64_t *counts = sdb_allocate((size_t)count * (1 + some.count), sizeof *counts);
    if (!counts) return sdb_finish();
    sdb_range *ranges = (sdb_range *)(counts + count);
    int status = sdb_search(&some, text, bounds, count, counts, ranges, &spanning);
    for (uint32_t number = 0; !status && number < some.count; number++) {
        for (uint32_t pattern = 0; pattern < count; pattern++) {
            sdb_range range = ranges[(size_t)pattern * some.count + number];
            sdb_interval one = {pattern, first + number, range.low, range.high, 0, 0, 0};
            one.length = bounds[pattern + 1] - bounds[pattern];
            sdb_add_interval(view, 0, one, intervals);
        }
    }
    for (size_t i = 0; !status && i < spanning.count; i++) {
        sdb_crossing one = spanning.items[i];
        sdb_run run = sdb_run_of(some.segments[one.segment], one.string);
        SDB_PUSH(crossings, sdb_match, one.pattern, run.id, run.offset - one.before,
                 bounds[one.pattern + 1] - bounds[one.pattern], 0, 1);
    }
    sdb_release_crossings(&spanning);
    free(counts);
    return status ? status : sdb_finish();
}

int sdb_hits_by_pattern(const sdb_interval *intervals, size_t count, const sdb_match *crossings,
                        size_t crossing_count, const int64_t *budgets, size_t patterns,
                        double *hits) {
    for (size_t i = 0; i < patterns; i++) hits[i] = budgets[i] < 0 ? __builtin_inf() : 0;
    for (size_t i = 0; i < count + crossing_count; i++) {
        int64_t pattern = i < count ? intervals[i].pattern : crossings[i - count].pattern;
        if ((uint64_t)pattern >= patterns) return SDB_INVALID;
        hits[pattern] += i < count ? (double)intervals[i].hits : 1;
    }
    return SDB_OK;
}
