/* Packing digits, given a byte each, into lines. */
#ifndef SDB_PACK_LINES_H
#define SDB_PACK_LINES_H

#include "wavelet/small.h"

/* Packs 112 digits into two planes. Returns how often each digit occurs, in 16 bits each. */
SDB_INLINE uint64_t sdb_pack_half(const uint8_t *digits, uint8_t *half) {
    const uint64_t ones = 0x0101010101010101, gather = 0x0102040810204080;
    uint64_t lows = 0, highs = 0, both = 0;
    for (int byte = 0; byte < SDB_PLANE_BYTES; byte++) {
        uint64_t eight = sdb_load64(digits + 8 * byte), low = eight & ones;
        uint64_t high = eight >> 1 & ones;
        half[byte] = (uint8_t)(low * gather >> 56);
        half[SDB_PLANE_BYTES + byte] = (uint8_t)(high * gather >> 56);
        lows += low, highs += high, both += low & high;
    }
    lows = lows * ones >> 56, highs = highs * ones >> 56, both = both * ones >> 56;
    return (SDB_HALF_DIGITS - lows - highs + both) | (lows - both) << 16 | (highs - both) << 32 |
           both << 48;
}

enum { SDB_DIGITS_SLACK = SDB_LINE_DIGITS + 8 };

/* Writes a small block's directory and lines to zeroed memory, and returns how many lines that
 * makes. It overwrites SDB_DIGITS_SLACK bytes after the digits. */
uint32_t sdb_pack_small(uint8_t *digits, uint32_t count, uint8_t *tree);

#endif
