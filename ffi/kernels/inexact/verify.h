/* Verification: reading the text where matches may start, and matching it. */
#ifndef SDB_VERIFY_H
#define SDB_VERIFY_H

#include "fm/segment.h"
#include "inexact/automaton.h"
#include "text/snippets.h"

/* cffi: begin */
/* A match may start in string ids[i] at an offset from firsts[i] to lasts[i], or anywhere if those
 * are NULL. It is of pattern owners[i] or, if that is NULL, of any of `patterns`. Those of one
 * owner are in text order and do not overlap. */
typedef struct {
    size_t count;
    const int64_t *ids, *firsts, *lasts, *owners;
    const int64_t *patterns;
    size_t pattern_count;
} sdb_candidates;

/* Adds the best match at each start that the bytes of the scope allow; its ids are not looked at.
 * A pattern's matches come in text order, and with `fold` one may stand for others.
 *
 * With a `depth`, only each candidate's first match is wanted: it reads so many bytes of each, and
 * then ever more of those that had none. The automaton's steps are taken from each pattern's
 * budget, and one that falls below 0 was given up. */
int sdb_verify(const sdb_view *view, const sdb_automata *automata, const sdb_candidates *candidates,
               const sdb_scope *scope, int fold, int64_t depth, int64_t *budgets, size_t patterns,
               sdb_vector *matches);

/* Adds the matches of `patterns` automata in excerpts that are read already, as if each were a
 * whole string. Each pattern's come in text order. */
int sdb_match_excerpts(const sdb_automata *automata, size_t patterns, const sdb_excerpt *excerpts,
                       size_t count, const sdb_vector *text, sdb_vector *matches);
/* cffi: end */

#endif
