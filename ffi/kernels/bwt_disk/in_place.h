/* The BWT of one string in the string's own space (bwt-disk, Theorem 4.1).
 *
 * The buffer holds the text not yet processed, then the BWT of the rest without its end marker.
 * That marker belongs in `marker_row`, the row of the pivot.
 */
#ifndef SDB_IN_PLACE_H
#define SDB_IN_PLACE_H

#include "bwt_disk/disk_block.h"
#include "bwt_disk/occurrences.h"

/* cffi: begin */
/* For each suffix that starts in the block, the number of old suffixes below it, by backward
 * search in the partial BWT; and from those the zeroed `gt`. `smaller` gives the number of old
 * suffixes that start with less than each byte. */
int sdb_in_place_rank(const sdb_occurrences *old, const int64_t *smaller, uint64_t marker_row,
                      const uint8_t *block, uint32_t length, int64_t *ranks, uint8_t *gt);

/* `rows` is room for the block, followed by the partial BWT; `block` is a copy. Interleaves the
 * new rows with the old and moves `marker_row`. */
int sdb_in_place_merge(uint8_t *rows, uint64_t row_count, uint64_t *marker_row,
                       const uint8_t *block, uint32_t length, const int32_t *suffixes,
                       const int64_t *ranks);
/* cffi: end */

#endif
