/* A segment: an FM-index over consecutive strings, with the rows that were removed from it.
 *
 * A segment's strings are whole stored strings, or the pieces of one that was cut. A piece
 * that continues another starts with the last `overlap` bytes of the one before it.
 */
#ifndef SDB_SEGMENT_H
#define SDB_SEGMENT_H

#include "fm/dead.h"
#include "suffix_array.h"
#include "text/copy.h"
#include "text/line_counts.h"
#include "wavelet/wavelet.h"

/* cffi: begin */
/* From `string` on, strings have consecutive ids. The first is at `offset` in its stored one. */
typedef struct {
    uint32_t overlap, string;
    int64_t id, offset;
} sdb_run;

typedef struct {
    const sdb_wavelet *bwt;
    const sdb_layout *layout;
    const sdb_column *runs;
    const sdb_column *inverse;  /* the row of every `stride`th sample; none if `stride` is 0 */
    const sdb_column *cuts;     /* (string, row), by row: the start of each continuing piece */
    const sdb_column *overlaps; /* (bytes left in the overlap, row), by row: each row of one */
    const sdb_column *table;    /* (low, high) for each `depth` symbols that have a digit */
    uint32_t stride, row_bits, radix, depth;
    uint8_t digits[256];        /* by byte; `radix` or more if it has none */
    int64_t first_id, last_id;
    sdb_line_counts lines;
    sdb_dead dead;
    sdb_copy *copy;             /* its `text` index, or NULL */
} sdb_segment;

/* The segments of one snapshot, in the order of their ids. */
typedef struct {
    uint32_t count;
    uint32_t alone; /* the segments' neighbours are missing, so matches across cuts are left out */
    const sdb_segment *const *segments;
    /* NULL, or by segment: its suffix array or NULL. One that is given locates each range that
     * has `many_hits` rows; if that is 0 it also finds the ranges, and no segment may have cuts. */
    const sdb_suffix_array *const *arrays;
    uint32_t many_hits;
} sdb_view;

/* For each string: its id, its offset in the stored string, and its overlap. */
int sdb_describe_strings(const sdb_segment *segment, size_t count, const uint32_t *strings,
                         int64_t *ids, int64_t *offsets, int64_t *overlaps);

/* The first string whose id and offset are not below each of those given; `offsets` may be NULL. */
int sdb_find_strings(const sdb_segment *segment, size_t count, const int64_t *ids,
                     const int64_t *offsets, uint32_t *strings);

/* One more than where the last piece here of a stored string ends; 0 if it is absent or removed;
 * or minus a status. */
int64_t sdb_stored_length(const sdb_segment *segment, int64_t id);

/* The rows of a range that are hits for a pattern of `length` bytes; or minus a status. */
int64_t sdb_count_range(const sdb_segment *segment, uint32_t low, uint32_t high, uint64_t length);
/* cffi: end */

/* sdb_find_strings for one, inside a kernel. */
uint32_t sdb_find_string(const sdb_segment *segment, int64_t id, int64_t offset);

/* Whether an id of the segment's is one whole string, numbered by how far it is from the first id.
 * Mostly ids are consecutive, but the last string may go on in the next segment. */
SDB_INLINE int sdb_is_in_sequence(const sdb_segment *segment, int64_t id) {
    return !segment->cuts->size && id < segment->last_id &&
           segment->last_id - segment->first_id + 1 == segment->layout->strings;
}

/* The run that holds a string, moved forward so that it starts there. */
sdb_run sdb_run_of(const sdb_segment *segment, uint32_t string);

/* S-BWT's filter interval: live rows of a range whose match lies wholly inside an overlap. */
uint32_t sdb_repeated_between(const sdb_segment *segment, uint32_t low, uint32_t high,
                              uint64_t length);

SDB_INLINE uint32_t sdb_hits_between(const sdb_segment *segment, uint32_t low, uint32_t high,
                                     uint64_t length) {
    uint32_t hits = high - low;
    if (segment->dead.total && hits) hits -= sdb_dead_between(&segment->dead, low, high);
    if (segment->overlaps->size && hits) {
        uint32_t repeated = sdb_repeated_between(segment, low, high, length);
        hits -= sdb_checked_row(repeated, hits + 1);
    }
    return hits;
}

#endif
