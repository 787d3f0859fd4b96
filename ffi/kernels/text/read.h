/* Reading text: each stretch from the BWT or from the `text` index, whichever is cheaper.
 *
 * Both functions end with sdb_finish(), so a kernel that calls one passes its status on.
 */
#ifndef SDB_READ_H
#define SDB_READ_H

#include "fm/segment.h"

/* cffi: begin */
/* Writes offsets starts[i] up to stops[i] of each of a segment's `strings` to `text`, which has
 * `size` bytes, from targets[i] on. */
int sdb_read_strings(const sdb_segment *segment, size_t count, const uint32_t *strings,
                     const int64_t *starts, const int64_t *stops, const int64_t *targets,
                     uint8_t *text, int64_t size);

/* Lays stretches end to end: gives where each starts, and returns their bytes in all. That is
 * -SDB_CORRUPT if one starts below 0, ends before it starts, or is longer than `longest`. */
int64_t sdb_join_stretches(size_t count, const int64_t *starts, const int64_t *stops,
                           int64_t longest, int64_t *targets);

/* Of stretches of stored strings, joined by sdb_join_stretches, writes the bytes that fall from
 * `from` up to `to` of `text`. Threads may fill different ranges at once. Stretches in the order
 * of ids and offsets are the quickest. */
int sdb_read(const sdb_view *view, size_t count, const int64_t *ids, const int64_t *starts,
             const int64_t *stops, const int64_t *targets, uint8_t *text, int64_t from, int64_t to);

/* The nanoseconds that one thread takes for `bytes` in so many stretches, scattered over a view. */
double sdb_read_cost(const sdb_view *view, double bytes, double stretches);
/* cffi: end */

#endif
