/* Matches as intervals of rows: counting them, making them disjoint, and locating them. */
#ifndef SDB_INTERVALS_H
#define SDB_INTERVALS_H

#include "fm/segment.h"
#include "inexact/automaton.h"

/* cffi: begin */
/* The rows of one text of `length` bytes that matches a pattern. `hits` of them count. */
typedef struct {
    int64_t pattern, segment, low, high, length, distance, hits;
} sdb_interval;

/* Where one match is a prefix of another their intervals nest. Replaces the intervals by
 * disjoint ones that give each row its least distance, and then its least length. */
int sdb_flatten_intervals(const sdb_view *view, int at_start, sdb_vector *intervals);

/* Adds an sdb_match for each hit, but at most `most` an interval. Quickest sorted by segment. */
int sdb_place_intervals(const sdb_view *view, int at_start, const sdb_interval *intervals,
                        size_t count, size_t most, sdb_vector *matches);
/* cffi: end */

/* Adds the interval, with its hits counted, if it has any. Returns how many. */
int64_t sdb_add_interval(const sdb_view *view, int at_start, sdb_interval interval,
                         sdb_vector *intervals);

#endif
