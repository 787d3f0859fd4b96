#include "inexact/sieve.h"

#include <stdlib.h>

#include "scan.h"

enum { POLL_CELLS = 1 << 17, WIDEST = 64 };

void sdb_release_sieve(sdb_sieve *sieve) {
    free(sieve->literal), free(sieve->borders);
    sieve->literal = NULL, sieve->borders = NULL;
    sdb_release_vector(&sieve->columns);
}

/* The one byte of an edge, or -1. */
static int only_byte(const sdb_edge *edge) {
    int count = 0, byte = 0;
    for (int word = 0; word < 4; word++) {
        count += __builtin_popcountll(edge->bytes[word]);
        if (edge->bytes[word]) byte = 64 * word + __builtin_ctzll(edge->bytes[word]);
    }
    return count == 1 ? byte : -1;
}

static void prepare_kmp(sdb_sieve *sieve) {
    const sdb_automaton *automaton = &sieve->automaton;
    size_t length = automaton->size - 1;
    uint8_t *literal = sdb_allocate(length, 1);
    for (size_t at = 0; literal && at < length; at++) {
        int byte = only_byte(&automaton->edges[automaton->states[at].first_edge]);
        if (byte < 0) return free(literal);
        literal[at] = (uint8_t)byte;
    }
    if (literal) sieve->borders = sdb_borders(sieve->literal = literal, (uint32_t)length);
}

/* A state's level is the fewest bytes from it to the pattern's start. An edge that goes down one
 * level is on a shortest spelling, and its bytes may take that place. */
static void prepare_masks(sdb_sieve *sieve, int64_t shortest) {
    const sdb_automaton *automaton = &sieve->automaton;
    uint32_t levels[SDB_LONGEST_JUMP + 1], ring = SDB_LONGEST_JUMP + 1;
    sieve->width = (uint32_t)SDB_MIN(shortest, WIDEST);
    memset(sieve->masks, 0, sizeof sieve->masks);
    levels[(automaton->size - 1) % ring] = 0;
    for (size_t state = automaton->size - 1; state--;) {
        const sdb_state *from = &automaton->states[state];
        const sdb_edge *edges = &automaton->edges[from->first_edge];
        uint32_t count = from->inside_mark ? 0 : from->edges, place = UINT32_MAX - 1;
        for (uint32_t i = 0; i < count; i++)
            place = SDB_MIN(place, levels[(state + edges[i].jump) % ring]);
        for (uint32_t i = 0; i < count && place < sieve->width; i++)
            for (int word = 0; word < 4 && levels[(state + edges[i].jump) % ring] == place; word++)
                for (uint64_t set = edges[i].bytes[word]; set; set &= set - 1)
                    sieve->masks[64 * word + __builtin_ctzll(set)] |=
                        1ull << (sieve->width - 1 - place);
        levels[state % ring] = place + 1;
    }
}

void sdb_prepare_sieve(sdb_sieve *sieve, const sdb_automata *automata, int64_t pattern) {
    if (sieve->automata && sieve->pattern == pattern) return;
    sdb_release_sieve(sieve);
    sieve->automata = automata, sieve->pattern = pattern;
    sdb_automaton automaton = sieve->automaton = sdb_automaton_of(automata, (size_t)pattern);
    int64_t slack = automaton.gaps ? automata->rules.errors : 0;
    int64_t shortest = automata->patterns[pattern].shortest + slack;
    sieve->is_irregular = automata->patterns[pattern].longest - slack != shortest;
    int is_chain = !automata->rules.errors;
    for (size_t state = 0; is_chain && state < automaton.size - 1; state++)
        is_chain = automaton.states[state].plain;
    sieve->is_exact = is_chain && shortest <= WIDEST;
    if (is_chain && !sieve->is_exact) prepare_kmp(sieve);
    prepare_masks(sieve, shortest);
    sdb_reserve(&sieve->columns, 2 * automaton.size, sizeof(sdb_cell));
}

/* One pass over a window. The automaton has read the text from `at` on. */
typedef struct {
    sdb_sieve *sieve;
    const sdb_window *window;
    int fold;
    int64_t *budget;
    sdb_vector *matches;
    int64_t at;
    size_t live;
    sdb_cell *cells, *spare;
} pass;

SDB_INLINE void found(pass *run, int64_t start, int64_t length, int64_t distance) {
    const sdb_window *window = run->window;
    if (start < window->starts)
        sdb_add_match(run->matches, run->fold,
                      (sdb_match){run->sieve->pattern, window->id, window->offset + start, length,
                                  distance, 1});
}

/* Runs the automaton back to `start`, from as far on as a match there can end. Returns whether
 * the pass may go on. */
