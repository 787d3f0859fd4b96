/* The blocked rank structure: a sequence of symbols 0..256 with rank, access and sampled rows.
 *
 * The sequence is cut into blocks of 65,536 rows, a few to a record. A block is a 4-ary
 * Huffman-shaped wavelet tree with a code of its own. docs/internals/format.md gives the bytes.
 * A block is validated when it is first used, so that no position computed here can leave it.
 *
 * A small sequence has the same marks, entries and code, but other nodes and lines: see small.h.
 * The functions on rows serve both kinds; those on nodes and lines, only the plain one.
 */
#ifndef SDB_WAVELET_H
#define SDB_WAVELET_H

#include "column.h"

#if defined(__x86_64__)
#include <emmintrin.h>
#endif

/* cffi: begin */
#define SDB_SYMBOLS 257
#define SDB_BLOCK 65536
#define SDB_RECORD_BLOCKS 4
#define SDB_SMALL_RECORD_BLOCKS 8
#define SDB_ABSENT 65535

typedef struct {
    uint32_t rows;
    uint32_t alphabet;      /* symbols that have a slot, which is an entry in every block */
    uint32_t entries_size;  /* bytes of entries before each block's root */
    uint32_t sample_bits;   /* 0 if no row is sampled */
    const uint8_t **trees;  /* of rows / SDB_BLOCK + 1 blocks: the root's first line, or NULL */
    const uint8_t **marks;  /* likewise: the sampled rows */
    const sdb_column *records;
    uint32_t is_small;
    struct sdb_routes *routes; /* NULL until it is searched: see routes.h */
    uint32_t first[258];    /* by symbol: how many symbols are smaller */
    uint16_t slots[257];    /* by symbol: its slot, or SDB_ABSENT */
    uint16_t symbols[257];  /* by slot */
} sdb_wavelet;

/* Fills in what follows from `alphabet` ascending symbols and how often each occurs. */
int sdb_wavelet_open(sdb_wavelet *wavelet, const uint16_t *symbols, const uint32_t *counts);
/* Frees what searches have added to it. */
void sdb_wavelet_close(sdb_wavelet *wavelet);

/* The symbols of one block, and its sampled rows and their samples. Buffers hold SDB_BLOCK. */
int sdb_wavelet_read(const sdb_wavelet *wavelet, uint32_t block, uint16_t *symbols,
                     uint32_t *sampled, uint32_t *samples, uint32_t *sample_count);

/* One step of backward search for each of `count` ranges, in place. */
int sdb_wavelet_extend(const sdb_wavelet *wavelet, size_t count, const uint16_t *symbols,
                       uint32_t *lows, uint32_t *highs);
/* cffi: end */

enum {
    SDB_LINE_DIGITS = 224, /* two halves of 112 digits, each as two planes of 14 bytes */
    SDB_HALF_DIGITS = 112,
    SDB_PLANE_BYTES = 14,
    SDB_HALF_BYTES = 28,
    SDB_COUNTS_AT = 56,    /* how often each digit occurs in the node before the line's middle */
    SDB_NODE_BYTES = 16,
    SDB_ENTRY_BYTES = 8,
    SDB_MAX_NODES = 86,
    SDB_RECORD_HEAD = 64,
    SDB_BUCKET = 256,      /* rows whose marks share a directory entry */
    SDB_MARKS_HEAD = 4 + 2 * (SDB_BLOCK / SDB_BUCKET + 1),
    SDB_LANES = 128        /* walks advanced in step, to keep that many memory reads in flight */
};

/* A node is four children: SDB_LEAF | slot << 16, or node << 16 | the node's first line. */
#define SDB_LEAF 0x80000000u
/* An entry is the symbol's count before the block, then SDB_CODED | its digits, or 0. */
#define SDB_CODED 0x80000000u

/* A plane of half a line, and the two bytes after it. */
typedef uint64_t sdb_plane __attribute__((vector_size(16)));

/* The digits between an offset in a line and the line's middle. */
typedef struct {
    sdb_plane mask;
    size_t half;   /* where their half starts */
    uint32_t sign; /* -1 if they come before the middle */
} sdb_extent;

extern sdb_extent sdb_extents[SDB_LINE_DIGITS] __attribute__((visibility("hidden")));
/* By digit: what turns each plane into ones where it agrees with that digit. */
static const sdb_plane sdb_flips[4][2] = {
    {{-1, -1}, {-1, -1}}, {{0, 0}, {-1, -1}}, {{-1, -1}, {0, 0}}, {{0, 0}, {0, 0}}};

