/* Steps 3 and 4 of a pass of bwt-disk (section 3): the gap array, and the merge that it guides.
 *
 * The old text arrives in windows of symbols: 0 for an end marker, else the byte plus 1. The
 * rank of an old suffix is the number of new suffixes below it.
 */
#ifndef SDB_DISK_GAP_H
#define SDB_DISK_GAP_H

#include "bwt_disk/disk_block.h"
#include "bwt_disk/occurrences.h"

/* cffi: begin */
enum { SDB_GAP_SHIFT = 8 };

typedef struct {
    const sdb_disk_rows *rows;
    const sdb_occurrences *table; /* over rows->bwt, padded to a boundary; shift SDB_GAP_SHIFT */
    uint32_t length;
    uint32_t smaller[257]; /* new suffixes that start with less than each old symbol */
    uint16_t last;         /* the block's last symbol */
} sdb_gap_index;

typedef struct {
    const uint16_t *symbols;
    uint32_t length;
    uint8_t *gt;
    uint32_t *ranks; /* one a symbol, and one for the suffix after the window */
    uint32_t ranked; /* the ranks before this position are known */
} sdb_gap_window;

/* Ranks what can be ranked without knowing the text after the window. Threads may share `index`. */
int sdb_gap_rank(const sdb_gap_index *index, sdb_gap_window *window);

/* Ranks the rest from ranks[length], counts each rank in `gap`, and rewrites `gt` against the next
 * pivot. A counter that wraps around is listed in `wrapped`, which may be `ranks` itself. */
int sdb_gap_count(const sdb_gap_index *index, sdb_gap_window *window, uint16_t *gap,
                  uint32_t *wrapped, uint32_t *wrapped_count, uint32_t *first_rank);

/* Consecutive rows, read or written up to `row` and `sample`. */
typedef struct {
    uint16_t *symbols;
    uint32_t *sampled;
    int64_t *samples;
    uint32_t row_count, sample_count, row, sample;
} sdb_gap_rows;

typedef struct {
    const sdb_disk_rows *rows;
    uint32_t length, sample_count;
    uint16_t before;      /* the symbol that precedes the block */
    int64_t first_sample; /* added to the numbers of the block's samples */
    const uint16_t *gap;
    const uint32_t *wrapped; /* ascending */
    uint64_t wrapped_count;
    /* Progress, zero at first. `copied` counts the old rows already taken from gap[row]. */
    uint32_t row, hole, sample;
    uint64_t wrap, copied;
} sdb_gap_merger;

/* Interleaves until `out` is full or `old` is used up, or, after the last old rows, to the end. */
void sdb_gap_merge(sdb_gap_merger *merger, sdb_gap_rows *old, sdb_gap_rows *out);
/* cffi: end */

#endif
