/* Searching small segments: a wave of jobs takes each step together. */
#include "fm/jobs.h"
#include "wavelet/waves.h"

enum { POLL_WAVES = 256 };

SDB_INLINE int go_on(const batch *all, job *one, sdb_extension *lane, sdb_range range) {
    if (!goes_on(all, one, range.low, range.high)) return 0;
    *lane = (sdb_extension){one->segment->bwt, *--one->at + 1u, {range.low, range.high}};
    return 1;
}

void sdb_search_in_waves(const batch *all, uint32_t first, uint32_t stop) {
    job jobs[SDB_LANES];
    sdb_extension lanes[SDB_LANES], *listed[SDB_LANES];
    uint32_t active = 0, pattern = first, number = 0;
    for (uint32_t wave = 1; active || pattern < stop; wave++) {
        uint32_t made = active;
        while (made < SDB_LANES && pattern < stop) {
            if (is_waved(all, number)) jobs[made++] = make_job(all, pattern, number);
            if (++number == all->view->count) number = 0, pattern++;
        }
        for (uint32_t i = active; i < made; i++) {
            job *one = &jobs[active];
            *one = jobs[i], listed[active] = &lanes[active];
            active += go_on(all, one, &lanes[active], first_range(one));
        }
        sdb_small_extend_wave(1, listed, active);
        for (uint32_t i = active; i--;) {
            if (go_on(all, &jobs[i], &lanes[i], (sdb_range){lanes[i].ends[0], lanes[i].ends[1]}))
                continue;
            active--, jobs[i] = jobs[active], lanes[i] = lanes[active];
        }
        if (wave % POLL_WAVES == 0 && sdb_poll()) break;
    }
}
