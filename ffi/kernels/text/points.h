/* From places in stored strings to the line feeds before them. See line_counts.h. */
#ifndef SDB_POINTS_H
#define SDB_POINTS_H

#include "fm/segment.h"

/* cffi: begin */
/* For each offset in a stored string: the last point at or before it, and the line feeds before
 * that point. Ascending offsets of one string are the quickest. */
int sdb_line_points(const sdb_view *view, size_t count, const int64_t *ids, const int64_t *offsets,
                    int64_t *points, int64_t *counts);

/* The line feeds before each of some offsets, which are points, in a segment's own strings. */
int sdb_stored_line_feeds(const sdb_segment *segment, size_t count, const uint32_t *strings,
                          const int64_t *offsets, int64_t *counts);
/* cffi: end */

#endif
