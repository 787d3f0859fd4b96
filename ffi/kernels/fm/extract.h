/* From places to text: LF walks back from the nearest sampled row, many in step. */
#ifndef SDB_EXTRACT_H
#define SDB_EXTRACT_H

#include "fm/segment.h"

/* cffi: begin */
/* Walks offsets starts[i] up to stops[i] of each of `strings`. From targets[i] on it writes
 * their bytes to `text` or, if that is NULL, their rows to `rows`; either has `size` elements. */
int sdb_extract(const sdb_segment *segment, size_t count, const uint32_t *strings,
                const int64_t *starts, const int64_t *stops, const int64_t *targets,
                uint8_t *text, uint32_t *rows, int64_t size);
/* cffi: end */

/* Positions between two whose rows are stored; more than any string has if none are. */
SDB_INLINE uint64_t sdb_inverse_spacing(const sdb_segment *segment) {
    return segment->stride ? (uint64_t)segment->stride * segment->layout->rate : 1ull << 32;
}

/* The row of a string's end marker, or of a position that is a multiple of the spacing. */
SDB_INLINE uint32_t sdb_known_row(const sdb_segment *segment, sdb_span span, uint64_t position) {
    if (position == span.end) return span.string;
    uint64_t at = position / sdb_inverse_spacing(segment) * segment->row_bits;
    uint32_t row = (uint32_t)sdb_column_bits(segment->inverse, at, segment->row_bits);
    return sdb_checked_row(row, segment->bwt->rows);
}

#endif
