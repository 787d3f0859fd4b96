/* From intervals of rows to the matches in a scope. */
#ifndef SDB_PLACE_H
#define SDB_PLACE_H

#include "inexact/backtrack.h"

/* cffi: begin */
/* Locates the hits of intervals, which are sorted by segment, and adds those in the scope: each
 * segment's in the order of their places there. With `fold` one may stand for others.
 *
 * The hits located, in the scope or not, are taken from each pattern's `most`, and none is located
 * once that is 0. Where the view has a suffix array, it is used. */
int sdb_place_intervals(const sdb_view *view, int at_start, const sdb_interval *intervals,
                        size_t count, const sdb_scope *scope, int64_t *most, size_t patterns,
                        int fold, sdb_vector *matches);

/* Backtracks for one pattern, in a view without cuts, and adds its matches in the scope as above.
 * Returns 1; or 0, with none added, if it has over `most` hits or takes over `budget` steps to find;
 * or minus a status. */
int64_t sdb_place_few(const sdb_view *view, const sdb_automata *automata, int64_t budget,
                      int64_t most, const sdb_scope *scope, int fold, sdb_vector *matches);
/* cffi: end */

#endif
