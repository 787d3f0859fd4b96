#include "inexact/automaton.h"

enum { LONGEST_CHARACTER = 4, POLL_BYTES = 1 << 16 };

static uint32_t size_of(uint32_t character) {
    return 1 + (character > 0xff) + (character > 0xffff) + (character > 0xffffff);
}

/* The spellings of the character that ends at `stop`, or else of the last byte alone. */
static sdb_cases last_character(const uint8_t *start, const uint8_t *stop, const sdb_cases *cases,
                                size_t count) {
    const uint8_t *at = stop - 1;
    uint32_t character = *at;
    while (count && at > start && stop - at < LONGEST_CHARACTER && (*at & 0xc0) == 0x80)
        character = character << 8 | *--at;
    for (size_t low = 0, high = count; low < high;) {
        size_t middle = (low + high) / 2;
        if (cases[middle].character == character) return cases[middle];
        if (cases[middle].character < character) low = middle + 1;
        else high = middle;
    }
    return (sdb_cases){stop[-1], {stop[-1]}};
}

/* Writes the state before a character and those inside its spellings. Returns how many. */
static uint32_t add_character(sdb_state *states, const uint32_t *spellings, int64_t *shortest,
                              int64_t *longest) {
    uint32_t ways = 1, total = 1, least = LONGEST_CHARACTER, most = 1;
    while (ways < SDB_SPELLINGS && spellings[ways]) ways++;
    for (uint32_t way = 0; way < ways; way++) total += size_of(spellings[way]) - 1;
    memset(states, 0, total * sizeof *states);
    for (uint32_t way = 0, unused = 1; way < ways; way++) {
        uint32_t size = size_of(spellings[way]);
        least = SDB_MIN(least, size), most = SDB_MAX(most, size);
        for (uint32_t from = 0; size--;) {
            uint32_t to = size ? unused++ : total, edge = states[from].edges++;
            states[from].jumps[edge] = (uint8_t)(to - from);
            states[from].bytes[edge] = (uint8_t)(spellings[way] >> 8 * size);
            from = to;
        }
    }
    states->plain = total == 1 && ways <= 2;
    *shortest += least, *longest += most;
    return total;
}

int sdb_compile(sdb_automata *automata, const uint8_t *text, const int64_t *bounds, size_t count,
                const sdb_cases *cases, size_t case_count) {
    sdb_vector *states = automata->states;
    int64_t slack = automata->rules.gaps ? automata->rules.errors : 0;
    /* By byte: its state, once the byte is known to be a plain character wherever it stands. */
    sdb_state known[256] = {{0}};
    automata->firsts[0] = 0;
    sdb_reserve(states, (size_t)(bounds[count] - bounds[0]) + count + SDB_RING, sizeof *known);
    for (size_t pattern = 0, characters = 0; pattern < count; pattern++) {
        const uint8_t *start = text + bounds[pattern], *stop = text + bounds[pattern + 1];
        int64_t shortest = -slack, longest = slack;
        while (stop > start) {
            sdb_state *room = sdb_reserve(states, SDB_RING, sizeof *room);
            if (!room || (++characters % POLL_BYTES == 0 && sdb_poll())) return sdb_finish();
            if (known[stop[-1]].plain) {
                *room = known[*--stop];
                states->count++, shortest++, longest++;
                continue;
            }
            sdb_cases last = last_character(start, stop, cases, case_count);
            states->count += add_character(room, last.spellings, &shortest, &longest);
            if (stop[-1] < 0x80 || !case_count) known[stop[-1]] = *room;
            stop -= size_of(last.character);
        }
        SDB_PUSH(states, sdb_state, 0);
        automata->firsts[pattern + 1] = (int64_t)states->count;
        automata->shortest[pattern] = shortest, automata->longest[pattern] = longest;
    }
    return sdb_finish();
}

SDB_INLINE size_t read_byte(int gaps, const sdb_automaton *automaton, const sdb_cell *cells,
                            size_t count, uint8_t byte, uint64_t fresh, sdb_cell *next) {
    /* Bit j of `due` says that the ring holds a score for state + j. */
    uint64_t ring[SDB_RING], state = 0, bound = automaton->bound;
    uint32_t due = fresh < bound;
    size_t taken = 0, made = 0;
    ring[0] = fresh;
    while (due || taken < count) {
        uint64_t listed = taken < count ? cells[taken].state : UINT64_MAX;
        uint64_t ahead = SDB_MIN(due ? (uint64_t)__builtin_ctz(due) : UINT64_MAX, listed - state);
        due >>= ahead % 32, state += ahead;
        uint64_t before = listed == state ? cells[taken++].score : SDB_NO_SCORE;
        uint64_t score = due & 1 ? ring[state % SDB_RING] : SDB_NO_SCORE;
        due &= ~1u;
        if (gaps) score = SDB_MIN(score, before + SDB_ERROR);
        if (score < bound) next[made++] = (sdb_cell){score, state};
        const sdb_state *from = &automaton->states[state];
        for (uint32_t edge = 0; edge < from->edges; edge++) {
            uint64_t offer = before + (from->bytes[edge] != byte) * SDB_ERROR;
            if (gaps) offer = SDB_MIN(offer, score + SDB_ERROR);
            if (offer >= bound) continue;
            uint32_t jump = from->jumps[edge];
            uint64_t *held = &ring[(state + jump) % SDB_RING];
            *held = due >> jump & 1 ? SDB_MIN(*held, offer) : offer;
            due |= 1u << jump;
        }
    }
    return made;
}

size_t sdb_next_column(const sdb_automaton *automaton, const sdb_cell *cells, size_t count,
                       uint8_t byte, uint64_t fresh, sdb_cell *next) {
    return automaton->gaps ? read_byte(1, automaton, cells, count, byte, fresh, next)
                           : read_byte(0, automaton, cells, count, byte, fresh, next);
}
