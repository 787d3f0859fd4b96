/* Up to SDB_LANES ranks at once.
 *
 * A dependent memory read costs as much as fifteen that overlap. So each pass takes every lane
 * down one level and prefetches its next line. Lanes that go deeper are listed without a
 * branch, because the depth of a code cannot be predicted.
 */
#ifndef SDB_WAVES_H
#define SDB_WAVES_H

#include "wavelet/wavelet.h"

enum { SDB_AHEAD = 12 };

SDB_INLINE const uint8_t *sdb_prefetch_row(const sdb_wavelet *wavelet, uint32_t row) {
    const uint8_t *tree = sdb_tree(wavelet, row);
    __builtin_prefetch(sdb_line(tree, 0, row % SDB_BLOCK));
    __builtin_prefetch(sdb_root(wavelet, tree));
    return tree;
}

SDB_INLINE void sdb_prefetch_rank(const sdb_wavelet *wavelet, uint32_t symbol, uint32_t row) {
    const uint8_t *tree = sdb_prefetch_row(wavelet, row);
    __builtin_prefetch(sdb_entry(tree, (uint8_t)wavelet->slots[symbol]));
}

typedef struct {
    const uint8_t *tree;
    uint32_t node, at;
} sdb_descent;

SDB_INLINE int sdb_descend(const sdb_wavelet *wavelet, sdb_descent *lane) {
    const uint8_t *tree = lane->tree, *line = sdb_line(tree, lane->node, lane->at);
    uint32_t digit = sdb_line_digit(line, lane->at), at = sdb_line_rank(line, lane->at, digit);
    uint32_t node = sdb_child(sdb_root(wavelet, tree), lane->node, digit);
    uintptr_t leaf = (uintptr_t)((intptr_t)(int32_t)node >> 31);
    uintptr_t deeper = (uintptr_t)sdb_line(tree, node, at);
    uintptr_t entry = (uintptr_t)sdb_entry(tree, sdb_leaf_slot(node));
    __builtin_prefetch((const void *)(deeper ^ ((deeper ^ entry) & leaf)));
    lane->node = node, lane->at = at;
    return !leaf;
}

SDB_INLINE uint32_t sdb_descent_symbol(const sdb_wavelet *wavelet, const sdb_descent *lane) {
    return wavelet->symbols[sdb_leaf_slot(lane->node)];
}

/* Where LF leads, for a lane that has reached its leaf. */
SDB_INLINE uint32_t sdb_descent_row(const sdb_wavelet *wavelet, const sdb_descent *lane) {
    uint32_t before = sdb_load32(sdb_entry(lane->tree, sdb_leaf_slot(lane->node)));
    uint32_t first = wavelet->first[sdb_descent_symbol(wavelet, lane)];
    return sdb_checked_row(first + before + lane->at, wavelet->rows);
}

/* Takes the `waiting` lanes that `deeper` lists down to their leaves. */
SDB_INLINE void sdb_finish_descents(const sdb_wavelet *wavelet, sdb_descent *lanes,
                                    uint16_t *deeper, uint32_t waiting) {
    while (waiting) {
        uint32_t listed = waiting;
        waiting = 0;
        for (uint32_t k = 0; k < listed; k++) {
            uint16_t i = deeper[waiting] = deeper[k];
            waiting += sdb_descend(wavelet, &lanes[i]);
        }
    }
}

/* Takes up to SDB_LANES lanes of a small sequence from their roots down to their leaves. */
void sdb_small_descents(const sdb_wavelet *wavelet, sdb_descent *lanes, uint32_t count);

/* sdb_step for each of `count` rows. It prefetches them itself, a few lanes ahead: a burst of
 * prefetches would stall on the processor's fill buffers, with no arithmetic to overlap. */
SDB_INLINE void sdb_step_wave(const sdb_wavelet *wavelet, uint32_t count, const uint32_t *rows,
                              uint32_t *next_rows, uint16_t *symbols) {
    if (wavelet->is_small) return sdb_small_step_wave(wavelet, count, rows, next_rows, symbols);
    sdb_descent lanes[SDB_LANES];
    uint16_t deeper[SDB_LANES];
    uint32_t waiting = 0;
    for (uint32_t i = 0; i < SDB_MIN(count, SDB_AHEAD); i++)
        lanes[i].tree = sdb_prefetch_row(wavelet, rows[i]);
    for (uint32_t i = 0; i < count; i++) {
        if (i + SDB_AHEAD < count)
            lanes[i + SDB_AHEAD].tree = sdb_prefetch_row(wavelet, rows[i + SDB_AHEAD]);
        lanes[i].node = 0, lanes[i].at = rows[i] % SDB_BLOCK;
        deeper[waiting] = (uint16_t)i;
        waiting += sdb_descend(wavelet, &lanes[i]);
    }
    sdb_finish_descents(wavelet, lanes, deeper, waiting);
    for (uint32_t i = 0; i < count; i++) {
        symbols[i] = (uint16_t)sdb_descent_symbol(wavelet, &lanes[i]);
        next_rows[i] = sdb_descent_row(wavelet, &lanes[i]);
        if (i < SDB_AHEAD) sdb_prefetch_row(wavelet, next_rows[i]);
    }
}