/* Maps and validates a block. After a failure it gives a block that is safe to read. */
__attribute__((cold)) const uint8_t *sdb_wavelet_load(const sdb_wavelet *wavelet, uint32_t block);

/* Decodes a block's symbols, and returns how many. Both buffers hold SDB_BLOCK and the slack that
 * spread.h names. */
uint32_t sdb_wavelet_decode(const sdb_wavelet *wavelet, uint32_t block, uint16_t *symbols,
                            uint16_t *spare);
/* Lists a block's sampled rows, counted from its start, and returns how many there are. */
uint32_t sdb_wavelet_samples(const sdb_wavelet *wavelet, uint32_t block, uint32_t *sampled,
                             uint32_t *samples);

/* sdb_extend and sdb_step_wave for a small sequence. */
void sdb_small_extend(const sdb_wavelet *wavelet, uint32_t symbol, uint32_t *low, uint32_t *high);
void sdb_small_step_wave(const sdb_wavelet *wavelet, uint32_t count, const uint32_t *rows,
                         uint32_t *next_rows, uint16_t *symbols);

/* A record wastes half a page, so small blocks share theirs with more. */
SDB_INLINE uint32_t sdb_record_blocks(uint32_t is_small) {
    return is_small ? SDB_SMALL_RECORD_BLOCKS : SDB_RECORD_BLOCKS;
}

SDB_INLINE uint32_t sdb_entries_size(uint32_t alphabet) {
    return (alphabet + 1) / 2 * 2 * SDB_ENTRY_BYTES;
}

/* Every function below takes rows up to `rows` (below it, to read a symbol), and gives such. */
SDB_INLINE const uint8_t *sdb_loaded_tree(const sdb_wavelet *wavelet, uint32_t row) {
    return __atomic_load_n(&wavelet->trees[row / SDB_BLOCK], __ATOMIC_ACQUIRE);
}

SDB_INLINE const uint8_t *sdb_tree(const sdb_wavelet *wavelet, uint32_t row) {
    const uint8_t *tree = sdb_loaded_tree(wavelet, row);
    return SDB_LIKELY(tree) ? tree : sdb_wavelet_load(wavelet, row / SDB_BLOCK);
}

SDB_INLINE const uint8_t *sdb_entry(const uint8_t *tree, uint32_t slot) {
    return tree - (size_t)SDB_ENTRY_BYTES * (slot + 1);
}

SDB_INLINE const uint8_t *sdb_root(const sdb_wavelet *wavelet, const uint8_t *tree) {
    return tree - wavelet->entries_size - SDB_NODE_BYTES;
}

SDB_INLINE const uint8_t *sdb_node(const uint8_t *root, uint32_t node) {
    return root - (size_t)SDB_NODE_BYTES * (uint8_t)(node >> 16);
}

SDB_INLINE uint32_t sdb_child(const uint8_t *root, uint32_t node, uint32_t digit) {
    return sdb_load32(sdb_node(root, node) + 4 * digit);
}

SDB_INLINE uint32_t sdb_leaf_slot(uint32_t leaf) { return (leaf & ~SDB_LEAF) >> 16; }

SDB_INLINE const uint8_t *sdb_line(const uint8_t *tree, uint32_t node, uint32_t at) {
    return tree + (size_t)64 * ((node & 0xffff) + at / SDB_LINE_DIGITS);
}

/* The digit at position `at` of a node, given that position's line. */
SDB_INLINE uint32_t sdb_line_digit(const uint8_t *line, uint32_t at) {
    uint32_t offset = at % SDB_LINE_DIGITS;
    const uint8_t *byte = line + offset / 8 + (offset >= SDB_HALF_DIGITS) * SDB_PLANE_BYTES;
    return ((byte[0] >> offset % 8) & 1) | ((byte[SDB_PLANE_BYTES] >> offset % 8) & 1) << 1;
}

/* How often `digit` occurs in a node before an offset in one of its lines. Counting from the
 * line's middle takes two popcounts, not four. */
SDB_INLINE uint32_t sdb_extent_rank(const uint8_t *line, const sdb_extent *extent, size_t digit) {
    sdb_plane low, high;
    memcpy(&low, line + extent->half, sizeof low);
    memcpy(&high, line + extent->half + SDB_PLANE_BYTES, sizeof high);
    sdb_plane same = (low ^ sdb_flips[digit][0]) & (high ^ sdb_flips[digit][1]) & extent->mask;
    uint32_t between = (uint32_t)(__builtin_popcountll(same[0]) + __builtin_popcountll(same[1]));
    return sdb_load16(line + SDB_COUNTS_AT + 2 * digit) + between * extent->sign;
}

