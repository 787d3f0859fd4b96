/* The rows of a segment's removed strings: a bitvector with rank, and a few sorted runs, each
 * plain or a sparse bitvector.
 *
 * No row is in two of them. String s is removed exactly if row s, its end marker's, is dead.
 */
#ifndef SDB_DEAD_H
#define SDB_DEAD_H

#include "sparse.h"

/* cffi: begin */
#define SDB_MAX_DEAD_RUNS 16
/* A line of the bitvector is the number of dead rows before it, then this many words. */
#define SDB_DEAD_WORDS 7

typedef struct {
    uint32_t total;
    uint32_t run_count, sparse_count;
    const sdb_column *bits; /* or NULL */
    const sdb_column *runs[16];
    const sdb_sparse *sparse[16];
} sdb_dead;

/* Sets a bit in the zeroed `words` for each dead row of the 64 * `count` from `first_word`. */
int sdb_dead_bitmap(const sdb_dead *dead, uint32_t first_word, uint32_t count, uint64_t *words);
int sdb_set_bits(uint64_t *words, size_t word_count, const uint32_t *bits, size_t count);
/* Lays out `lines` lines from a plain bitmap; returns the running count of dead rows. */
uint64_t sdb_dead_lines(const uint64_t *words, size_t lines, uint64_t before, uint64_t *out);
/* Writes 1 or 0 for each of `rows`. */
int sdb_dead_flags(const sdb_dead *dead, size_t count, const uint32_t *rows, uint8_t *flags);
/* cffi: end */

uint32_t sdb_dead_between(const sdb_dead *dead, uint32_t low, uint32_t high);
/* sdb_dead_bitmap for use inside a kernel. */
void sdb_mark_dead(const sdb_dead *dead, uint32_t first_word, uint32_t count, uint64_t *words);

SDB_INLINE int sdb_is_dead(const sdb_dead *dead, uint32_t row) {
    return dead->total && sdb_dead_between(dead, row, row + 1);
}

/* The first of a column's sorted entries of `width` bytes, from `from` on, whose last four
 * bytes are at least `key`. */
SDB_INLINE uint32_t sdb_lower_bound(const sdb_column *column, uint32_t width, uint32_t from,
                                    uint32_t key) {
    uint32_t left = (uint32_t)(column->size / width) - from;
    while (left) {
        uint32_t half = left / 2;
        int below = sdb_column_u32(column, (uint64_t)(from + half + 1) * (width / 4) - 1) < key;
        from += below ? left - half : 0;
        left = half;
    }
    return from;
}

#endif
