/* Matches as intervals of rows: finding a literal's, counting them, making them disjoint. */
#ifndef SDB_INTERVALS_H
#define SDB_INTERVALS_H

#include "fm/segment.h"
#include "inexact/matches.h"

/* cffi: begin */
/* The rows of one text of `length` bytes that matches a pattern. `hits` of them count. */
typedef struct {
    int64_t pattern, segment, low, high, length, distance, hits;
} sdb_interval;

/* Where one match is a prefix of another their intervals nest. Replaces the intervals by
 * disjoint ones that give each row its least distance, and then its least length. */
int sdb_flatten_intervals(const sdb_view *view, int at_start, sdb_vector *intervals);

/* Searches segments `first` up to `stop` for plain patterns, as sdb_search does. Adds an
 * sdb_interval for each that matches inside pieces, and an sdb_match for each that spans a cut. */
int sdb_literal_intervals(const sdb_view *view, uint32_t first, uint32_t stop, const uint8_t *text,
                          const int64_t *bounds, uint32_t count, sdb_vector *intervals,
                          sdb_vector *crossings);

/* Adds up what a walk found of each pattern. One whose budget is below 0 was given up, and gets
 * infinity. */
int sdb_hits_by_pattern(const sdb_interval *intervals, size_t count, const sdb_match *crossings,
                        size_t crossing_count, const int64_t *budgets, size_t patterns,
                        double *hits);
/* cffi: end */

/* Counts up to `most` rows at which a live stored string starts, and lists them if `rows` is not
 * NULL. They are those whose symbol is an end marker, and bisection by rank finds them. */
size_t sdb_find_starts(const sdb_segment *segment, uint32_t low, uint32_t high, size_t most,
                       uint32_t *rows);

/* Adds the interval, with its hits counted, if it has any. Returns how many. */
int64_t sdb_add_interval(const sdb_view *view, int at_start, sdb_interval interval,
                         sdb_vector *intervals);

#endif
