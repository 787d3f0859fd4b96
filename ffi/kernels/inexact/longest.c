#include "inexact/longest.h"

#include <stdlib.h>

#include "wavelet/waves.h"

enum {
    FIRST_STRIDE = 16,
    REMEMBERED_BYTES = 32, /* a shorter span is as quickly found again */
    MEMO_QUERY_BYTES = 256, /* a shorter query does not repay clearing the memo */
    MEMO_BITS = 12,
    POLL_STEPS = 1 << 12
};

typedef struct {
    const sdb_view *view;
    const uint8_t *query;
    int has_cuts;
    int64_t unpolled;
} matcher;

static void spend(matcher *all, int64_t steps) {
    if ((all->unpolled += steps) >= POLL_STEPS) all->unpolled = 0, sdb_poll();
}

static int64_t count_of(matcher *all, int64_t start, int64_t stop) {
    spend(all, stop - start);
    if (sdb_failed()) return 0;
    int64_t count = sdb_count(all->view, (const char *)all->query + start, (size_t)(stop - start));
    if (count < 0) sdb_fail((int)-count);
    return SDB_MAX(count, 0);
}

/* Moves `*good` towards `bad` as far as the stretch between it and `fixed` still occurs. */
static void gallop(matcher *all, int64_t fixed, int64_t *good, int64_t bad) {
    for (int64_t gap; (gap = llabs(bad - *good)) > 1 && !sdb_failed();) {
        int64_t stride = SDB_MIN(gap / 2, SDB_MAX(llabs(*good - fixed), FIRST_STRIDE));
        int64_t probe = bad > *good ? *good + stride : *good - stride;
        *(count_of(all, SDB_MIN(fixed, probe), SDB_MAX(fixed, probe)) ? good : &bad) = probe;
    }
}

/* Extends `span` leftwards inside the pieces of up to SDB_LANES segments, as far as `floor`. */
SDB_INLINE void extend_inside(matcher *all, uint32_t first, int64_t floor, sdb_longest *span) {
    const sdb_segment *segments[SDB_LANES];
    sdb_extension lanes[SDB_LANES];
    uint32_t active = SDB_MIN(all->view->count - first, SDB_LANES);
    for (uint32_t i = 0; i < active; i++) {
        segments[i] = all->view->segments[first + i];
        lanes[i] = (sdb_extension){segments[i]->bwt, 0, {0, segments[i]->bwt->rows}};
    }
    for (int64_t start = span->stop - 1; active && start >= floor; start--) {
        int64_t count = 0;
        for (uint32_t i = 0; i < active; i++) lanes[i].symbol = all->query[start] + 1u;
        if (active > 1) sdb_extend_wave(1, active, lanes);
        else sdb_extend(lanes->wavelet, lanes->symbol, &lanes->ends[0], &lanes->ends[1]);
        for (uint32_t i = active; i--;) {
            uint32_t high = sdb_checked_row(lanes[i].ends[1], lanes[i].wavelet->rows + 1);
            uint32_t low = sdb_checked_row(lanes[i].ends[0], high + 1), live = high - low;
            if (live && segments[i]->dead.total)
                live -= sdb_dead_between(&segments[i]->dead, low, high);
            count += live;
            lanes[i].ends[0] = low, lanes[i].ends[1] = high;
            if (live) sdb_prefetch_row(lanes[i].wavelet, low);
            else lanes[i] = lanes[--active], segments[i] = segments[active];
        }
        if (count && start < span->start) span->start = start, span->count = 0;
        if (start == span->start) span->count += count;
        if ((span->stop - start) % POLL_STEPS == 0 && sdb_poll()) return;
    }
}

/* The longest stretch that ends at `stop`, starts at `floor` or later, and occurs.
 * Its count is right only if there are no cuts. */
SDB_INLINE sdb_longest sdb_reach_body(int isa, matcher *all, int64_t floor, int64_t stop) {
    (void)isa;
    sdb_longest span = {stop, stop, 0};
    floor = SDB_MAX(floor, 0);
    for (uint32_t first = 0; first < all->view->count; first += SDB_LANES)
        extend_inside(all, first, floor, &span);
    spend(all, stop - span.start + 1);
    if (all->has_cuts && span.start > floor && count_of(all, span.start - 1, stop)) {
        span.start--;
        if (span.start > floor && count_of(all, floor, stop)) span.start = floor;
        else gallop(all, stop, &span.start, floor);
    }
    return span;
}
static sdb_longest sdb_reach(matcher *all, int64_t floor, int64_t stop);
SDB_DISPATCH(sdb_longest, sdb_reach, (matcher *all, int64_t floor, int64_t stop), all, floor, stop)

