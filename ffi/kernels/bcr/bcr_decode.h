/* The decode transforms of BCR (section 4): many strings advance by one symbol an iteration.
 *
 * LF is a permutation whatever the bytes are, so every walk reaches an end marker.
 */
#ifndef SDB_BCR_DECODE_H
#define SDB_BCR_DECODE_H

#include "bwt_disk/occurrences.h"

/* cffi: begin */
typedef struct {
    const sdb_occurrences *table;
    uint8_t marker;
    uint32_t part_count;
    uint8_t part_byte[256];    /* the bytes that occur, in their order: the marker first */
    uint64_t part_start[257];
    uint8_t part_of[256];
} sdb_bcr_bwt;

/* Walks leftwards (Remark 4.7) from the markers of the `count` strings from `first`. Each step
 * lowers the string's place by one, and writes the byte there unless `text` is NULL. */
int sdb_bcr_decode_backward(const sdb_bcr_bwt *bwt, uint64_t first, uint32_t count,
                            int64_t *places, uint8_t *text);

/* Walks rightwards (Remark 4.6) from the end markers in the BWT whose ranks are `strings`, and
 * leaves there the number of the string that each turns out to start. Each step writes a byte at
 * the string's place unless `text` is NULL, and raises the place by one. */
int sdb_bcr_decode_forward(const sdb_bcr_bwt *bwt, int64_t *strings, uint32_t count,
                           int64_t *places, uint8_t *text);
/* cffi: end */

#endif
