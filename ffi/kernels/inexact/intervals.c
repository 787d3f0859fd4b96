#include "inexact/intervals.h"

#include <stdlib.h>

#include "fm/locate.h"

enum { POLL_ITEMS = 1 << 12 };

static uint32_t cuts_between(const sdb_segment *segment, uint32_t low, uint32_t high) {
    uint32_t first = sdb_lower_bound(segment->cuts, 8, 0, low);
    return sdb_lower_bound(segment->cuts, 8, first, high) - first;
}

/* Counts up to `most` rows at which a live stored string starts, and lists them if `rows` is not
 * NULL. They are those whose symbol is an end marker, and bisection by rank finds them. */
static size_t find_starts(const sdb_segment *segment, uint32_t low, uint32_t high, size_t most,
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
    size_t found = find_starts(segment, low, middle, most, rows);
    return found + find_starts(segment, middle, high, most - found, rows ? rows + found : NULL);
}

int64_t sdb_add_interval(const sdb_view *view, int at_start, sdb_interval interval,
                         sdb_vector *intervals) {
    const sdb_segment *segment = view->segments[interval.segment];
    uint32_t low = (uint32_t)interval.low, high = (uint32_t)interval.high;
    if (low >= high) return 0;
    interval.hits = at_start ? (int64_t)find_starts(segment, low, high, SIZE_MAX, NULL)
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

/* Gives the last matches their ids and offsets, from as many rows. */
static void place_rows(const sdb_segment *segment, sdb_vector *rows, sdb_vector *matches) {
    size_t count = rows->count;
    uint32_t *strings = sdb_reserve(rows, count, sizeof *strings), *places = rows->items;
    rows->count = 0;
    if (!count || !strings || sdb_walk_to_samples(segment, count, places)) return;
    sdb_find_places(segment->layout, count, places, strings);
    sdb_match *match = (sdb_match *)matches->items + (matches->count - count);
    for (size_t i = 0; i < count; i++) {
        sdb_run run = sdb_run_of(segment, strings[i]);
        match[i].id = run.id, match[i].offset = run.offset + places[i];
    }
}

int sdb_place_intervals(const sdb_view *view, int at_start, const sdb_interval *intervals,
                        size_t count, size_t most, sdb_vector *matches) {
    sdb_vector rows = {0};
    for (const sdb_interval *one = intervals; one < intervals + count && !sdb_failed(); one++) {
        if ((uint64_t)one->segment >= view->count || one->low < 0 || one->low > one->high ||
            one->high > view->segments[one->segment]->bwt->rows) {
            sdb_fail(SDB_INVALID);
            break;
        }
        const sdb_segment *segment = view->segments[one->segment];
        sdb_range range = {(uint32_t)one->low, (uint32_t)one->high};
        size_t found = SDB_MIN(most, range.high - range.low);
        uint32_t *listed = sdb_reserve(&rows, found, sizeof *listed);
        if (!listed) break;
        found = at_start ? find_starts(segment, range.low, range.high, found, listed)
                         : sdb_list_hits(segment, range, (uint64_t)one->length, found, listed);
        sdb_match *room = sdb_reserve(matches, found, sizeof *room);
        if (!room) break;
        for (size_t i = 0; i < found; i++)
            room[i] = (sdb_match){one->pattern, 0, 0, one->length, one->distance};
        rows.count += found, matches->count += found;
        if (one + 1 == intervals + count || one[1].segment != one->segment)
            place_rows(segment, &rows, matches);
    }
    sdb_release_vector(&rows);
    return sdb_finish();
}
