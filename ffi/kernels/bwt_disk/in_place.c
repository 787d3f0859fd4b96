#include "bwt_disk/in_place.h"

enum { POLL_STEPS = 1 << 14 };

SDB_INLINE int sdb_in_place_rank_body(int isa, const sdb_occurrences *old, const int64_t *smaller,
                                      uint64_t marker_row, const uint8_t *block, uint32_t length,
                                      int64_t *ranks, uint8_t *gt) {
    uint64_t rank = marker_row;
    for (uint32_t at = length; at-- && (at % POLL_STEPS || !sdb_poll());) {
        sdb_disk_set_bit(gt, at, rank > marker_row);
        uint64_t stored = rank - (rank > marker_row);
        rank = smaller[block[at]] + sdb_occurrences_rank(isa, old, block[at], stored);
        ranks[at] = (int64_t)rank;
    }
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_in_place_rank,
             (const sdb_occurrences *old, const int64_t *smaller, uint64_t marker_row,
              const uint8_t *block, uint32_t length, int64_t *ranks, uint8_t *gt),
             old, smaller, marker_row, block, length, ranks, gt)

int sdb_in_place_merge(uint8_t *rows, uint64_t row_count, uint64_t *marker_row,
                       const uint8_t *block, uint32_t length, const int32_t *suffixes,
                       const int64_t *ranks) {
    /* The old pivot is preceded by the block's last byte. Stored, it makes old rows and bytes
     * correspond, and leaves room for just the new rows other than the marker's. */
    uint8_t *old = rows + length - 1, *out = rows;
    memmove(old, old + 1, *marker_row);
    old[*marker_row] = block[length - 1];

    uint64_t copied = 0;
    for (uint32_t row = 0; row < length && (row % POLL_STEPS || !sdb_poll()); row++) {
        uint64_t rank = (uint64_t)ranks[suffixes[row]];
        if (rank < copied || rank + length - 1 > row_count) {
            sdb_fail(SDB_INVALID); /* another thread wrote to the buffer */
            break;
        }
        memmove(out, old + copied, rank - copied);
        out += rank - copied;
        copied = rank;
        if (suffixes[row]) *out++ = block[suffixes[row] - 1];
        else *marker_row = rank + row;
    }
    return sdb_finish();
}