SDB_INLINE uint32_t sdb_line_rank(const uint8_t *line, uint32_t at, uint32_t digit) {
    return sdb_extent_rank(line, &sdb_extents[at % SDB_LINE_DIGITS], digit);
}

/* How often each digit occurs in half a line, as four fields of 16 bits. */
SDB_INLINE uint64_t sdb_half_counts(const uint8_t *half) {
    uint64_t mask = sdb_extents[0].mask[1];
    uint64_t low = sdb_load64(half), high = sdb_load64(half + SDB_PLANE_BYTES);
    uint64_t far_low = sdb_load64(half + 8) & mask;
    uint64_t far_high = sdb_load64(half + SDB_PLANE_BYTES + 8) & mask;
    uint64_t lows = (uint64_t)(__builtin_popcountll(low) + __builtin_popcountll(far_low));
    uint64_t highs = (uint64_t)(__builtin_popcountll(high) + __builtin_popcountll(far_high));
    uint64_t both =
        (uint64_t)(__builtin_popcountll(low & high) + __builtin_popcountll(far_low & far_high));
    const uint64_t one = 1 << 16, two = one << 16, three = two << 16;
    return SDB_HALF_DIGITS + lows * (one - 1) + highs * (two - 1) + both * (1 - one - two + three);
}

/* Keeps a row computed from stored counts below `limit`. */
SDB_INLINE uint32_t sdb_checked_row(uint32_t row, uint32_t limit) {
    if (SDB_LIKELY(row < limit)) return row;
    sdb_fail(SDB_CORRUPT);
    return 0;
}

/* first[symbol] + the occurrences of `symbol` before each of two rows of one plain block. */
SDB_INLINE void sdb_tree_ranks(const sdb_wavelet *wavelet, const uint8_t *tree, uint32_t symbol,
                               uint32_t *low, uint32_t *high) {
    const uint8_t *root = sdb_root(wavelet, tree), *entry = sdb_entry(tree, wavelet->slots[symbol]);
    uint32_t base = wavelet->first[symbol] + sdb_load32(entry), code = sdb_load32(entry + 4);
    uint32_t from = *low % SDB_BLOCK, to = *high % SDB_BLOCK, node = 0;
    if (SDB_UNLIKELY(!code)) from = to = 0, node = SDB_LEAF;
    for (; !(node & SDB_LEAF); code >>= 2) {
        from = sdb_line_rank(sdb_line(tree, node, from), from, code & 3);
        to = sdb_line_rank(sdb_line(tree, node, to), to, code & 3);
        node = sdb_child(root, node, code & 3);
    }
    *low = sdb_checked_row(base + from, wavelet->rows + 1);
    *high = sdb_checked_row(base + to, wavelet->rows + 1);
}

/* first[symbol] + the occurrences of `symbol` before `row`, in a plain sequence. */
SDB_INLINE uint32_t sdb_rank(const sdb_wavelet *wavelet, uint32_t symbol, uint32_t row) {
    if (wavelet->slots[symbol] == SDB_ABSENT) return wavelet->first[symbol];
    uint32_t same = row;
    sdb_tree_ranks(wavelet, sdb_tree(wavelet, row), symbol, &row, &same);
    return row;
}

/* One step of backward search: from the rows of a string to those of `symbol` and that string. */
SDB_INLINE void sdb_extend(const sdb_wavelet *wavelet, uint32_t symbol, uint32_t *low,
                           uint32_t *high) {
    if (wavelet->is_small) {
        uint32_t from = *low, to = *high; /* so that the caller's can stay in registers */
        sdb_small_extend(wavelet, symbol, &from, &to);
        *low = from, *high = to;
    } else if (SDB_LIKELY((*low ^ *high) < SDB_BLOCK && wavelet->slots[symbol] != SDB_ABSENT)) {
        sdb_tree_ranks(wavelet, sdb_tree(wavelet, *low), symbol, low, high);
    } else {
        *low = sdb_rank(wavelet, symbol, *low);
        *high = sdb_rank(wavelet, symbol, *high);
    }
}

