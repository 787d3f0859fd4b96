/* Searching large segments for large batches. See wavelet/sweep.h. */
#include <stdlib.h>

#include "fm/jobs.h"
#include "wavelet/sweep.h"

enum { AHEAD = 16 };

/* Searches `count` patterns from `first` on in one segment. */
static void sweep(const batch *all, uint32_t number, uint32_t first, uint32_t count,
                  sdb_pending *searches, sdb_range *ranges) {
    const uint8_t *text = all->text + all->bounds[first];
    job ready[AHEAD];
    uint32_t pending = 0;
    memset(ranges, 0, count * sizeof *ranges);
    for (uint32_t i = 0; i < count + AHEAD; i++) {
        job *one = &ready[i % AHEAD];
        if (i >= AHEAD) {
            sdb_range range = first_range(one);
            if (goes_on(all, one, range.low, range.high))
                searches[pending++] = (sdb_pending){
                    range.low,  range.high,  (uint32_t)(one->at - 1 - text), (uint16_t)(i - AHEAD),
                    one->at[-1], (uint8_t)(one->at - one->start)};
        }
        if (i < count) *one = make_job(all, first + i, number);
    }
    const sdb_segment *segment = all->view->segments[number];
    if (sdb_sweep(segment->bwt, text, searches, pending, ranges)) return;
    for (uint32_t i = 0; i < count; i++) {
        job done = {.segment = segment, .pattern = first + i, .number = number};
        goes_on(all, &done, ranges[i].low, ranges[i].high);
    }
}

uint32_t sdb_search_by_sweeps(const batch *all, uint32_t count) {
    uint32_t swept = 0, most = all->sweepable;
    sdb_pending *searches = NULL;
    for (uint32_t number = 0; number < all->view->count; number++) {
        if (!is_swept(all, number)) continue;
        if (!swept++) searches = sdb_allocate(most, 2 * sizeof *searches + sizeof(sdb_range));
        for (uint32_t first = 0; first < count && !sdb_failed(); first += most)
            sweep(all, number, first, SDB_MIN(count - first, most), searches,
                  (sdb_range *)(searches + 2 * most));
    }
    free(searches);
    return swept;
}
