#include "fm/search.h"

#include "fm/jobs.h"
#include "wavelet/sweep.h"

enum { PATTERNS_AT_ONCE = 1024 }; /* bounds the candidates that wait to be verified */

int sdb_search(const sdb_view *view, const uint8_t *text, const int64_t *bounds, uint32_t count,
               int64_t *counts, sdb_range *ranges, sdb_crossings *crossings) {
    sdb_crossings own = {0};
    batch all = {view, text, bounds, counts, ranges, crossings ? crossings : &own, 0};
    int64_t longest = 0;
    for (uint32_t pattern = 0; pattern < count; pattern++) {
        if (bounds[pattern] >= bounds[pattern + 1]) return SDB_INVALID;
        longest = SDB_MAX(longest, bounds[pattern + 1] - bounds[pattern]);
        counts[pattern] = 0;
    }
    if (count > PATTERNS_AT_ONCE && longest <= SDB_SWEEP_BYTES)
        all.sweepable = count / (count / SDB_SWEEP_PATTERNS + 1) + 1;
    uint32_t unswept = view->count - (all.sweepable ? sdb_search_by_sweeps(&all, count) : 0);
    for (uint32_t first = 0; first < count && unswept; first += PATTERNS_AT_ONCE) {
        if (first && sdb_poll()) break;
        own.count = 0;
        size_t found = all.crossings->count;
        uint32_t stop = SDB_MIN(first + PATTERNS_AT_ONCE, count);
        if (sdb_search_in_lanes(&all, first, stop)) sdb_search_in_waves(&all, first, stop);
        sdb_verify_crossings(view, text, bounds, all.crossings, found);
        for (; found < all.crossings->count; found++) counts[all.crossings->items[found].pattern]++;
    }
    if (own.items) sdb_release_crossings(&own);
    return sdb_finish();
}

int64_t sdb_count(const sdb_view *view, const char *pattern, size_t length) {
    int64_t count, bounds[2] = {0, (int64_t)length};
    if (length > SDB_MAX_PATTERN) return -SDB_INVALID;
    int status = sdb_search(view, (const uint8_t *)pattern, bounds, 1, &count, NULL, NULL);
    return status ? -status : count;
}
