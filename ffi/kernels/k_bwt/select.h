/* Select on a wavelet sequence, which only Theorem 1 needs. */
#ifndef SDB_K_BWT_SELECT_H
#define SDB_K_BWT_SELECT_H

#include "wavelet/wavelet.h"

/* Where in [from, to) of a node the digit stands that has `rank` like it before; from < to. */
SDB_INLINE uint32_t sdb_node_select(const uint8_t *tree, uint32_t node, uint32_t digit,
                                    uint32_t rank, uint32_t from, uint32_t to) {
    for (uint32_t size = to - from; size > 1; size -= size / 2) {
        uint32_t middle = from + size / 2;
        from = sdb_line_rank(sdb_line(tree, node, middle), middle, digit) <= rank ? middle : from;
    }
    return from;
}

/* The row of the occurrence of `symbol` that has `skip` others between `low` and it. It must be
 * below `high`; low < high <= rows. */
SDB_INLINE uint32_t sdb_select(const sdb_wavelet *wavelet, uint32_t symbol, uint32_t skip,
                               uint32_t low, uint32_t high) {
    uint32_t slot = wavelet->slots[symbol];
    if (slot == SDB_ABSENT) return sdb_fail(SDB_CORRUPT), low;
    if (low / SDB_BLOCK != (high - 1) / SDB_BLOCK) {
        uint32_t rank = sdb_rank(wavelet, symbol, low) - wavelet->first[symbol] + skip;
        for (uint32_t last = (high - 1) / SDB_BLOCK; low / SDB_BLOCK < last;) {
            uint32_t row = (low / SDB_BLOCK + last + 1) / 2 * SDB_BLOCK;
            uint32_t before = sdb_load32(sdb_entry(sdb_tree(wavelet, row), slot));
            if (before <= rank) low = row, skip = rank - before;
            else high = row, last = row / SDB_BLOCK - 1;
        }
    }
    const uint8_t *tree = sdb_tree(wavelet, low), *root = sdb_root(wavelet, tree);
    struct {
        uint32_t node, digit, from, to;
    } path[SDB_MAX_NODES];
    uint32_t base = low - low % SDB_BLOCK, from = low - base, to = high - base, depth = 0;
    uint32_t code = sdb_load32(sdb_entry(tree, slot) + 4);
    for (uint32_t node = 0; !(node & SDB_LEAF); code >>= 2, depth++) {
        path[depth].node = node, path[depth].digit = code & 3;
        path[depth].from = from, path[depth].to = to;
        from = sdb_line_rank(sdb_line(tree, node, from), from, code & 3);
        to = sdb_line_rank(sdb_line(tree, node, to), to, code & 3);
        node = sdb_child(root, node, code & 3);
    }
    if (sdb_failed() || skip >= to - from) return sdb_fail(SDB_CORRUPT), low;
    for (from += skip; depth--;)
        from = sdb_node_select(tree, path[depth].node, path[depth].digit, from, path[depth].from,
                               path[depth].to);
    return base + from;
}

#endif
