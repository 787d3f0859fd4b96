/* Steps 1 and 2 of a pass of bwt-disk (section 3): the order of the new suffixes, and their BWT.
 *
 * The new suffixes start in the block. The pivot is the longest old suffix, which starts right
 * after it. Bit i of a `gt` array tells whether the suffix that follows position i is greater
 * than the pivot. Bit arrays are little-endian.
 */
#ifndef SDB_DISK_BLOCK_H
#define SDB_DISK_BLOCK_H

#include "runtime.h"

/* cffi: begin */
typedef struct {
    const uint8_t *text;
    uint32_t length;
    const int64_t *ends; /* ascending positions of the end markers, where `text` holds zeros */
    uint32_t end_count;
} sdb_disk_block;

/* Sets the block's zeroed `gt`, at least where the text holds the block's last byte. `pivot` is
 * the pivot up to its end marker, or its first `length` bytes; `old_gt` covers as much of it. */
int sdb_disk_compare(const sdb_disk_block *block, const uint8_t *pivot, uint32_t pivot_length,
                     const uint8_t *old_gt, uint8_t *gt);

/* Writes codes[byte] for each byte, into `narrow` or else `wide`. The block's last byte has three
 * codes: the first before a suffix below the pivot, the second before the pivot, the third before
 * one above it. The suffixes of the result then sort as the new suffixes do. */
int sdb_disk_rename(const sdb_disk_block *block, const uint8_t *gt, const int32_t *codes,
                    uint8_t *narrow, int32_t *wide);

typedef struct {
    uint8_t *bwt;
    uint32_t *holes;    /* the rows of `bwt` that hold `stand_in` for want of a byte of the block */
    uint32_t hole_count;
    uint8_t stand_in;
    uint32_t first_row; /* of the whole block, the next pivot: always a hole */
    uint8_t *gt;        /* zeroed; all but the last bit are set against the next pivot */
    uint32_t *sampled;  /* the rows of the block's samples */
    uint32_t *samples;  /* their numbers, counted from the block's first */
} sdb_disk_rows;

/* `suffixes` are the new suffixes in order. The block starts `lead` bytes into a string. */
int sdb_disk_transform(const sdb_disk_block *block, const int32_t *suffixes, uint64_t lead,
                       uint64_t rate, sdb_disk_rows *rows);
/* cffi: end */

SDB_INLINE unsigned sdb_disk_bit(const uint8_t *bits, uint64_t at) {
    return bits[at / 8] >> at % 8 & 1;
}

SDB_INLINE void sdb_disk_set_bit(uint8_t *bits, uint64_t at, unsigned bit) {
    bits[at / 8] |= (uint8_t)(bit << at % 8);
}

#endif