/* A range of rows, and the symbol to extend it by. */
typedef struct {
    const sdb_wavelet *wavelet;
    uint32_t symbol;
    uint32_t ends[2];
} sdb_extension;

/* Two positions in one node, on their way down to a symbol's leaf. */
typedef struct {
    const uint8_t *tree, *root;
    uint32_t *low, *high; /* where the results go; the same place if only one is wanted */
    uint32_t node, code, base, from, to;
} sdb_ranking;

SDB_INLINE int sdb_rank_level(int pair, const sdb_ranking *now, sdb_ranking *next) {
    sdb_ranking lane = *now;
    uint32_t digit = lane.code & 3;
    lane.from = sdb_line_rank(sdb_line(lane.tree, lane.node, lane.from), lane.from, digit);
    if (pair) lane.to = sdb_line_rank(sdb_line(lane.tree, lane.node, lane.to), lane.to, digit);
    lane.node = sdb_child(lane.root, lane.node, digit);
    lane.code >>= 2;
    uint32_t inner = (lane.node >> 31) - 1;
    __builtin_prefetch(sdb_line(lane.tree, lane.node, lane.from & inner));
    if (pair) __builtin_prefetch(sdb_line(lane.tree, lane.node, lane.to & inner));
    *lane.low = lane.base + lane.from;
    if (pair) *lane.high = lane.base + lane.to;
    *next = lane;
    return (int)(inner & 1);
}

/* Puts two rows of one block at its root; or gives their results, if it lacks the symbol. */
SDB_INLINE int sdb_begin_ranking(const sdb_extension *lane, uint32_t *low, uint32_t *high,
                                 sdb_ranking *root) {
    const sdb_wavelet *wavelet = lane->wavelet;
    uint32_t slot = wavelet->slots[lane->symbol], base = wavelet->first[lane->symbol], code = 0;
    const uint8_t *tree = sdb_tree(wavelet, *low);
    if (SDB_LIKELY(slot != SDB_ABSENT)) {
        base += sdb_load32(sdb_entry(tree, slot));
        code = sdb_load32(sdb_entry(tree, slot) + 4);
    }
    if (SDB_UNLIKELY(!code)) {
        *low = *high = base;
        return 0;
    }
    *root = (sdb_ranking){tree, sdb_root(wavelet, tree), low, high, 0, code, base,
                          *low % SDB_BLOCK, *high % SDB_BLOCK};
    return 1;
}

SDB_INLINE int sdb_rank_root(int pair, const sdb_extension *lane, uint32_t *low, uint32_t *high,
                             sdb_ranking *next) {
    sdb_ranking root;
    return sdb_begin_ranking(lane, low, high, &root) && sdb_rank_level(pair, &root, next);
}

/* sdb_extend_wave for lanes in small sequences. */
void sdb_small_extend_wave(int pair, sdb_extension *const *lanes, uint32_t count);

/* sdb_extend for each of `count` lanes; or, unless `pair`, sdb_rank of each ends[0].
 * It prefetches as sdb_step_wave does.
 * The caller passes what comes out through sdb_checked_row before using it as a row. */
SDB_INLINE void sdb_extend_wave(int pair, uint32_t count, sdb_extension *lanes) {
    sdb_ranking deeper[2 * SDB_LANES];
    sdb_extension *small[SDB_LANES];
    uint32_t waiting = 0, smalls = 0;
    for (uint32_t i = 0, ahead = 0; i < count; i++) {
        for (; ahead < SDB_MIN(i + SDB_AHEAD, count); ahead++)
            sdb_prefetch_rank(lanes[ahead].wavelet, lanes[ahead].symbol, lanes[ahead].ends[0]);
        if (SDB_UNLIKELY(lanes[i].wavelet->is_small)) {
            small[smalls++] = &lanes[i];
            continue;
        }
        uint32_t *low = &lanes[i].ends[0], *high = &lanes[i].ends[pair];
        if (SDB_UNLIKELY((*low ^ *high) >= SDB_BLOCK)) {
            waiting += sdb_rank_root(pair, &lanes[i], high, high, &deeper[waiting]);
            high = low;
        }
        waiting += sdb_rank_root(pair, &lanes[i], low, high, &deeper[waiting]);
    }
    while (waiting) {
        uint32_t listed = waiting;
        waiting = 0;
        for (uint32_t k = 0; k < listed; k++)
            waiting += sdb_rank_level(pair, &deeper[k], &deeper[waiting]);
    }
    if (smalls) sdb_small_extend_wave(pair, small, smalls);
}

#endif
