/* The group bitvector D (Definition 1), in 64-byte lines.
 *
 * A line holds the bits of 320 rows, where its last group ends, and running totals, so that it
 * gives a group's bounds and its table at once. Lines in which no group starts are left out, and
 * a small directory before them says which. docs/internals/kgram.md gives the bytes.
 */
#ifndef SDB_K_BWT_GROUPS_H
#define SDB_K_BWT_GROUPS_H

#include "column.h"

/* cffi: begin */
#define SDB_GROUP_CLASSES 32

typedef struct {
    const sdb_column *lines;
    uint32_t rows;
    uint32_t widest; /* a row of a group of d has min(ceil(log2 d), widest) units of its table */
} sdb_groups;

/* The most bytes that the groups of so many rows take. */
size_t sdb_groups_bound(uint32_t rows);

/* Encodes a bitmap whose bits 0 and `rows` are set into zeroed memory, and counts the groups of
 * d rows in classes[floor(log2 d)]. */
int sdb_groups_encode(const uint64_t *starts, uint32_t rows, uint32_t widest, uint8_t *out,
                      size_t *size, uint32_t *classes);

/* The first rows of `count` groups from number `first` on. One past the last starts at `rows`. */
int sdb_groups_select(const sdb_groups *groups, uint32_t first, uint32_t count, uint32_t *rows);
/* cffi: end */

enum {
    SDB_GROUP_LINE_ROWS = 320,
    SDB_GROUP_LINE_BYTES = 64,
    SDB_GROUP_WORDS = SDB_GROUP_LINE_ROWS / 64,
    SDB_GROUP_ENTRY_ROWS = 32 * SDB_GROUP_LINE_ROWS, /* for each entry of the directory */
    SDB_GROUP_BASE_AT = 40,    /* the row of the line's first bit */
    SDB_GROUP_CLOSE_AT = 44,   /* the first start after the line */
    SDB_GROUP_RANK_AT = 48,    /* groups that start before the line */
    SDB_GROUP_TABLES_AT = 52,  /* the units of their tables, in 48 bits */
    SDB_GROUP_WITHIN_BIT = 16, /* in the last 8 bytes: likewise from the line to its later words */
    SDB_GROUP_WITHIN_BITS = 12
};

typedef struct {
    uint32_t start, size;
    uint32_t width; /* units a row */
    uint64_t table; /* units before this group's */
} sdb_group;

SDB_INLINE uint32_t sdb_group_width(uint32_t size, uint32_t widest) {
    return SDB_MIN(63u - (uint32_t)__builtin_clzll(2ull * size - 1), widest);
}

/* The first set bit after `at` in a bitmap that has one. */
SDB_INLINE uint32_t sdb_next_start(const uint64_t *starts, uint32_t at) {
    uint32_t word = ++at / 64;
    uint64_t bits = starts[word] & ~0ull << at % 64;
    while (!bits) bits = starts[++word];
    return word * 64 + (uint32_t)__builtin_ctzll(bits);
}

/* Where in the column the last line stands that begins at or before a row. A directory entry is
 * a bit for each of 32 lines, set if it is stored, and where the first of those is, in lines. */
SDB_INLINE uint64_t sdb_group_line_at(const sdb_groups *groups, uint32_t row) {
    uint64_t entry = sdb_column_u64(groups->lines, row / SDB_GROUP_ENTRY_ROWS);
    uint32_t stored = (uint32_t)entry << (31 - row / SDB_GROUP_LINE_ROWS % 32);
    return ((entry >> 32) + (uint32_t)__builtin_popcount(stored) - 1) * SDB_GROUP_LINE_BYTES;
}

SDB_INLINE void sdb_prefetch_group(const sdb_groups *groups, uint32_t row) {
    uint64_t at = sdb_group_line_at(groups, row);
    sdb_column_prefetch(groups->lines, at);
    sdb_column_prefetch(groups->lines, at - SDB_GROUP_LINE_BYTES);
}

/* The units of the groups that start in a word before the one that starts at `bit`. */
SDB_INLINE uint32_t sdb_units_before(uint64_t word, uint32_t bit, uint32_t widest) {
    uint32_t units = 0;
    for (uint64_t left = word & ~(word >> 1) & ((1ull << bit) - 1); left; left &= left - 1) {
        uint32_t size = (uint32_t)__builtin_ctzll(word >> __builtin_ctzll(left) >> 1) + 1;
        units += size * sdb_group_width(size, widest);
    }
    return units;
}

/* The group of a row below `rows`. Whatever is stored, it holds that row and ends by `rows`. */
SDB_INLINE sdb_group sdb_group_of(const sdb_groups *groups, uint32_t row) {
    uint8_t spare[SDB_GROUP_LINE_BYTES];
    uint64_t line_at = sdb_group_line_at(groups, row);
    for (int tries = 2; tries--; line_at -= SDB_GROUP_LINE_BYTES) {
        const uint8_t *line = sdb_column_view(groups->lines, line_at, spare, sizeof spare);
        uint32_t base = sdb_load32(line + SDB_GROUP_BASE_AT);
        uint32_t at = SDB_MIN(row - base, SDB_GROUP_LINE_ROWS - 1), left = at / 64, right = left;
        uint64_t word = sdb_load64(line + 8 * left), later = ~1ull << at % 64;
        uint64_t before = word & ~later, after = word & later;
        while (!before && left) before = word = sdb_load64(line + 8 * --left);
        if (!before) continue; /* the group starts in the line before */
        while (!after && right + 1 < SDB_GROUP_WORDS) after = sdb_load64(line + 8 * ++right);
        uint32_t bit = 63 - (uint32_t)__builtin_clzll(before), start = base + 64 * left + bit;
        uint32_t stop = after ? base + 64 * right + (uint32_t)__builtin_ctzll(after)
                              : sdb_load32(line + SDB_GROUP_CLOSE_AT);
        if (SDB_UNLIKELY(start > row || stop <= row || stop > groups->rows)) break;
        /* Shifting zeros in gives the first word, which has no field, its 0. */
        uint64_t within = sdb_load64(line + 56) >> SDB_GROUP_WITHIN_BIT << SDB_GROUP_WITHIN_BITS;
        within = within >> SDB_GROUP_WITHIN_BITS * left & ((1 << SDB_GROUP_WITHIN_BITS) - 1);
        return (sdb_group){start, stop - start, sdb_group_width(stop - start, groups->widest),
                           sdb_get_bits(line + SDB_GROUP_TABLES_AT, 0, 48) + within +
                               sdb_units_before(word, bit, groups->widest)};
    }
    sdb_fail(SDB_CORRUPT);
    return (sdb_group){row, 1, 0, 0};
}

/* How many groups start before a row, which may be `rows`. */
SDB_INLINE uint32_t sdb_groups_before(const sdb_groups *groups, uint32_t row) {
    uint8_t spare[SDB_GROUP_LINE_BYTES];
    const uint8_t *line =
        sdb_column_view(groups->lines, sdb_group_line_at(groups, row), spare, sizeof spare);
    uint32_t at = SDB_MIN(row - sdb_load32(line + SDB_GROUP_BASE_AT), SDB_GROUP_LINE_ROWS);
    uint32_t count = sdb_load32(line + SDB_GROUP_RANK_AT);
    for (; at >= 64; at -= 64, line += 8) count += (uint32_t)__builtin_popcountll(sdb_load64(line));
    return count + (uint32_t)__builtin_popcountll(sdb_load64(line) & ((1ull << at) - 1));
}

#endif
