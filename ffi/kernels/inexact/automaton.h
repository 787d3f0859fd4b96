/* Patterns as automata that read text from right to left, as backward search does.
 *
 * A pattern is a chain of units, such as characters. An alphabet gives each unit a fragment: a
 * graph of its spellings whose edges lead forward. Reading a byte computes one column of the usual
 * table of distances, but only its cells that are within the errors allowed.
 *
 * Combining marks make the only cycle. A state that `skips_marks` has two states before it, for a
 * mark of which only the last byte is read. Their edges lead back to it, and allow no error.
 */
#ifndef SDB_AUTOMATON_H
#define SDB_AUTOMATON_H

#include "vector.h"

/* cffi: begin */
#define SDB_LONGEST_JUMP 63
#define SDB_MARK_STATES 2

typedef struct {
    uint64_t bytes[4]; /* a set */
    uint64_t jump;     /* in states */
} sdb_edge;

typedef struct {
    uint32_t first_edge;
    uint8_t edges;
    uint8_t plain; /* it has one edge, which leads to the next state, and nothing to do with marks */
    uint8_t skips_marks, inside_mark;
} sdb_state;

/* `shortest` and `longest` are the bytes of a spelling. */
typedef struct {
    int64_t first_state, states, shortest, longest;
} sdb_fragment;

typedef struct {
    const sdb_fragment *fragments; /* by unit */
    const sdb_state *states;
    const sdb_edge *edges;
    int64_t mark_bytes; /* the most that a run of marks takes; 0 if no state skips any */
} sdb_alphabet;

typedef struct {
    uint32_t errors;
    uint32_t gaps; /* whether an error may be an insertion or a deletion */
    uint32_t at_start, at_end;
} sdb_rules;

/* A pattern's last state accepts. `shortest` and `longest` are the bytes of a match. */
typedef struct {
    int64_t first_state, states, shortest, longest;
} sdb_compiled;

typedef struct {
    sdb_rules rules;
    const sdb_alphabet *alphabet;
    sdb_compiled *patterns;
    sdb_vector states;
} sdb_automata;

/* Fills in the automata of `count` patterns, whose units are those from bounds[p] up to
 * bounds[p + 1] of `units` or, if that is NULL, of `bytes`. The alphabet has each of them. */
int sdb_compile(sdb_automata *automata, const uint8_t *bytes, const uint32_t *units,
                const int64_t *bounds, size_t count);
void sdb_release_automata(sdb_automata *automata);
/* cffi: end */

/* `score` is errors * SDB_ERROR + where the match ends, so the least is the best match. */
typedef struct {
    uint64_t score, state;
} sdb_cell;

#define SDB_ERROR (1ull << 32)
#define SDB_NO_SCORE (1ull << 63)

enum { SDB_CELLS_A_STEP = 4 }; /* work is counted in steps, each about the time of a rank */

typedef struct {
    const sdb_state *states;
    const sdb_edge *edges;
    size_t size;
    uint64_t bound; /* scores from here on have too many errors */
    uint32_t gaps, start;
} sdb_automaton;

SDB_INLINE sdb_automaton sdb_automaton_of(const sdb_automata *automata, size_t pattern) {
    const sdb_compiled *one = automata->patterns + pattern;
    return (sdb_automaton){(const sdb_state *)automata->states.items + one->first_state,
                           automata->alphabet->edges,
                           (size_t)one->states,
                           (automata->rules.errors + 1) * SDB_ERROR,
                           automata->rules.gaps,
                           automata->alphabet->mark_bytes ? SDB_MARK_STATES : 0};
}

SDB_INLINE uint64_t sdb_lacks(const sdb_edge *edge, uint8_t byte) {
    return ~edge->bytes[byte / 64] >> byte % 64 & 1;
}

/* From a column's `count` cells, by state, to those after `byte`; returns how many. A match
 * whose score is `fresh` starts out in the new column. `next` has room for every state. */
size_t sdb_next_column(const sdb_automaton *automaton, const sdb_cell *cells, size_t count,
                       uint8_t byte, uint64_t fresh, sdb_cell *next);

/* The same, quicker for the lone cell that is all a column has without gaps. */
SDB_INLINE size_t sdb_read_byte(const sdb_automaton *automaton, const sdb_cell *cells,
                                size_t count, uint8_t byte, uint64_t fresh, sdb_cell *next) {
    if (count != 1 || automaton->gaps || fresh != SDB_NO_SCORE ||
        !automaton->states[cells->state].plain)
        return sdb_next_column(automaton, cells, count, byte, fresh, next);
    const sdb_edge *edge = &automaton->edges[automaton->states[cells->state].first_edge];
    *next = (sdb_cell){cells->score + sdb_lacks(edge, byte) * SDB_ERROR, cells->state + 1};
    return next->score < automaton->bound;
}

/* The score of a column's whole match, or SDB_NO_SCORE. */
SDB_INLINE uint64_t sdb_accepted(const sdb_automaton *automaton, const sdb_cell *cells,
                                 size_t count) {
    int whole = count && cells[count - 1].state == automaton->size - 1;
    return whole ? cells[count - 1].score : SDB_NO_SCORE;
}

/* The marks are U+0300 to U+036F: CC 80 to CC BF, and CD 80 to CD AF. */
SDB_INLINE int sdb_is_mark(const uint8_t *at) {
    return (at[1] & 0xc0) == 0x80 && (at[0] == 0xcc || (at[0] == 0xcd && at[1] < 0xb0));
}

#endif