/* The span before one that cannot be extended leftwards. It may be empty. */
static sdb_longest span_before(matcher *all, sdb_longest span) {
    sdb_longest next = sdb_reach(all, 0, span.stop - 1);
    if (next.start < span.start) return next;
    int64_t stop = span.start - 1;
    gallop(all, stop, &stop, span.stop - 1);
    return sdb_reach(all, 0, stop);
}

/* If the stretch that ends half of `least` earlier is short too, then no long one ends between
 * the two, and the search goes on from there. */
static int skip_ahead(matcher *all, sdb_longest *span, int64_t least) {
    if (span->stop - span->start >= least / 2) return 0;
    sdb_longest probe = sdb_reach(all, span->stop - least - 1, span->stop - least / 2);
    if (probe.start + least < span->stop) return 0;
    *span = probe;
    return 1;
}

/* A span, and the one that was found before it. */
typedef struct {
    sdb_longest from, to;
} transition;

static transition *slot_of(transition *memo, const uint8_t *query, sdb_longest span) {
    uint64_t hash = (uint64_t)(span.stop - span.start), odd = 0x9e3779b97f4a7c15;
    for (int at = 0; at < REMEMBERED_BYTES; at += 8) {
        hash = (hash ^ hash >> 32 ^ sdb_load64(query + span.start + at)) * odd;
        hash = (hash ^ hash >> 32 ^ sdb_load64(query + span.stop - 8 - at)) * odd;
    }
    return &memo[hash >> (64 - MEMO_BITS)];
}

/* The next span follows from the bytes between its start and this one's stop, and one more. In a
 * periodic query those come round again, and finding each long span anew would be quadratic.
 * `period` is a shift at which this span's own bytes are known to be equal, or 0. */
static int recall(const uint8_t *query, transition known, sdb_longest *span, int64_t period) {
    int64_t shift = known.from.start - span->start, start = known.to.start - 1;
    if (shift <= 0 || known.from.stop - span->stop != shift || start < shift) return 0;
    int64_t stop = shift == period ? known.from.start : known.from.stop;
    if (memcmp(query + start, query + start - shift, (size_t)(stop - start))) return 0;
    *span = (sdb_longest){known.to.start - shift, known.to.stop - shift, known.to.count};
    return 1;
}

int sdb_longest_matches(const sdb_view *view, const uint8_t *query, int64_t size, int64_t least,
                        sdb_vector *spans) {
    matcher all = {view, query, 0, 0};
    for (uint32_t i = 0; i < view->count; i++) all.has_cuts |= view->segments[i]->cuts->size > 0;
    transition *memo = NULL;
    int64_t period = 0;
    sdb_longest span = sdb_reach(&all, 0, size);
    if (all.has_cuts && size - span.start >= least) span.count = count_of(&all, span.start, size);
    while (!sdb_failed()) {
        if (span.stop - span.start >= least)
            SDB_PUSH(spans, sdb_longest, span.start, span.stop, span.count);
        if (!span.start || span.stop <= least) break;
        transition *slot = NULL;
        sdb_longest from = span;
        if (span.stop - span.start >= REMEMBERED_BYTES && size > MEMO_QUERY_BYTES) {
            if (!memo && !(memo = sdb_allocate(1 << MEMO_BITS, sizeof *memo))) break;
            slot = slot_of(memo, query, span);
        }
        if (slot && recall(query, *slot, &span, period)) {
            period = slot->from.start - from.start;
            spend(&all, 1);
        } else if (period = 0, skip_ahead(&all, &span, least)) {
            continue;
        } else {
            span = span_before(&all, span);
            if (all.has_cuts && span.stop - span.start >= least)
                span.count = count_of(&all, span.start, span.stop);
        }
        if (slot) *slot = (transition){from, span};
    }
    free(memo);
    return sdb_finish();
}