static int try_start(pass *run, int64_t start) {
    sdb_sieve *sieve = run->sieve;
    const sdb_automata *automata = sieve->automata;
    const sdb_window *window = run->window;
    if (start >= window->starts) return 1;
    const sdb_compiled *compiled = &automata->patterns[sieve->pattern];
    int64_t furthest = SDB_MIN(start + compiled->longest, window->length);
    if (run->at > furthest + 1) run->at = furthest + 1, run->live = 0;
    while (run->at > start) {
        int64_t at = --run->at;
        int is_before_mark = automata->alphabet->mark_bytes && at + 2 <= window->size &&
                             sdb_is_mark(window->text + at);
        int may_end = automata->rules.at_end ? at == window->length
                                             : at >= compiled->shortest && !is_before_mark;
        sdb_cell *next = run->spare;
        run->live = sdb_read_byte(&sieve->automaton, run->cells, run->live,
                                  at < window->length ? window->text[at] : 0,
                                  may_end ? (uint64_t)at : SDB_NO_SCORE, next);
        run->spare = run->cells, run->cells = next;
        if ((*run->budget -= (int64_t)(run->live / SDB_CELLS_A_STEP)) < 0) return 0;
        if ((sieve->unpolled += run->live + 1) < POLL_CELLS) continue;
        sieve->unpolled = 0;
        if (sdb_poll()) return 0;
    }
    uint64_t score = sdb_accepted(&sieve->automaton, run->cells, run->live);
    if (score != SDB_NO_SCORE)
        found(run, start, (int64_t)(score % SDB_ERROR) - start, (int64_t)(score / SDB_ERROR));
    return 1;
}

static void by_kmp(pass *run) {
    const sdb_sieve *sieve = run->sieve;
    uint32_t length = (uint32_t)sieve->automaton.size - 1, matched = 0;
    for (int64_t at = run->window->length; at--;) {
        matched = sdb_match_byte(sieve->literal, sieve->borders, matched, run->window->text[at]);
        if (matched == length) found(run, at, length, 0), matched = sieve->borders[matched];
    }
}

/* Where the sieve is exact and only a count is wanted, no branch depends on the text. */
static void tally(pass *run) {
    const sdb_window *window = run->window;
    const uint64_t *masks = run->sieve->masks;
    uint32_t width = run->sieve->width;
    int64_t hits = 0, first = 0;
    uint64_t matched = 0;
    for (int64_t at = SDB_MIN(window->length, window->starts + width - 1); at--;) {
        matched = (matched << 1 | 1) & masks[window->text[at]];
        int64_t hit = (int64_t)(matched >> (width - 1));
        hits += hit, first = hit ? at : first;
    }
    sdb_match all = {run->sieve->pattern, window->id, window->offset + first, width, 0, hits};
    if (hits) sdb_add_match(run->matches, 1, all);
}

SDB_INLINE void by_bits(pass *run, int with_errors, int is_irregular) {
    const sdb_sieve *sieve = run->sieve;
    const uint8_t *text = run->window->text;
    const uint64_t top = 1ull << (sieve->width - 1);
    const int64_t errors = sieve->automata->rules.errors;
    const int64_t longest = sieve->automata->patterns[sieve->pattern].longest;
    /* `up` and `down` are where a column of distances rises and falls; `distance` is its last. */
    uint64_t matched = 0, up = ~0ull, down = 0;
    int64_t distance = sieve->width, unsieved = INT64_MAX;
    for (int64_t at = run->window->length; at--;) {
        uint64_t equal = sieve->masks[text[at]];
        if (with_errors) {
            uint64_t level = (((equal & up) + up) ^ up) | equal | down;
            uint64_t more = down | ~(level | up), less = up & level;
            distance += !!(more & top) - !!(less & top);
            up = less << 1 | ~(level | more << 1), down = more << 1 & level;
        } else {
            matched = (matched << 1 | 1) & equal;
        }
        if (is_irregular && text[at] >= 0x80) unsieved = at - longest;
        int passes = with_errors ? distance <= errors : !!(matched & top);
        if (SDB_LIKELY(!passes && !(is_irregular && at > unsieved))) continue;
        if (sieve->is_exact) found(run, at, sieve->width, 0);
        else if (!try_start(run, at)) return;
    }
}

void sdb_sift(sdb_sieve *sieve, const sdb_window *window, int fold, int64_t *budget,
              sdb_vector *matches) {
    sdb_cell *cells = sieve->columns.items;
    if (!cells || (sieve->literal && !sieve->borders)) return;
    pass run = {sieve, window, fold, budget, matches, INT64_MAX, 0, cells, NULL};
    run.spare = cells + sieve->automaton.size;
    size_t first = matches->count;
    const sdb_rules *rules = &sieve->automata->rules;
    if (rules->at_end) {
        for (int64_t at = window->length; at-- && try_start(&run, at);) continue;
    } else if (sieve->literal) by_kmp(&run);
    else if (sieve->is_exact && fold) tally(&run);
    else if (rules->errors) sieve->is_irregular ? by_bits(&run, 1, 1) : by_bits(&run, 1, 0);
    else sieve->is_irregular ? by_bits(&run, 0, 1) : by_bits(&run, 0, 0);
    sdb_match *items = matches->items;
    for (size_t low = first, high = matches->count; low + 1 < high; low++, high--) {
        sdb_match spare = items[low];
        items[low] = items[high - 1], items[high - 1] = spare;
    }
}
