#include "bwt_disk/scan_inversion.h"

enum { AHEAD = 16, POLL_STEPS = 1 << 14 };

static const uint64_t JOINED = UINT64_MAX;

/* Gives each idle slot an untaken row, and leaves all heads in `spare`, by row. */
static uint32_t start_substrings(sdb_scan_state *state) {
    uint32_t head = 0, count = 0;
    for (; state->fresh < state->table->count; state->fresh++) {
        if (sdb_disk_bit(state->taken, state->fresh)) continue;
        if (!state->idle_count) break;
        sdb_scan_header started = {state->fresh, state->idle[--state->idle_count]};
        sdb_disk_set_bit(state->taken, started.row, 1);
        state->lengths[started.slot] = 0;
        state->tail_of[started.slot] = state->tail_count;
        state->tails[state->tail_count++] = started;
        while (head < state->head_count && state->heads[head].row < started.row)
            state->spare[count++] = state->heads[head++];
        state->spare[count++] = started;
    }
    while (head < state->head_count) state->spare[count++] = state->heads[head++];
    return count;
}

/* One scan of the BWT moves every head along LF. A stable sort by symbol keeps them by row. */
SDB_INLINE void extend_substrings(int isa, sdb_scan_state *state, uint32_t count,
                                  uint8_t *symbols) {
    const sdb_occurrences *table = state->table;
    uint32_t places[256] = {0};
    memset(symbols, state->marker, state->slots);
    for (uint32_t i = 0; i < count && (i % POLL_STEPS || !sdb_poll()); i++) {
        if (i + AHEAD < count) sdb_occurrences_prefetch(table, state->spare[i + AHEAD].row);
        sdb_scan_header *head = state->spare + i;
        uint8_t byte = symbols[head->slot] = table->bytes[head->row];
        if (byte == state->marker) continue; /* it has reached the start of the text */
        head->row = state->smaller[byte] + sdb_occurrences_rank(isa, table, byte, head->row);
        state->lengths[head->slot]++;
        places[byte]++;
    }

    uint32_t starts[256] = {0};
    state->head_count = 0;
    for (unsigned byte = 0; byte < 256; byte++) {
        state->head_count += places[byte];
        for (unsigned other = 0; places[byte] && other < 256; other++)
            if (state->smaller[other] < state->smaller[byte]) starts[byte] += places[other];
    }
    for (uint32_t i = 0; i < count; i++) {
        uint8_t byte = symbols[state->spare[i].slot];
        if (byte != state->marker) state->heads[starts[byte]++] = state->spare[i];
    }
}

/* LF is one-to-one, so a head can find its row taken only where another substring began. */
static uint32_t join_substrings(sdb_scan_state *state, sdb_scan_join *joins) {
    uint32_t count = 0, growing = 0, tail = 0;
    for (uint32_t i = 0; i < state->head_count; i++) {
        sdb_scan_header head = state->heads[i];
        if (!sdb_disk_bit(state->taken, head.row)) {
            sdb_disk_set_bit(state->taken, head.row, 1);
            state->heads[growing++] = head;
            continue;
        }
        while (tail + 1 < state->tail_count && state->tails[tail].row < head.row) tail++;
        uint32_t freed = (uint32_t)head.slot, kept = (uint32_t)state->tails[tail].slot;
        if (kept == freed) {
            sdb_fail(SDB_CORRUPT);
            return 0;
        }
        joins[count++] = (sdb_scan_join){freed, kept, state->lengths[kept]};
        state->lengths[kept] += state->lengths[freed];
        state->tails[tail].slot = JOINED;
        state->tail_of[kept] = state->tail_of[freed];
        state->tails[state->tail_of[kept]].slot = kept;
        state->idle[state->idle_count++] = freed;
    }
    state->head_count = growing;

    uint32_t left = 0;
    for (tail = 0; tail < state->tail_count; tail++) {
        if (state->tails[tail].slot == JOINED) continue;
        state->tail_of[state->tails[tail].slot] = left;
        state->tails[left++] = state->tails[tail];
    }
    state->tail_count = left;
    return count;
}

SDB_INLINE int sdb_scan_round_body(int isa, sdb_scan_state *state, uint8_t *symbols,
                                   sdb_scan_join *joins, uint32_t *join_count) {
    extend_substrings(isa, state, start_substrings(state), symbols);
    if (!sdb_failed()) *join_count = join_substrings(state, joins);
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_scan_round,
             (sdb_scan_state *state, uint8_t *symbols, sdb_scan_join *joins, uint32_t *join_count),
             state, symbols, joins, join_count)

void sdb_scan_replay(const uint8_t *symbols, uint32_t slots, uint8_t marker,
                     const sdb_scan_join *joins, uint32_t join_count, uint64_t *positions,
                     uint8_t *text, uint64_t start, uint64_t size) {
    for (uint32_t i = join_count; i--;)
        positions[joins[i].freed] = positions[joins[i].kept] + joins[i].length;
    for (uint32_t slot = 0; slot < slots; slot++) {
        if (symbols[slot] == marker) continue;
        uint64_t at = positions[slot]++ - start;
        if (at < size) text[at] = symbols[slot];
    }
}
