/* Matching a pattern against plain text, from right to left.
 *
 * An automaton takes tens of nanoseconds a byte. So a sieve that takes one or two first says where
 * a match may start, from the pattern's first 64 bytes: Shift-And without errors, and Myers's
 * bit-vector method with them. Where spellings differ in length it knows only the shortest, and
 * passes every start near a byte that is not ASCII. A longer literal is matched by KMP, which is
 * linear even in periodic text.
 */
#ifndef SDB_SIEVE_H
#define SDB_SIEVE_H

#include "inexact/automaton.h"
#include "inexact/matches.h"

/* Bytes of string `id` from `offset` on, which are `size` in `text`. Matches are wanted that start
 * in the first `starts` of them and end in the first `length`. */
typedef struct {
    int64_t id, offset, starts, length, size;
    const uint8_t *text;
} sdb_window;

/* Starts zeroed. */
typedef struct {
    const sdb_automata *automata;
    int64_t pattern;
    sdb_automaton automaton;
    uint64_t masks[256]; /* by byte: the places that it may take, the last of `width` in bit 0 */
    uint32_t width;
    int is_exact, is_irregular;
    uint8_t *literal; /* reversed, if KMP is to match it */
    uint32_t *borders;
    sdb_vector columns;
    size_t unpolled;
} sdb_sieve;

void sdb_prepare_sieve(sdb_sieve *sieve, const sdb_automata *automata, int64_t pattern);
void sdb_release_sieve(sdb_sieve *sieve);

/* Adds the best match at each start, in order. With `at_end` it must end where the window does.
 * The automaton's steps are taken from `budget`; if that falls below 0, it was given up. */
void sdb_sift(sdb_sieve *sieve, const sdb_window *window, int fold, int64_t *budget,
              sdb_vector *matches);

#endif
