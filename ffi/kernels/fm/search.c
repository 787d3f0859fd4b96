#include "fm/search.h"

#include "wavelet/waves.h"

enum {
    PATTERNS_AT_ONCE = 1024, /* bounds the candidates that wait to be verified */
    POLL_STEPS = 1 << 12,
    CACHED_ROWS = 1 << 19    /* a smaller segment stays in cache and gains nothing from waves */
};

typedef struct {
    const sdb_view *view;
    const uint8_t *text;
    const int64_t *bounds;
    int64_t *counts;
    sdb_range *ranges;
    sdb_crossings *crossings;
} batch;

/* One pattern in one segment. The bytes from `at` on are matched. */
typedef struct {
    const sdb_segment *segment;
    const uint8_t *start, *at;
    uint32_t pattern, number;
    uint64_t entry; /* of the table, for the last bytes */
} job;

#define NO_ENTRY UINT64_MAX

SDB_INLINE job make_job(const batch *all, uint32_t pattern, uint32_t number) {
    const sdb_segment *segment = all->view->segments[number];
    const uint8_t *start = all->text + all->bounds[pattern];
    const uint8_t *stop = all->text + all->bounds[pattern + 1];
    job made = {segment, start, stop, pattern, number, NO_ENTRY};
    if (segment->depth && stop - start >= segment->depth) {
        uint32_t entry = 0, missing = 0;
        for (const uint8_t *byte = stop - segment->depth; byte < stop; byte++) {
            entry = entry * segment->radix + segment->digits[*byte];
            missing |= segment->digits[*byte] >= segment->radix;
        }
        if (!missing) sdb_column_prefetch(segment->table, 8 * (made.entry = entry));
    }
    return made;
}

SDB_INLINE void begin(job *one, uint32_t ends[2]) {
    if (one->entry != NO_ENTRY) {
        uint64_t range = sdb_column_u64(one->segment->table, one->entry);
        ends[0] = (uint32_t)range, ends[1] = (uint32_t)(range >> 32);
        one->at -= one->segment->depth;
    } else {
        const uint32_t *first = one->segment->bwt->first + *--one->at + 1;
        ends[0] = first[0], ends[1] = first[1];
    }
}

/* Accounts for the step just taken, and says whether another is needed. */
SDB_INLINE int goes_on(const batch *all, const job *one, uint32_t low, uint32_t high) {
    const sdb_segment *segment = one->segment;
    if (SDB_UNLIKELY(low >= high || high > segment->bwt->rows)) {
        if (low != high) sdb_fail(SDB_CORRUPT);
        return 0;
    }
    if (SDB_LIKELY(one->at > one->start)) {
        if (SDB_UNLIKELY(segment->cuts->size) && !all->view->alone) {
            sdb_crossing candidate = {one->pattern, one->number, 0,
                                      (uint32_t)(one->at - one->start)};
            sdb_check_prefixes(segment, low, high, candidate, all->crossings);
        }
        return 1;
    }
    uint64_t length = (uint64_t)(all->bounds[one->pattern + 1] - all->bounds[one->pattern]);
    all->counts[one->pattern] += sdb_hits_between(segment, low, high, length);
    if (all->ranges)
        all->ranges[(size_t)one->pattern * all->view->count + one->number] = (sdb_range){low, high};
    return 0;
}

SDB_INLINE void finish_alone(const batch *all, job one, uint32_t low, uint32_t high) {
    do {
        sdb_extend(one.segment->bwt, *--one.at + 1u, &low, &high);
        if (SDB_UNLIKELY((one.at - one.start + 1) % POLL_STEPS == 0) && sdb_poll()) return;
    } while (goes_on(all, &one, low, high));
}

