#include "inexact/place.h"

#include <stdlib.h>

#include "fm/locate.h"
#include "fm/positions.h"

/* The hits in one segment. Each has a row, later a position, and the number of its interval. */
typedef struct {
    const sdb_segment *segment;
    const sdb_layout *layout;
    const sdb_interval *intervals;
    size_t count;
    uint32_t *positions, *owners, *spare;
} batch;

/* Drops the hits outside the scope's range of ids, before they cost a sort. */
static void keep_in_range(batch *hits, const sdb_scope *scope) {
    const sdb_segment *segment = hits->segment;
    if (scope->first_id <= segment->first_id && segment->last_id < scope->stop_id) return;
    uint32_t first = sdb_find_string(segment, scope->first_id, 0);
    uint32_t stop = sdb_find_string(segment, scope->stop_id, 0);
    size_t kept = 0;
    if (first < stop) {
        uint32_t low = sdb_string_span(hits->layout, first).start;
        uint32_t size = sdb_string_span(hits->layout, stop - 1).end - low;
        for (size_t i = 0; i < hits->count; i++) {
            hits->positions[kept] = hits->positions[i], hits->owners[kept] = hits->owners[i];
            kept += hits->positions[kept] - low < size;
        }
    }
    hits->count = kept;
}

/* The first of a scope's ids from number `from` on that is not below `id`. It gallops. */
static size_t seek(const sdb_scope *scope, size_t from, int64_t id) {
    size_t step = 1;
    for (; from + step <= scope->count && scope->ids[from + step - 1] < id; step *= 2) from += step;
    while (step /= 2)
        if (from + step <= scope->count && scope->ids[from + step - 1] < id) from += step;
    return from;
}

static void add_matches(batch *hits, const sdb_scope *scope, int fold, sdb_vector *matches) {
    uint32_t *strings = hits->spare, *places = hits->positions;
    sdb_sort_positions(places, hits->owners, hits->spare, hits->count);
    sdb_find_places(hits->layout, hits->count, places, strings);
    if (!sdb_reserve(matches, SDB_MIN(hits->count, hits->layout->strings), sizeof(sdb_match)))
        return;
    int is_one_run = hits->segment->runs->size == sizeof(sdb_run), is_wanted = 0;
    const sdb_run first = sdb_run_of(hits->segment, 0);
    sdb_run run = first;
    for (size_t i = 0, at = 0; i < hits->count; i++) {
        if (!i || strings[i] != strings[i - 1]) {
            if (is_one_run && strings[i]) run.id = first.id + strings[i], run.offset = 0;
            else run = sdb_run_of(hits->segment, strings[i]);
            if (scope->ids) at = seek(scope, at, run.id);
            is_wanted = !scope->ids || (at < scope->count && scope->ids[at] == run.id);
        }
        const sdb_interval *own = &hits->intervals[hits->owners[i]];
        int64_t offset = run.offset + places[i];
        if (!is_wanted || offset + own->length > scope->stop ||
            (run.id == scope->first_id && offset < scope->start) ||
            (run.id == scope->stop_id - 1 && offset > scope->last))
            continue;
        sdb_add_match(matches, fold,
                      (sdb_match){own->pattern, run.id, offset, own->length, own->distance, 1});
    }
}

/* `count` intervals, all of one segment. */
static void place_in_segment(const sdb_view *view, int at_start, const sdb_interval *intervals,
                             size_t count, const sdb_scope *scope, int64_t *most, int fold,
                             sdb_vector *matches) {
    const sdb_segment *segment = view->segments[intervals->segment];
    if (segment->last_id < scope->first_id || segment->first_id >= scope->stop_id) return;
    size_t room = 0;
    for (const sdb_interval *one = intervals; one < intervals + count; one++) {
        if (one->low < 0 || one->low > one->high || one->high > segment->bwt->rows ||
            one->hits < 0 || one->hits > one->high - one->low)
            return sdb_fail(SDB_INVALID);
        room += (size_t)SDB_MAX(SDB_MIN(one->hits, most[one->pattern]), 0);
    }
    const sdb_suffix_array *array = view->arrays ? view->arrays[intervals->segment] : NULL;
    if (room < view->many_hits) array = NULL;
    uint32_t *memory = room ? sdb_allocate(4 * room, sizeof *memory) : NULL;
    if (!memory) return;
    batch hits = {segment,       array ? array->layout : segment->layout, intervals, 0, memory,
                  memory + room, memory + 2 * room};
    for (const sdb_interval *one = intervals; one < intervals + count && !sdb_failed(); one++) {
        sdb_range range = {(uint32_t)one->low, (uint32_t)one->high};
        size_t found = (size_t)SDB_MAX(SDB_MIN(one->hits, most[one->pattern]), 0);
        uint32_t *rows = hits.positions + hits.count;
        found = at_start ? sdb_find_starts(segment, range.low, range.high, found, rows)
                         : sdb_list_hits(segment, range, (uint64_t)one->length, found, rows);
        sdb_begin_locating(segment, array, found, rows, hits.spare + hits.count);
        most[one->pattern] -= (int64_t)found;
        while (found--) hits.owners[hits.count++] = (uint32_t)(one - intervals);
    }
    if (!array && !sdb_failed()) sdb_walk_to_samples(segment, hits.count, hits.positions, hits.spare);
    if (!sdb_failed()) keep_in_range(&hits, scope);
    if (!sdb_failed()) add_matches(&hits, scope, fold, matches);
    free(memory);
}

int sdb_place_intervals(const sdb_view *view, int at_start, const sdb_interval *intervals,
                        size_t count, const sdb_scope *scope, int64_t *most, size_t patterns,
                        int fold, sdb_vector *matches) {
    for (size_t i = 0; i < count; i++)
        if ((uint64_t)intervals[i].segment >= view->count ||
            (uint64_t)intervals[i].pattern >= patterns)
            return SDB_INVALID;
    for (size_t first = 0, stop = 0; first < count && !sdb_failed(); first = stop) {
        while (stop < count && intervals[stop].segment == intervals[first].segment) stop++;
        place_in_segment(view, at_start, intervals + first, stop - first, scope, most, fold,
                         matches);
    }
    return sdb_finish();
}

int64_t sdb_place_few(const sdb_view *view, const sdb_automata *automata, int64_t budget,
                      int64_t most, const sdb_scope *scope, int fold, sdb_vector *matches) {
    sdb_vector intervals = {0}, crossings = {0};
    int64_t wanted = most + 1;
    int status =
        sdb_backtrack(view, 0, view->count, automata, 1, &budget, &wanted, &intervals, &crossings);
    int are_few = !status && budget >= 0 && wanted > 0;
    if (are_few)
        status = sdb_place_intervals(view, automata->rules.at_start, intervals.items,
                                     intervals.count, scope, &most, 1, fold, matches);
    sdb_release_vector(&intervals), sdb_release_vector(&crossings);
    return status ? -status : are_few;
}
