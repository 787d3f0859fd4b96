#include "wavelet/huffman.h"

/* Huffman's method with two queues. */
uint32_t sdb_build_huffman(uint32_t alphabet, uint32_t *weights, uint16_t (*children)[4]) {
    uint16_t leaves[SDB_SYMBOLS + 4];
    uint32_t used = 0;
    for (uint32_t slot = 0; slot < alphabet; slot++) used += weights[slot] > 0;
    uint32_t count = 0, filling = used < 2 ? 4 - used : (3 - (used - 1) % 3) % 3;
    while (count < filling) leaves[count++] = (uint16_t)alphabet;
    weights[alphabet] = 0;
    for (uint32_t slot = 0; slot < alphabet; slot++) {
        if (!weights[slot]) continue;
        uint32_t at = count++;
        for (; at && weights[leaves[at - 1]] > weights[slot]; at--) leaves[at] = leaves[at - 1];
        leaves[at] = (uint16_t)slot;
    }
    uint32_t leaf = 0, node = alphabet + SDB_FILLERS, made = node;
    do {
        weights[made] = 0;
        for (int digit = 0; digit < 4; digit++) {
            int take_leaf = leaf < count && (node == made || weights[leaves[leaf]] <= weights[node]);
            uint32_t child = take_leaf ? leaves[leaf++] : node++;
            children[made][digit] = (uint16_t)child;
            weights[made] += weights[child];
        }
    } while (++made, leaf < count || node + 1 < made);
    return made - 1;
}