/* Drops the lanes from `from` on that are done, and prefetches the next step of the others. */
SDB_INLINE uint32_t advance(const batch *all, job *jobs, sdb_extension *lanes, uint32_t from,
                            uint32_t active) {
    for (uint32_t i = from; i < active;) {
        sdb_extension *lane = &lanes[i];
        if (goes_on(all, &jobs[i], lane->ends[0], lane->ends[1])) {
            lane->symbol = *--jobs[i++].at + 1u;
            sdb_prefetch_rank(lane->wavelet, lane->symbol, lane->ends[0]);
            __builtin_prefetch(
                sdb_line(sdb_tree(lane->wavelet, lane->ends[1]), 0, lane->ends[1] % SDB_BLOCK));
        } else {
            jobs[i] = jobs[--active];
            *lane = lanes[active];
        }
    }
    return active;
}

SDB_INLINE void search_patterns(const batch *all, uint32_t pattern, uint32_t stop) {
    job jobs[SDB_LANES];
    sdb_extension lanes[SDB_LANES];
    for (uint32_t active = 0, number = 0, steps = 1; active || pattern < stop; steps++) {
        if (active <= SDB_LANES / 2 && pattern < stop) {
            uint32_t old = active;
            while (active < SDB_LANES && pattern < stop) {
                jobs[active] = make_job(all, pattern, number);
                if (jobs[active].segment->bwt->rows >= CACHED_ROWS) {
                    active++;
                } else {
                    uint32_t ends[2];
                    begin(&jobs[active], ends);
                    if (goes_on(all, &jobs[active], ends[0], ends[1]))
                        finish_alone(all, jobs[active], ends[0], ends[1]);
                }
                if (++number == all->view->count) number = 0, pattern++;
            }
            for (uint32_t i = old; i < active; i++) {
                lanes[i].wavelet = jobs[i].segment->bwt;
                begin(&jobs[i], lanes[i].ends);
            }
            active = advance(all, jobs, lanes, old, active);
        }
        if (active == 1 && pattern == stop) {
            jobs->at++;
            return finish_alone(all, *jobs, lanes->ends[0], lanes->ends[1]);
        }
        sdb_extend_wave(1, active, lanes);
        active = advance(all, jobs, lanes, 0, active);
        if (steps % POLL_STEPS == 0 && sdb_poll()) return;
    }
}

SDB_INLINE int sdb_search_body(int isa, const sdb_view *view, const uint8_t *text,
                               const int64_t *bounds, uint32_t count, int64_t *counts,
                               sdb_range *ranges, sdb_crossings *crossings) {
    (void)isa;
    sdb_crossings own = {0};
    batch all = {view, text, bounds, counts, ranges, crossings ? crossings : &own};
    for (uint32_t pattern = 0; pattern < count; pattern++) {
        if (bounds[pattern] >= bounds[pattern + 1]) return SDB_INVALID;
        counts[pattern] = 0;
    }
    for (uint32_t first = 0; first < count && view->count; first += PATTERNS_AT_ONCE) {
        if (first && sdb_poll()) break;
        own.count = 0;
        size_t found = all.crossings->count;
        search_patterns(&all, first, SDB_MIN(first + PATTERNS_AT_ONCE, count));
        sdb_verify_crossings(view, text, bounds, all.crossings, found);
        for (; found < all.crossings->count; found++) counts[all.crossings->items[found].pattern]++;
    }
    if (own.items) sdb_release_crossings(&own);
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_search,
             (const sdb_view *view, const uint8_t *text, const int64_t *bounds, uint32_t count,
              int64_t *counts, sdb_range *ranges, sdb_crossings *crossings),
             view, text, bounds, count, counts, ranges, crossings)

int64_t sdb_count(const sdb_view *view, const char *pattern, size_t length) {
    int64_t count, bounds[2] = {0, (int64_t)length};
    if (length > SDB_MAX_PATTERN) return -SDB_INVALID;
    int status = sdb_search(view, (const uint8_t *)pattern, bounds, 1, &count, NULL, NULL);
    return status ? -status : count;
}
