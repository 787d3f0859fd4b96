#include <stdlib.h>

#include "fm/extract.h"
#include "fm/merge.h"
#include "wavelet/bulk.h"

enum { POLL_CALLS = 64, WALKS_AHEAD = 32, SHORT_PROBE = 40, GONE = SDB_SYMBOLS };

/* A suffix of the guest segment, with its row there and its rank in the host. A probe's rank is
 * still a range, and `to_go` is then the suffix's position. */
typedef struct {
    uint32_t row, to_go, ranks[2];
} walk;

/* Walks that advance together. Each step puts them in the order of the bytes that they took, so
 * they soon come in the order of their rows in both segments, and neighbours read the same pages. */
typedef struct {
    const sdb_ranking_job *job;
    uint32_t count, room, calls;
    walk *walks, *spare;
    uint16_t *symbols; /* that each walk took; GONE if it has ended */
} sweep;

static void open_sweep(sweep *all, const sdb_ranking_job *job, uint64_t most) {
    *all = (sweep){.job = job};
    all->room = (uint32_t)SDB_MAX(SDB_MIN(most, job->walks), 1);
    all->walks = sdb_allocate(all->room, sizeof(walk));
    all->spare = sdb_allocate(all->room, sizeof(walk));
    all->symbols = sdb_allocate(all->room, sizeof(uint16_t));
}

static int close_sweep(sweep *all) {
    free(all->walks), free(all->spare), free(all->symbols);
    return sdb_finish();
}

/* Makes up to SDB_BULK suffixes one byte longer. With `pair`, both ends of their ranks move. */
SDB_INLINE void lengthen(int pair, sweep *all, uint32_t first, uint32_t count) {
    const sdb_ranking_job *job = all->job;
    walk *walks = all->walks + first;
    uint16_t *symbols = all->symbols + first;
    uint32_t rows[SDB_BULK], ranks[2][SDB_BULK];
    for (uint32_t i = 0; i < count; i++) {
        rows[i] = walks[i].row;
        for (int end = 0; end <= pair; end++) ranks[end][i] = walks[i].ranks[end];
    }
    const sdb_wavelet *guest = job->guest->bwt;
    if (job->pile)
        sdb_follow_cells(job->cells, guest->rows, count, rows, symbols, pair ? NULL : ranks[0]);
    else sdb_step_in_bulk(guest, count, rows, symbols);
    for (int end = 0; end <= pair; end++) {
        if (job->pile) sdb_rank_in_pile(job->pile, count, ranks[end], symbols);
        else sdb_rank_in_bulk(job->host, count, ranks[end], symbols);
    }
    for (uint32_t i = 0; i < count; i++) {
        walks[i].row = rows[i];
        for (int end = 0; end <= pair; end++) walks[i].ranks[end] = ranks[end][i];
    }
    if (++all->calls % POLL_CALLS == 0) sdb_poll();
}

/* Drops the walks that have ended, and sorts the rest by their symbols if they are many. */
static void regroup(sweep *all) {
    uint32_t count = all->count, kept = 0;
    if (count <= SDB_LANES) {
        for (uint32_t i = 0; i < count; i++) {
            all->walks[kept] = all->walks[i];
            kept += all->symbols[i] != GONE;
        }
        all->count = kept;
        return;
    }
    uint32_t starts[GONE + 1] = {0};
    for (uint32_t i = 0; i < count; i++) starts[all->symbols[i]]++;
    all->count -= starts[GONE];
    for (uint32_t symbol = 0; symbol <= GONE; symbol++) {
        uint32_t size = starts[symbol];
        starts[symbol] = kept, kept += size;
    }
    walk *from = all->walks, *to = all->spare;
    for (uint32_t i = 0; i < count; i++) {
        walk *place = to + starts[all->symbols[i]]++;
        __builtin_prefetch(place + WALKS_AHEAD, 1);
        *place = from[i];
    }
    all->walks = to, all->spare = from;
}

/* Searches the host for the text before each multiple of the spacing. Once that text occurs
 * nowhere, the empty range is its rank whatever follows. Text that the host repeats gives no
 * anchor, so most probes give up soon, and only the last of each group goes on for long. */
