/* The tree of a small block: its nodes' digits end to end, in plain and run-coded lines.
 *
 * A line holds at least SDB_LINE_DIGITS digits, and its counts run through the whole block modulo
 * 2^16, so their sum tells where it starts. A directory finds the line of a position. As in a
 * plain block, a descent is a node and `at`, which at a leaf is the symbol's rank in the block.
 * Here a node's `at` counts from the stretch in which the node begins.
 * docs/internals/format.md gives the bytes.
 */
#ifndef SDB_SMALL_H
#define SDB_SMALL_H

#include "wavelet/run_lines.h"

enum {
    SDB_GRANULE = 128,  /* digits among which at most one line starts */
    SDB_STRETCH = 4096, /* digits of one entry of the directory: 32 granules */
    SDB_MAX_DIGITS = 5 * SDB_BLOCK, /* Huffman's code does no worse than five digits each */
    SDB_MAX_STRETCHES = SDB_MAX_DIGITS / SDB_STRETCH + 1,
    SDB_DIRECTORY_AT = 8, /* after the number of digits */
    /* An entry has a bit for each granule in which a line starts. From here on it has a bit for
     * each line, 1 if plain: the last that starts before the stretch, then those in it. */
    SDB_KINDS_SHIFT = 32,
    SDB_LINE_SHIFT = 52, /* and that earlier line's number, counting the directory's own */
    SDB_STRETCH_SHIFT = 24 /* of an inner child: the stretch in which it begins */
};

/* A directory being made from its lines: by the encoder, and again to validate it. */
typedef struct {
    uint32_t digits, stretches;
    uint32_t line, start; /* of the next line. There is one while `start` is at most `digits`. */
    uint64_t entries[SDB_MAX_STRETCHES];
} sdb_directory;

void sdb_begin_directory(sdb_directory *directory, uint32_t digits);
void sdb_list_line(sdb_directory *directory, uint32_t length, int is_plain);

/* Whether every descent of a tree of `rows` stays among its nodes and lines. */
int sdb_valid_small_tree(const sdb_wavelet *wavelet, const uint8_t *tree, uint32_t rows,
                         uint32_t node_room, uint32_t line_room);

/* For `size` digits of a node from `at` on: where they begin in each child, and how many. */
void sdb_small_split(const uint8_t *tree, const uint8_t *root, uint32_t node, uint32_t at,
                     uint32_t size, uint32_t firsts[4], uint32_t sizes[4]);

/* A child's low 16 bits turn a rank among all the block's digits into its own `at`. */
SDB_INLINE uint32_t sdb_small_at(uint32_t child, uint32_t rank) { return (uint16_t)(child + rank); }

SDB_INLINE uint32_t sdb_small_position(uint32_t node, uint32_t at) {
    return (node >> SDB_STRETCH_SHIFT) * SDB_STRETCH + at;
}

SDB_INLINE const uint8_t *sdb_directory_entry(const uint8_t *tree, uint32_t position) {
    return tree + SDB_DIRECTORY_AT + 8 * (position / SDB_STRETCH);
}

/* A position, and the last line that starts in its granule or before. */
typedef struct {
    const uint8_t *line;
    uint32_t position;
    uint32_t kinds; /* bit 1: the line is plain; bit 0: the one before it is */
} sdb_aimed;

/* Reads the directory, and prefetches the lines that may hold a position. */
SDB_INLINE sdb_aimed sdb_small_aim(const uint8_t *tree, uint32_t position) {
    uint64_t entry = sdb_load64(sdb_directory_entry(tree, position));
    uint32_t starts = (uint32_t)entry << (31 - position % SDB_STRETCH / SDB_GRANULE);
    uint32_t later = (uint32_t)__builtin_popcount(starts);
    const uint8_t *line = tree + 64 * ((entry >> SDB_LINE_SHIFT) + later);
    __builtin_prefetch(line);
    __builtin_prefetch(line - 64 * (starts >> 31));
    return (sdb_aimed){line, position, (uint32_t)(entry >> (SDB_KINDS_SHIFT - 1 + later))};
}

/* A position's own line. */
typedef struct {
    const uint8_t *line;
    uint32_t offset, is_plain;
} sdb_spot;

SDB_INLINE sdb_spot sdb_spot_in(const uint8_t *line, uint32_t position, uint32_t is_plain) {
    uint64_t counts = sdb_load64(line + SDB_COUNTS_AT);
    uint64_t counted = counts + (counts >> 16) + (counts >> 32) + (counts >> 48);
    return (sdb_spot){line, (uint16_t)(position + SDB_HALF_DIGITS * is_plain - counted), is_plain};
}

SDB_INLINE sdb_spot sdb_small_spot(sdb_aimed aimed) {
    uint32_t offset = sdb_spot_in(aimed.line, aimed.position, aimed.kinds >> 1 & 1).offset;
    uint32_t back = offset >= SDB_BLOCK - SDB_GRANULE; /* the line starts after the position */
    return sdb_spot_in(aimed.line - 64 * back, aimed.position, aimed.kinds >> (1 - back) & 1);
}

/* How often `digit` occurs in the block before a spot, modulo 2^16. */
SDB_INLINE uint32_t sdb_spot_rank(int isa, sdb_spot spot, uint32_t digit) {
    if (spot.is_plain) return sdb_extent_rank(spot.line, &sdb_extents[spot.offset], digit);
    sdb_runs runs;
    sdb_open_runs(isa, spot.line, &runs);
    return sdb_runs_rank(isa, &runs, spot.offset, digit);
}

/* The digit at a spot, its rank, and how many digits from there on are known to be the same. */
typedef struct {
    uint32_t digit, rank, same;
} sdb_found;

SDB_INLINE sdb_found sdb_spot_digit(int isa, sdb_spot spot) {
    if (spot.is_plain) {
        uint32_t digit = sdb_line_digit(spot.line, spot.offset);
        return (sdb_found){digit, sdb_extent_rank(spot.line, &sdb_extents[spot.offset], digit), 1};
    }
    sdb_runs runs;
    sdb_open_runs(isa, spot.line, &runs);
    uint32_t run = sdb_runs_at(isa, &runs, spot.offset);
    return (sdb_found){run & 3, sdb_runs_rank(isa, &runs, spot.offset, run & 3), run >> 2};
}

#endif
