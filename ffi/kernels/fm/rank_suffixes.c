#include "fm/extract.h"
#include "fm/merge.h"
#include "wavelet/waves.h"

enum { POLL_WAVES = 256, PROBE_SHARE = 4 };

/* Suffixes of the guest segment, each with its row there and its rank in the host. */
typedef struct {
    uint32_t active;
    uint32_t rows[SDB_LANES], to_go[SDB_LANES];
    sdb_extension ranks[SDB_LANES];
} walks;

/* Makes every suffix one byte longer. With `pair`, ranks are ranges still being narrowed. */
SDB_INLINE void lengthen(int pair, const sdb_wavelet *host, const sdb_wavelet *guest, walks *all) {
    uint16_t symbols[SDB_LANES];
    sdb_step_wave(guest, all->active, all->rows, all->rows, symbols);
    for (uint32_t i = 0; i < all->active; i++) {
        if (SDB_UNLIKELY(!symbols[i])) sdb_fail(SDB_CORRUPT);
        all->ranks[i].symbol = symbols[i];
    }
    sdb_extend_wave(pair, all->active, all->ranks);
    for (uint32_t i = 0; i < all->active; i++)
        for (int end = 0; end <= pair; end++)
            all->ranks[i].ends[end] = sdb_checked_row(all->ranks[i].ends[end], host->rows + 1);
}

SDB_INLINE void drop(walks *all, uint32_t lane) {
    uint32_t last = --all->active;
    all->rows[lane] = all->rows[last];
    all->to_go[lane] = all->to_go[last];
    all->ranks[lane] = all->ranks[last];
}

/* Searches the host segment for the text before a position. Once that text occurs nowhere,
 * the empty range is its rank whatever follows. Text the host one repeats gives no anchor. */
SDB_INLINE int sdb_find_anchors_body(int isa, const sdb_segment *host, const sdb_segment *guest,
                                     uint32_t spacing, sdb_anchor *anchors) {
    (void)isa;
    walks all = {0};
    uint32_t positions[SDB_LANES];
    for (uint64_t at = spacing, wave = 1; all.active || at < guest->layout->size; wave++) {
        for (; all.active < SDB_LANES && at < guest->layout->size; at += spacing) {
            sdb_span span = sdb_span_at(guest->layout, (uint32_t)at);
            if (at <= span.start || at >= span.end || span.end - span.start < spacing) continue;
            uint32_t lane = all.active++;
            positions[lane] = (uint32_t)at;
            all.rows[lane] = sdb_known_row(guest, span, at);
            all.to_go[lane] = SDB_MIN((uint32_t)at - span.start, spacing / PROBE_SHARE);
            all.ranks[lane] = (sdb_extension){host->bwt, 0, {0, host->bwt->rows}};
        }
        lengthen(1, host->bwt, guest->bwt, &all);
        for (uint32_t i = all.active; i--;) {
            uint32_t position = --positions[i], rank = all.ranks[i].ends[0];
            if (rank == all.ranks[i].ends[1])
                anchors[position / spacing + 1] = (sdb_anchor){1, position, all.rows[i], rank};
            else if (--all.to_go[i])
                continue;
            drop(&all, i);
            positions[i] = positions[all.active];
        }
        if (wave % POLL_WAVES == 0 && sdb_poll()) break;
    }
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_find_anchors,
             (const sdb_segment *host, const sdb_segment *guest, uint32_t spacing,
              sdb_anchor *anchors),
             host, guest, spacing, anchors)

/* The walks that have not started: first those from anchors, then those from end markers. */
typedef struct {
    const sdb_segment *host, *guest;
    const sdb_anchor *anchors;
    uint64_t spacing, anchor, stop;
    uint32_t string, markers;
} waiting;

static int start_walk(waiting *next, walks *all) {
    const sdb_layout *layout = next->guest->layout;
    while (next->anchor * next->spacing < next->stop && !next->anchors[next->anchor].found)
        next->anchor++;
    sdb_anchor from;
    sdb_span span;
    if (next->anchor * next->spacing < next->stop) {
        from = next->anchors[next->anchor++];
        span = sdb_span_at(layout, from.position);
    } else {
        if (next->string >= layout->strings) return 0;
        span = sdb_string_span(layout, next->string);
        if (span.end >= next->stop) return 0;
        from = (sdb_anchor){1, span.end, next->string++, next->markers};
    }
    /* The walk ends at the start of the string, or just short of the anchor before. */
    uint32_t last = span.start;
    for (uint64_t k = from.position / next->spacing; k * next->spacing > span.start; k--) {
        if (!next->anchors[k].found) continue;
        last = next->anchors[k].position + 1;
        break;
    }
    if (sdb_failed()) return 0;
    uint32_t lane = all->active++;
    all->rows[lane] = from.row;
    all->to_go[lane] = from.position - last;
    all->ranks[lane] = (sdb_extension){next->host->bwt, 0, {from.rank, from.rank}};
    return 1;
}

SDB_INLINE void set_bits(uint64_t *words, const uint32_t *bits, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        __atomic_fetch_or(&words[bits[i] / 64], 1ull << bits[i] % 64, __ATOMIC_RELAXED);
}

SDB_INLINE int sdb_rank_suffixes_body(int isa, const sdb_segment *host, const sdb_segment *guest,
                                      uint32_t spacing, const sdb_anchor *anchors, uint32_t start,
                                      uint32_t stop, uint32_t markers, uint64_t *origins) {
    (void)isa;
    waiting next = {host, guest, anchors, spacing, ((uint64_t)start + spacing - 1) / spacing, stop,
                    sdb_span_at(guest->layout, start).string, markers};
    walks all = {0};
    uint32_t merged[SDB_LANES];
    for (uint64_t wave = 1;; wave++) {
        while (all.active < SDB_LANES && start_walk(&next, &all)) {}
        uint32_t count = all.active;
        if (!count || (wave % POLL_WAVES == 0 && sdb_poll())) break;
        for (uint32_t i = count; i--;) {
            merged[i] = all.rows[i] + all.ranks[i].ends[0];
            __builtin_prefetch(&origins[merged[i] / 64], 1);
            if (!all.to_go[i]--) drop(&all, i);
        }
        lengthen(0, host->bwt, guest->bwt, &all);
        set_bits(origins, merged, count);
    }
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_rank_suffixes,
             (const sdb_segment *host, const sdb_segment *guest, uint32_t spacing,
              const sdb_anchor *anchors, uint32_t start, uint32_t stop, uint32_t markers,
              uint64_t *origins),
             host, guest, spacing, anchors, start, stop, markers, origins)