SDB_INLINE int sdb_find_anchors_body(int isa, const sdb_ranking_job *job, uint32_t first,
                                     uint32_t stop) {
    (void)isa;
    const sdb_segment *guest = job->guest;
    const uint64_t spacing = job->spacing;
    uint64_t next = (uint64_t)first * SDB_ANCHOR_GROUP + 1, last = (uint64_t)stop * SDB_ANCHOR_GROUP;
    last = SDB_MIN(last, (guest->layout->size - 1) / spacing);
    sweep all;
    open_sweep(&all, job, last + 1 - SDB_MIN(next, last));
    while (next <= last && !sdb_failed()) {
        for (all.count = 0; all.count < all.room && next <= last; next++) {
            uint32_t at = (uint32_t)(next * spacing);
            sdb_span span = sdb_span_at(guest->layout, at);
            if (at > span.start && at < span.end && span.end - span.start >= spacing)
                all.walks[all.count++] =
                    (walk){sdb_known_row(guest, span, at), at, {0, job->host_rows}};
        }
        for (uint32_t steps = 1; all.count && !sdb_failed(); steps++) {
            for (uint32_t at = 0; at < all.count && !sdb_failed(); at += SDB_BULK)
                lengthen(1, &all, at, SDB_MIN(all.count - at, SDB_BULK));
            for (uint32_t i = 0; i < all.count && !sdb_failed(); i++) {
                walk *one = &all.walks[i];
                uint32_t position = --one->to_go;
                int ends = !all.symbols[i] || position == UINT32_MAX; /* past its string's start */
                if (!ends && one->ranks[0] == one->ranks[1]) {
                    job->anchors[position / spacing + 1] =
                        (sdb_anchor){1, position, one->row, one->ranks[0]};
                    ends = 1;
                } else if (steps == SDB_MIN(SHORT_PROBE, spacing)) {
                    ends |= (position + steps) / spacing % SDB_ANCHOR_GROUP != 0;
                }
                if (ends || steps == spacing * (SDB_ANCHOR_GROUP / 4)) all.symbols[i] = GONE;
            }
            if (!sdb_failed()) regroup(&all);
        }
    }
    return close_sweep(&all);
}
SDB_DISPATCH(int, sdb_find_anchors, (const sdb_ranking_job *job, uint32_t first, uint32_t stop), job,
             first, stop)

/* The walks that have not started: first those from anchors, then those from end markers. */
typedef struct {
    const sdb_ranking_job *job;
    uint64_t anchor, stop;
    uint32_t string;
} waiting;

static int start_walk(waiting *next, walk *made) {
    const sdb_ranking_job *job = next->job;
    const sdb_layout *layout = job->guest->layout;
    while (next->anchor * job->spacing < next->stop && !job->anchors[next->anchor].found)
        next->anchor++;
    sdb_anchor from;
    sdb_span span;
    if (next->anchor * job->spacing < next->stop) {
        from = job->anchors[next->anchor++];
        span = sdb_span_at(layout, from.position);
    } else {
        if (next->string >= layout->strings) return 0;
        span = sdb_string_span(layout, next->string);
        if (span.end >= next->stop) return 0;
        from = (sdb_anchor){1, span.end, next->string++, job->markers};
    }
    /* The walk ends at the start of the string, or just short of the anchor before. */
    uint32_t last = span.start;
    for (uint64_t k = from.position / job->spacing; k * job->spacing > span.start; k--) {
        if (!job->anchors[k].found) continue;
        last = job->anchors[k].position + 1;
        break;
    }
    *made = (walk){from.row, from.position - last, {from.rank, from.rank}};
    return !sdb_failed();
}

SDB_INLINE int sdb_rank_suffixes_body(int isa, const sdb_ranking_job *job, uint32_t start,
                                      uint32_t stop, uint64_t *origins) {
    (void)isa;
    const sdb_layout *layout = job->guest->layout;
    waiting next = {job, ((uint64_t)start + job->spacing - 1) / job->spacing, stop,
                    sdb_span_at(layout, start).string};
    sweep all;
    open_sweep(&all, job, (uint64_t)(stop - start) / job->spacing + 1 + layout->strings);
    while (!sdb_failed()) {
        while (all.count < all.room && start_walk(&next, &all.walks[all.count])) all.count++;
        if (!all.count) break;
        for (uint32_t at = 0; at < all.count && !sdb_failed(); at += SDB_BULK) {
            uint32_t count = SDB_MIN(all.count - at, SDB_BULK);
            for (uint32_t i = 0; origins && i < count; i++) {
                const walk *later = &all.walks[SDB_MIN(at + i + 2 * WALKS_AHEAD, all.count - 1)];
                __builtin_prefetch(&origins[(later->row + later->ranks[0]) / 64], 1);
                uint32_t merged = all.walks[at + i].row + all.walks[at + i].ranks[0];
                origins[merged / 64] |= 1ull << merged % 64;
            }
            lengthen(0, &all, at, count);
            for (uint32_t i = 0; i < count; i++) {
                if (!all.walks[at + i].to_go--) all.symbols[at + i] = GONE;
                else if (SDB_UNLIKELY(!all.symbols[at + i])) sdb_fail(SDB_CORRUPT);
            }
        }
        if (!sdb_failed()) regroup(&all);
    }
    return close_sweep(&all);
}
SDB_DISPATCH(int, sdb_rank_suffixes,
             (const sdb_ranking_job *job, uint32_t start, uint32_t stop, uint64_t *origins), job,
             start, stop, origins)
