#include "wavelet/sweep.h"

#include "wavelet/lanes.h"

enum { LANES = 16, AHEAD = 32, BUCKETS = 4096 };

typedef struct {
    sdb_lane step;
    sdb_pending search;
} lane;

/* One step for all. They go out by the byte of that step. */
typedef struct {
    const sdb_wavelet *wavelet;
    const uint8_t *text;
    sdb_range *ranges;
    sdb_pending *outs[256];
    uint32_t next_bytes[256]; /* how many of those that went out have each */
} pass;

static void sort_roughly(const sdb_pending *from, sdb_pending *to, uint32_t count, uint32_t rows) {
    uint32_t starts[BUCKETS + 1] = {0}, width = rows / BUCKETS + 1;
    for (uint32_t i = 0; i < count; i++) starts[from[i].low / width + 1]++;
    for (uint32_t i = 0; i < BUCKETS; i++) starts[i + 1] += starts[i];
    for (uint32_t i = 0; i < count; i++) to[starts[from[i].low / width]++] = from[i];
}

/* Starts the next search that can go on in a lane. Returns 0 if none is left. */
SDB_INLINE int take(const uint8_t *text, const sdb_pending **next, const sdb_pending *stop,
                    lane *one) {
    while (SDB_LIKELY(*next < stop)) {
        const sdb_pending *search = (*next)++;
        one->search = *search;
        __builtin_prefetch(search + AHEAD);
        __builtin_prefetch(text + search->at);
        if (SDB_LIKELY(sdb_start_together(&one->step, search->byte, search->low, search->high)) ||
            sdb_start(&one->step, search->byte, search->low, search->high)) {
            sdb_prefetch_lane(&one->step);
            return 1;
        }
    }
    return 0;
}

SDB_INLINE void put(pass *now, const uint8_t *text, uint32_t rows, const sdb_pending *search,
                    uint32_t low, uint32_t high) {
    if (SDB_UNLIKELY(low >= high || high > rows)) {
        if (low != high) sdb_fail(SDB_CORRUPT);
    } else if (search->left == 1) {
        now->ranges[search->pattern] = (sdb_range){low, high};
    } else {
        uint8_t byte = text[search->at - 1];
        sdb_pending *out = now->outs[search->byte]++;
        __builtin_prefetch(out + AHEAD / 2, 1);
        *out = (sdb_pending){low, high, search->at - 1, search->pattern, byte, search->left - 1};
        now->next_bytes[byte]++;
    }
}

SDB_INLINE void sdb_sweep_pass_body(int isa, pass *now, const sdb_pending *next,
                                    const sdb_pending *stop) {
    (void)isa;
    const uint8_t *text = now->text;
    const uint32_t rows = now->wavelet->rows;
    lane lanes[LANES], *end = lanes;
    sdb_route spares[LANES][2];
    for (; end < lanes + LANES; end++) {
        sdb_open_lane(&end->step, now->wavelet), end->step.spare = spares[end - lanes];
        if (!take(text, &next, stop, end)) break;
    }
    while (end > lanes) {
        for (lane *one = lanes; one < end; one++) {
            uint32_t level = sdb_read_level(one->step.ends->level), low, high;
            int is_done;
            if (SDB_LIKELY(level & SDB_LEVEL)) {
                is_done = sdb_visit_together(&one->step, level, &low, &high);
            } else {
                is_done = sdb_visit_otherwise(&one->step, one->search.byte);
                low = one->step.rows[0], high = one->step.rows[1];
            }
            if (!is_done) {
                sdb_prefetch_lane(&one->step);
                continue;
            }
            put(now, text, rows, &one->search, low, high);
            if (SDB_UNLIKELY(!take(text, &next, stop, one)) && one < --end) *one = *end;
        }
    }
}
SDB_DISPATCH(void, sdb_sweep_pass, (pass *now, const sdb_pending *next, const sdb_pending *stop),
             now, next, stop)

int sdb_sweep(const sdb_wavelet *wavelet, const uint8_t *text, sdb_pending *searches,
              uint32_t count, sdb_range *ranges) {
    sdb_pending *from = searches + count, *to = searches, *starts[256];
    pass now = {.wavelet = wavelet, .text = text, .ranges = ranges};
    sort_roughly(searches, from, count, wavelet->rows);
    for (uint32_t i = 0; i < count; i++) now.next_bytes[from[i].byte]++;
    while (count && !sdb_poll()) {
        for (uint32_t byte = 0, before = 0; byte < 256; now.next_bytes[byte++] = 0) {
            starts[byte] = now.outs[byte] = to + before;
            before += now.next_bytes[byte];
        }
        sdb_sweep_pass(&now, from, from + count);
        count = 0;
        for (uint32_t byte = 0; byte < 256; byte++) { /* close the gaps of those that ended */
            size_t kept = (size_t)(now.outs[byte] - starts[byte]);
            if (to + count != starts[byte]) memmove(to + count, starts[byte], kept * sizeof *to);
            count += (uint32_t)kept;
        }
        sdb_pending *read = from;
        from = to, to = read;
    }
    return sdb_failed();
}