/* The LF mapping: gives the symbol of `*row` and moves it to the row of the longer suffix. */
SDB_INLINE uint32_t sdb_step(const sdb_wavelet *wavelet, uint32_t *row) {
    if (wavelet->is_small) {
        uint16_t symbol;
        sdb_small_step_wave(wavelet, 1, row, row, &symbol);
        return symbol;
    }
    const uint8_t *tree = sdb_tree(wavelet, *row), *root = sdb_root(wavelet, tree);
    uint32_t at = *row % SDB_BLOCK, node = 0;
    do {
        const uint8_t *line = sdb_line(tree, node, at);
        uint32_t digit = sdb_line_digit(line, at);
        at = sdb_line_rank(line, at, digit);
        node = sdb_child(root, node, digit);
    } while (!(node & SDB_LEAF));
    uint32_t slot = sdb_leaf_slot(node), symbol = wavelet->symbols[slot];
    at += wavelet->first[symbol] + sdb_load32(sdb_entry(tree, slot));
    *row = sdb_checked_row(at, wavelet->rows);
    return symbol;
}

/* Marks: their number, a directory of buckets, and each marked row's offset in its bucket.
 * Their samples, bit-packed, end where the marks begin. */
SDB_INLINE const uint8_t *sdb_marks(const sdb_wavelet *wavelet, uint32_t row) {
    const uint8_t *marks = __atomic_load_n(&wavelet->marks[row / SDB_BLOCK], __ATOMIC_ACQUIRE);
    if (SDB_LIKELY(marks)) return marks;
    const uint8_t *tree = sdb_wavelet_load(wavelet, row / SDB_BLOCK);
    marks = __atomic_load_n(&wavelet->marks[row / SDB_BLOCK], __ATOMIC_ACQUIRE);
    return marks ? marks : tree; /* what stands in for a block that failed has no marks */
}

SDB_INLINE const uint8_t *sdb_bucket(const uint8_t *marks, uint32_t row) {
    return marks + 4 + 2 * (row % SDB_BLOCK / SDB_BUCKET);
}

/* Which of its block's marks `row` is, or -1, given that its bucket has `left` from `at` on. */
SDB_INLINE int32_t sdb_mark_among(int isa, const uint8_t *marks, uint32_t at, uint32_t left,
                                  uint32_t row) {
    const uint8_t *offsets = marks + SDB_MARKS_HEAD;
#if defined(__x86_64__)
    if (isa != SDB_PORTABLE) {
        for (__m128i wanted = _mm_set1_epi8((char)row);; at += 16, left -= 16) {
            __m128i some = _mm_loadu_si128((const __m128i *)(offsets + at));
            uint32_t equal = (uint32_t)_mm_movemask_epi8(_mm_cmpeq_epi8(some, wanted));
            equal &= (1u << SDB_MIN(left, 16)) - 1;
            if (equal) return (int32_t)at + __builtin_ctz(equal);
            if (SDB_LIKELY(left <= 16)) return -1;
        }
    }
#else
    typedef uint8_t sixteen_bytes __attribute__((vector_size(16)));
    for (sixteen_bytes some; isa != SDB_PORTABLE; at += 16, left -= 16) {
        memcpy(&some, offsets + at, sizeof some);
        sdb_plane equal = (sdb_plane)(some == (uint8_t)row);
        uint32_t first = equal[0]   ? __builtin_ctzll(equal[0]) / 8
                         : equal[1] ? __builtin_ctzll(equal[1]) / 8 + 8
                                    : 16;
        if (first < SDB_MIN(left, 16)) return (int32_t)(at + first);
        if (SDB_LIKELY(left <= 16)) return -1;
    }
#endif
    const uint8_t *found = memchr(offsets + at, (uint8_t)row, left);
    return found ? (int32_t)(found - offsets) : -1;
}

SDB_INLINE int32_t sdb_find_mark(int isa, const uint8_t *marks, uint32_t row) {
    uint32_t at = sdb_load16(sdb_bucket(marks, row)), stop = sdb_load16(sdb_bucket(marks, row) + 2);
    return sdb_mark_among(isa, marks, at, (uint16_t)(stop - at), row);
}

SDB_INLINE const uint8_t *sdb_block_samples(const sdb_wavelet *wavelet, const uint8_t *marks) {
    return marks - (sdb_load32(marks) * wavelet->sample_bits + 7) / 8;
}

SDB_INLINE uint32_t sdb_sample(const sdb_wavelet *wavelet, const uint8_t *marks, uint32_t mark) {
    uint32_t bits = wavelet->sample_bits;
    return (uint32_t)sdb_get_bits(sdb_block_samples(wavelet, marks), mark * bits, bits);
}

#endif
