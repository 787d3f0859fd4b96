/* Lanes go down to their symbol's leaf and back up a level at a time, so that their memory
 * reads overlap. The range they start with bounds the search at each level. */
#include "k_bwt/select.h"
#include "wavelet/waves.h"

enum { MAX_DEPTH = 15 }; /* the digits that a stored code has room for */

typedef struct {
    uint32_t node, from, to;
} node_range;

typedef struct {
    const uint8_t *tree;
    uint32_t base, code, depth;
    uint32_t at; /* on the way down the occurrences to skip; on the way up the place in a node */
    node_range path[MAX_DEPTH + 1];
} selecting;

/* Narrows a selection to one block, by the counts that each block starts with. */
SDB_INLINE void enter_block(const sdb_wavelet *wavelet, sdb_selection wanted, uint32_t rank,
                            selecting *lane) {
    uint32_t slot = wavelet->slots[wanted.symbol];
    for (uint32_t last = (wanted.high - 1) / SDB_BLOCK; wanted.low / SDB_BLOCK < last;) {
        uint32_t row = (wanted.low / SDB_BLOCK + last + 1) / 2 * SDB_BLOCK;
        uint32_t before = sdb_load32(sdb_entry(sdb_tree(wavelet, row), slot));
        if (before <= rank) wanted.low = row, wanted.skip = rank - before;
        else wanted.high = row, last = row / SDB_BLOCK - 1;
    }
    lane->tree = sdb_prefetch_row(wavelet, wanted.low);
    lane->base = wanted.low - wanted.low % SDB_BLOCK;
    lane->code = sdb_load32(sdb_entry(lane->tree, slot) + 4);
    lane->depth = 0, lane->at = wanted.skip;
    lane->path[0] = (node_range){0, wanted.low - lane->base, wanted.high - lane->base};
    __builtin_prefetch(sdb_line(lane->tree, 0, lane->path[0].to));
}

SDB_INLINE uint32_t rank_at(const selecting *lane, uint32_t depth, uint32_t at) {
    const uint8_t *line = sdb_line(lane->tree, lane->path[depth].node, at);
    return sdb_line_rank(line, at, lane->code >> 2 * depth & 3);
}

SDB_INLINE void descend(const sdb_wavelet *wavelet, selecting *lane) {
    uint32_t depth = lane->depth++, digit = lane->code >> 2 * depth & 3;
    node_range above = lane->path[depth];
    node_range below = {sdb_child(sdb_root(wavelet, lane->tree), above.node, digit),
                        rank_at(lane, depth, above.from), rank_at(lane, depth, above.to)};
    lane->path[depth + 1] = below;
    if (below.node & SDB_LEAF) return;
    __builtin_prefetch(sdb_line(lane->tree, below.node, below.from));
    __builtin_prefetch(sdb_line(lane->tree, below.node, below.to));
}

/* Where the lane's place would lie in the node above if its digit were spread evenly. */
SDB_INLINE uint32_t guess_above(const selecting *lane) {
    node_range above = lane->path[lane->depth - 1], below = lane->path[lane->depth];
    return above.from + (lane->at - below.from) * (above.to - above.from) / (below.to - below.from);
}

/* Finds the last place whose rank is at most `at`: gallops from the guess, then bisects. */
SDB_INLINE void ascend(selecting *lane, uint32_t guess) {
    uint32_t depth = --lane->depth, from = lane->path[depth].from, to = lane->path[depth].to;
    for (uint32_t stride = SDB_HALF_DIGITS / 2; guess >= from && guess < to; stride *= 2) {
        if (rank_at(lane, depth, guess) <= lane->at) from = guess, guess += stride;
        else to = guess, guess -= stride;
    }
    for (uint32_t size = to - from; size > 1; size -= size / 2)
        from += rank_at(lane, depth, from + size / 2) <= lane->at ? size / 2 : 0;
    lane->at = from;
}

SDB_INLINE int sdb_select_wave_body(int isa, const sdb_wavelet *wavelet, uint32_t count,
                                    const sdb_selection *selections, uint32_t *rows) {
    (void)isa;
    selecting lanes[SDB_LANES];
    sdb_extension ranks[SDB_LANES];
    uint32_t deepest = 0, guesses[SDB_LANES];
    for (uint32_t i = 0; i < count; i++) {
        if (wavelet->slots[selections[i].symbol] == SDB_ABSENT) sdb_fail(SDB_CORRUPT);
        ranks[i] = (sdb_extension){wavelet, selections[i].symbol, {selections[i].low}};
        sdb_prefetch_rank(wavelet, selections[i].symbol, selections[i].low);
    }
    if (sdb_failed()) return sdb_failed();
    sdb_extend_wave(0, count, ranks);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t before = ranks[i].ends[0] - wavelet->first[selections[i].symbol];
        enter_block(wavelet, selections[i], before + selections[i].skip, &lanes[i]);
    }
    for (uint32_t moved = count; moved && deepest < MAX_DEPTH; deepest += moved > 0) {
        moved = 0;
        for (selecting *lane = lanes; lane < lanes + count; lane++)
            if (!(lane->path[lane->depth].node & SDB_LEAF)) descend(wavelet, lane), moved++;
    }
    for (selecting *lane = lanes; lane < lanes + count; lane++) {
        node_range leaf = lane->path[lane->depth];
        if (!(leaf.node & SDB_LEAF) || lane->at >= leaf.to - leaf.from) sdb_fail(SDB_CORRUPT);
        lane->at += leaf.from;
    }
    if (sdb_failed()) return sdb_failed();
    for (; deepest; deepest--) {
        for (uint32_t i = 0; i < count; i++) {
            if (lanes[i].depth != deepest) continue;
            uint32_t node = lanes[i].path[deepest - 1].node;
            __builtin_prefetch(sdb_line(lanes[i].tree, node, guesses[i] = guess_above(&lanes[i])));
        }
        for (uint32_t i = 0; i < count; i++)
            if (lanes[i].depth == deepest) ascend(&lanes[i], guesses[i]);
    }
    for (uint32_t i = 0; i < count; i++) rows[i] = lanes[i].base + lanes[i].at;
    return SDB_OK;
}
SDB_DISPATCH(int, sdb_select_wave,
             (const sdb_wavelet *wavelet, uint32_t count, const sdb_selection *selections,
              uint32_t *rows),
             wavelet, count, selections, rows)
