/* Patterns as automata that read text from right to left, as backward search does.
 *
 * A pattern is a chain of characters, each with up to four spellings: a graph without cycles
 * whose states are numbered so that edges lead forward. Reading a byte computes one column of
 * the usual table of distances, but only its cells that are within the errors allowed.
 */
#ifndef SDB_AUTOMATON_H
#define SDB_AUTOMATON_H

#include "vector.h"

/* cffi: begin */
#define SDB_SPELLINGS 4

/* Characters as their UTF-8, the first byte lowest. Unused spellings are 0. */
typedef struct {
    uint32_t character, spellings[4];
} sdb_cases;

typedef struct {
    uint32_t errors;
    uint32_t gaps; /* whether an error may be an insertion or a deletion */
    uint32_t at_start, at_end;
} sdb_rules;

typedef struct {
    sdb_rules rules;
    sdb_vector *states;
    int64_t *firsts;             /* by pattern, and one more: its first state; its last accepts */
    int64_t *shortest, *longest; /* by pattern: the bytes of a match */
} sdb_automata;

typedef struct {
    int64_t pattern, id, offset, length, distance;
} sdb_match;

/* Fills in the automata of patterns text[bounds[p]] up to text[bounds[p + 1]].
 * `cases` is sorted by character. Every other byte stands for itself. */
int sdb_compile(sdb_automata *automata, const uint8_t *text, const int64_t *bounds, size_t count,
                const sdb_cases *cases, size_t case_count);
/* cffi: end */

typedef struct {
    uint8_t edges, jumps[SDB_SPELLINGS], bytes[SDB_SPELLINGS];
    uint8_t plain; /* it has one or two edges, and they lead to the next state */
} sdb_state;

/* `score` is errors * SDB_ERROR + where the match ends, so the least is the best match. */
typedef struct {
    uint64_t score, state;
} sdb_cell;

#define SDB_ERROR (1ull << 32)
#define SDB_NO_SCORE (1ull << 63)

enum {
    SDB_RING = 16,       /* more than the longest jump: over four spellings of four bytes */
    SDB_CELLS_A_STEP = 4 /* work is counted in steps, each about the time of a rank */
};

typedef struct {
    const sdb_state *states;
    size_t size;
    uint64_t bound; /* scores from here on have too many errors */
    int gaps;
} sdb_automaton;

SDB_INLINE sdb_automaton sdb_automaton_of(const sdb_automata *automata, size_t pattern) {
    const int64_t *first = automata->firsts + pattern;
    return (sdb_automaton){(const sdb_state *)automata->states->items + first[0],
                           (size_t)(first[1] - first[0]), (automata->rules.errors + 1) * SDB_ERROR,
                           (int)automata->rules.gaps};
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
    const sdb_state *from = &automaton->states[cells->state];
    uint64_t wrong = (from->bytes[0] != byte) & (from->bytes[from->edges - 1] != byte);
    *next = (sdb_cell){cells->score + wrong * SDB_ERROR, cells->state + 1};
    return next->score < automaton->bound;
}

/* The score of a column's whole match, or SDB_NO_SCORE. */
SDB_INLINE uint64_t sdb_accepted(const sdb_automaton *automaton, const sdb_cell *cells,
                                 size_t count) {
    int whole = count && cells[count - 1].state == automaton->size - 1;
    return whole ? cells[count - 1].score : SDB_NO_SCORE;
}

#endif
