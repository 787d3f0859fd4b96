/* The stable sort to depth k (section V), and what is read off it.
 *
 * Rows are ordered by their first `depth` symbols and then by position. End markers all differ,
 * so a row whose first `depth` symbols hold one is a group of its own. The caller owns every
 * buffer and zeroes it; bitmaps have rows / 64 + 1 words.
 */
#ifndef SDB_K_BWT_K_SORT_H
#define SDB_K_BWT_K_SORT_H

#include "runtime.h"

/* cffi: begin */
typedef struct {
    const uint8_t *text;
    uint32_t rows;
    uint32_t code_bits;    /* of the largest of `codes` */
    uint32_t counter_bits; /* at least code_bits */
    uint32_t room;         /* the largest group that is sorted by way of `items` */
    uint32_t *positions;   /* by row, and three spare */
    uint64_t *starts;      /* by row: a group starts here. Bit `rows` is set. */
    uint64_t *markers;     /* by position: an end marker stands here */
    uint64_t *members;     /* by position: scratch */
    uint64_t *items;       /* 2 * room: scratch */
    uint32_t *counters;    /* 1 << counter_bits: scratch */
    uint32_t *numbers;     /* for each 32 positions: which are sampled, and how many were before */
    uint16_t codes[256];   /* by byte: its rank in the alphabet, in which the marker is 0 */
} sdb_k_sort;

/* Makes the order of depth 0: one group, in text order. */
int sdb_k_sort_begin(sdb_k_sort *sort, const int64_t *ends, uint32_t strings, uint32_t rate);

/* Splits each group of `depth` by its next `symbols` symbols, whose codes must fit in 32 bits. */
int sdb_k_sort_deepen(sdb_k_sort *sort, uint32_t depth, uint32_t symbols);

/* The symbol `shift` after the position of each row in [start, stop) that `chosen` has, or of
 * all if it is NULL. Unless `sampled` is NULL, also lists the samples. Gives the two counts. */
int sdb_k_sort_read(const sdb_k_sort *sort, uint32_t start, uint32_t stop, int32_t shift,
                    const uint64_t *chosen, uint16_t *symbols, uint32_t *sampled,
                    uint32_t *samples, uint32_t *counts);

/* Overwrites `positions` with the packed correction tables of the order of `depth`, and 8 spare
 * bytes. Gives their size in bytes. */
int sdb_k_sort_corrections(sdb_k_sort *sort, uint32_t depth, uint64_t *size);

/* The inverse transform, from the symbols alone: fills `rows` bytes of text and an end for each
 * marker among the symbols. SDB_INVALID if they are the k-BWT of no collection. */
int sdb_k_bwt_invert(const uint16_t *symbols, uint32_t rows, uint32_t k, uint8_t *text,
                     int64_t *ends);
/* cffi: end */

#endif
