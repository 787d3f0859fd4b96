/* From intervals of rows to the matches in a scope. */
#ifndef SDB_PLACE_H
#define SDB_PLACE_H

#include "inexact/intervals.h"

/* cffi: begin */
/* Locates the hits of intervals, which are sorted by segment, and adds those in the scope: each
 * segment's in the order of their places there. With `fold` one may stand for others.
 *
 * The hits located, in the scope or not, are taken from each pattern's `most`, and none is located
 * once that is 0. Where the view has a suffix array, it is used. */
int sdb_place_intervals(const sdb_view *view, int at_start, const sdb_interval *intervals,
                        size_t count, const sdb_scope *scope, int64_t *most, size_t patterns,
                        int fold, sdb_vector *matches);
/* cffi: end */

#endif
