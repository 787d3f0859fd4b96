/* A sparse bitvector with rank and select: the SD-array (Elias-Fano) in a finely paged column.
 *
 * It holds `count` values below `universe`, in order; a value may repeat. The low bits of each
 * are packed as they are. The rest is its bucket, in unary: in the high bits, a one for each
 * value and a zero after each bucket. The column holds, in order: for every 128th one the zeros
 * before it, for every 128th zero the ones before it, the high bits, the low bits, 8 spare bytes.
 * docs/rosa.md gives the bytes.
 */
#ifndef SDB_SPARSE_H
#define SDB_SPARSE_H

#include "fine.h"

/* cffi: begin */
typedef struct {
    uint64_t count, universe;
    const sdb_column *column;
    uint64_t start; /* a multiple of 8; this and the next four count bytes of the column */
    uint64_t zeros_at, high_at, low_at, stop;
    uint64_t buckets;
    uint32_t low_bits;
} sdb_sparse;

/* Fills in what follows from `start`, `count` (below 2^31) and `universe` (from 1, below 2^62). */
int sdb_sparse_shape(sdb_sparse *sparse);
/* Puts values number `first` and on into the zeroed column. None may be below `least`. */
int sdb_sparse_put(const sdb_sparse *sparse, uint64_t first, int64_t least, const int64_t *values,
                   size_t count, uint8_t *out);
/* Adds the samples, once every value is in. */
void sdb_sparse_seal(const sdb_sparse *sparse, uint8_t *out);

/* Rank or select for each of `count` arguments, in place. */
int sdb_sparse_ranks(const sdb_sparse *sparse, size_t count, int64_t *values);
int sdb_sparse_selects(const sdb_sparse *sparse, size_t count, int64_t *indexes);
/* cffi: end */

enum {
    SDB_SPARSE_STEP = 128,
    SDB_SPARSE_GAP = 512, /* bits of the other kind that a select will scan past */
    SDB_SPARSE_WORDS = (SDB_SPARSE_STEP + SDB_SPARSE_GAP) / 64 + 2
};

/* The position of a word's set bit number `index`, which it must have. */
SDB_INLINE unsigned sdb_select_in_word(int isa, uint64_t word, unsigned index) {
#if defined(__x86_64__)
    if (isa == SDB_AVX2) {
        /* Not the intrinsic, which cannot be named in a body that is also compiled portably. */
        __asm__("pdep %1, %2, %0" : "=r"(word) : "r"(word), "r"(1ull << index));
        return (unsigned)__builtin_ctzll(word);
    }
#endif
    (void)isa;
    while (index--) word &= word - 1;
    return (unsigned)__builtin_ctzll(word);
}

/* The position among the high bits of one, or else zero, number `index`. */
SDB_INLINE uint64_t sdb_sparse_find(int isa, const sdb_sparse *sparse, int one, uint64_t index) {
    const sdb_column *column = sparse->column;
    uint64_t own = (one ? sparse->start : sparse->zeros_at) / 4;
    uint64_t other = (one ? sparse->zeros_at : sparse->start) / 4;
    uint64_t left = index % SDB_SPARSE_STEP;
    uint64_t before = sdb_fine_u32(column, own + index / SDB_SPARSE_STEP);
    uint64_t after = sdb_fine_u32(column, own + index / SDB_SPARSE_STEP + 1);
    uint64_t at = index - left + before;
    if (SDB_UNLIKELY(after - before > SDB_SPARSE_GAP)) {
        /* Cross a long stretch of the other bit by that bit's samples. */
        for (uint64_t low = before / SDB_SPARSE_STEP, high = after / SDB_SPARSE_STEP; low < high;) {
            uint64_t middle = (low + high + 1) / 2, passed = sdb_fine_u32(column, other + middle);
            if (passed <= index)
                low = middle, at = middle * SDB_SPARSE_STEP + passed, left = index - passed;
            else
                high = middle - 1;
        }
    }
    uint64_t mask = ~0ull << at % 64, first = at / 64;
    for (uint64_t i = first; i < first + SDB_SPARSE_WORDS; i++, mask = ~0ull) {
        uint64_t word = sdb_fine_u64(column, sparse->high_at / 8 + i);
        word = (one ? word : ~word) & mask;
        uint64_t found = (uint64_t)__builtin_popcountll(word);
        if (left < found) return i * 64 + sdb_select_in_word(isa, word, (unsigned)left);
        left -= found;
    }
    sdb_fail(SDB_CORRUPT);
    return index;
}

SDB_INLINE uint64_t sdb_sparse_low(const sdb_sparse *sparse, uint64_t index) {
    uint64_t at = sparse->low_at * 8 + index * sparse->low_bits;
    return sdb_fine_bits(sparse->column, at, sparse->low_bits);
}

/* Value number `index`, from 0. The result is below `universe` whatever is stored. */
SDB_INLINE uint64_t sdb_sparse_select(int isa, const sdb_sparse *sparse, uint64_t index) {
    if (SDB_LIKELY(index < sparse->count)) {
        uint64_t low = sdb_sparse_low(sparse, index);
        uint64_t value = (sdb_sparse_find(isa, sparse, 1, index) - index) << sparse->low_bits | low;
        if (SDB_LIKELY(value < sparse->universe)) return value;
    }
    sdb_fail(SDB_CORRUPT);
    return 0;
}

/* How many values are below `value`. The result is at most `count` whatever is stored. */
SDB_INLINE uint64_t sdb_sparse_rank(int isa, const sdb_sparse *sparse, uint64_t value) {
    if (value >= sparse->universe) return sparse->count;
    uint64_t bucket = value >> sparse->low_bits, low = value - (bucket << sparse->low_bits);
    uint64_t at = bucket ? sdb_sparse_find(isa, sparse, 0, bucket - 1) + 1 : 0;
    uint64_t zeros = ~sdb_fine_u64(sparse->column, sparse->high_at / 8 + at / 64) >> at % 64;
    uint64_t end = zeros ? at + (unsigned)__builtin_ctzll(zeros)
                         : sdb_sparse_find(isa, sparse, 0, bucket);
    uint64_t first = at - bucket, last = end - bucket;
    if (SDB_UNLIKELY(first > last || last > sparse->count)) {
        sdb_fail(SDB_CORRUPT);
        return 0;
    }
    while (first < last) {
        uint64_t middle = (first + last) / 2;
        int below = sdb_sparse_low(sparse, middle) < low;
        first = below ? middle + 1 : first;
        last = below ? last : middle;
    }
    return first;
}

#endif
