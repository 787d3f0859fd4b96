#include "inexact/automaton.h"

enum { RING = SDB_LONGEST_JUMP + 1, POLL_UNITS = 1 << 16 };

int sdb_compile(sdb_automata *automata, const uint8_t *bytes, const uint32_t *units,
                const int64_t *bounds, size_t count) {
    const sdb_alphabet *alphabet = automata->alphabet;
    sdb_vector *states = &automata->states;
    int64_t slack = automata->rules.gaps ? automata->rules.errors : 0;
    sdb_reserve(states, (size_t)(bounds[count] - bounds[0]) + count, sizeof(sdb_state));
    for (size_t pattern = 0; pattern < count; pattern++) {
        sdb_compiled made = {(int64_t)states->count, 0, -slack, slack};
        for (int64_t at = bounds[pattern + 1]; at-- > bounds[pattern];) {
            const sdb_fragment *fragment = &alphabet->fragments[units ? units[at] : bytes[at]];
            sdb_state *room = sdb_reserve(states, (size_t)fragment->states, sizeof *room);
            if (!room || (at % POLL_UNITS == POLL_UNITS - 1 && sdb_poll())) return sdb_finish();
            for (int64_t i = 0; i < fragment->states; i++) {
                room[i] = alphabet->states[fragment->first_state + i];
                made.longest += room[i].skips_marks * alphabet->mark_bytes;
            }
            states->count += (size_t)fragment->states;
            made.shortest += fragment->shortest, made.longest += fragment->longest;
        }
        /* A fragment's last edges pass over the mark states of the next. */
        for (int left = alphabet->mark_bytes ? SDB_MARK_STATES : 0; left >= 0; left--)
            SDB_PUSH(states, sdb_state, 0);
        made.states = (int64_t)states->count - made.first_state;
        automata->patterns[pattern] = made;
    }
    return sdb_finish();
}

void sdb_release_automata(sdb_automata *automata) { sdb_release_vector(&automata->states); }

SDB_INLINE size_t read_byte(int gaps, const sdb_automaton *automaton, const sdb_cell *cells,
                            size_t count, uint8_t byte, uint64_t fresh, sdb_cell *next) {
    /* Bit j of `due` says that the ring holds a score for state + j. */
    uint64_t ring[RING], state = 0, bound = automaton->bound;
    uint64_t due = (uint64_t)(fresh < bound) << automaton->start;
    size_t taken = 0, made = 0;
    ring[automaton->start] = fresh;
    while (due || taken < count) {
        uint64_t listed = taken < count ? cells[taken].state : UINT64_MAX;
        uint64_t ahead = SDB_MIN(due ? (uint64_t)__builtin_ctzll(due) : UINT64_MAX, listed - state);
        due >>= ahead % 64, state += ahead;
        uint64_t before = listed == state ? cells[taken++].score : SDB_NO_SCORE;
        uint64_t score = due & 1 ? ring[state % RING] : SDB_NO_SCORE;
        due &= ~1ull;
        const sdb_state *from = &automaton->states[state];
        if (from->skips_marks && before < bound && (byte & 0xc0) == 0x80)
            next[made++] = (sdb_cell){before, state - SDB_MARK_STATES + (byte >= 0xb0)};
        uint64_t error = from->inside_mark ? bound : SDB_ERROR;
        if (gaps) score = SDB_MIN(score, before + error);
        if (score < bound) next[made++] = (sdb_cell){score, state};
        const sdb_edge *edge = &automaton->edges[from->first_edge];
        for (const sdb_edge *stop = edge + from->edges; edge < stop; edge++) {
            uint64_t offer = before + sdb_lacks(edge, byte) * error;
            if (gaps) offer = SDB_MIN(offer, score + error);
            if (offer >= bound) continue;
            uint64_t *held = &ring[(state + edge->jump) % RING];
            *held = due >> edge->jump & 1 ? SDB_MIN(*held, offer) : offer;
            due |= 1ull << edge->jump;
        }
    }
    return made;
}

size_t sdb_next_column(const sdb_automaton *automaton, const sdb_cell *cells, size_t count,
                       uint8_t byte, uint64_t fresh, sdb_cell *next) {
    return automaton->gaps ? read_byte(1, automaton, cells, count, byte, fresh, next)
                           : read_byte(0, automaton, cells, count, byte, fresh, next);
}
