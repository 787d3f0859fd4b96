/* The best strings by BM25. */
#ifndef SDB_RANKING_H
#define SDB_RANKING_H

#include "fm/segment.h"
#include "inexact/matches.h"

/* cffi: begin */
/* The strings that hold one pattern, a match each in order of id, and its weight in a score. */
typedef struct {
    const sdb_match *matches;
    size_t count;
    double rarity;
} sdb_tally;

/* Scores the strings of `found`, whose ids ascend. Gives the `wanted` best, of which there are at
 * least so many, by descending score and then by id. `mean` is the bytes of a string. */
int sdb_best_strings(const sdb_view *view, const sdb_match *found, size_t count,
                     const sdb_tally *tallies, size_t patterns, double mean, size_t wanted,
                     sdb_match *best, double *scores);
/* cffi: end */

#endif
