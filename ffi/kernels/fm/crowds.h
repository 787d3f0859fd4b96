/* The first steps of locating, taken by many rows at once.
 *
 * Hits that have the same text before them stay neighbours under LF. A *crowd* of such rows is a
 * bitmap over a range, and goes down the wavelet tree 56 rows to a word. It splits wherever their
 * symbols differ, until its rows are so few that they are better walked one by one.
 */
#ifndef SDB_CROWDS_H
#define SDB_CROWDS_H

#include "wavelet/wavelet.h"

/* In place of a number of steps: the row has reached its sample, and is now a position. */
#define SDB_LOCATED UINT32_MAX

/* Replaces ascending `rows`, in any order, with where they have got to, and gives the `steps`
 * that each has taken. `rate` is the sample rate. */
void sdb_walk_in_crowds(const sdb_wavelet *bwt, uint32_t rate, size_t count, uint32_t *rows,
                        uint32_t *steps);

#endif
