/* A sparse bitvector with rank and select: the SD-array (Elias-Fano) in a finely paged column.
 *
 * It holds `count` values below `universe`, in order; a value may repeat. The low bits of each
 * are packed as they are. The rest is its bucket, in unary: in the high bits, a one for each
 * value and a zero after each bucket. The column holds, in order: for every 128th one the zeros
 * before it, for every 128th zero the ones before it, the high bits, the low bits, 8 spare bytes.
 * docs/internals/rosa.md gives the bytes.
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
/* `count` values from number `first` on, of a universe that fits 32 bits. */
int sdb_sparse_values(const sdb_sparse *sparse, uint64_t first, uint32_t count, uint32_t *values);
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

/* Value number `index`, from 0. The result is below `universe` whatever is stored. */
uint64_t sdb_sparse_select(const sdb_sparse *sparse, uint64_t index);
/* How many values are below `value`. The result is at most `count` whatever is stored. */
uint64_t sdb_sparse_rank(const sdb_sparse *sparse, uint64_t value);
/* sdb_sparse_values for use inside a kernel. They must exist, and are below `universe`. */
void sdb_sparse_read(const sdb_sparse *sparse, uint64_t first, uint32_t count, uint32_t *values);

#endif
