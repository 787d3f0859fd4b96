/* Backward search that branches: every text in the index that a pattern's automaton accepts.
 *
 * A match belongs to the piece in which its last byte is new, as in fm/crossings.h. Where the
 * text read so far starts a piece, the automaton goes on alone, along the back walk.
 */
#ifndef SDB_BACKTRACK_H
#define SDB_BACKTRACK_H

#include "inexact/automaton.h"
#include "inexact/intervals.h"

/* cffi: begin */
/* Searches segments `first` up to `stop` for all `count` patterns. Adds an sdb_interval for
 * each text that matches inside pieces, and an sdb_match for each match that spans a cut.
 *
 * Steps are taken from each pattern's budget, and one that falls below 0 was given up: it has
 * no results. So is one that finds more intervals than is reasonable to hold. Hits are taken from
 * what is `wanted` of it, and its search ends once that is not above 0. */
int sdb_backtrack(const sdb_view *view, uint32_t first, uint32_t stop, const sdb_automata *automata,
                  size_t count, int64_t *budgets, int64_t *wanted, sdb_vector *intervals,
                  sdb_vector *crossings);

/* A view, and an alphabet that spells each ASCII byte without errors and has no marks. */
typedef struct {
    const sdb_view *view;
    const sdb_alphabet *alphabet;
} sdb_spelled_view;
/* cffi: end */

/* The count of one pattern, or minus a status: SDB_INVALID if it is not ASCII, or is dear. */
int64_t sdb_count_spelled(const sdb_spelled_view *spelled, const char *pattern, size_t length);

#endif
