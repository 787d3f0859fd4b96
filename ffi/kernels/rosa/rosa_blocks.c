/* From the suffix array to the blocks and their reductions. */
#include <stdlib.h>

#include "rosa/build.h"

#define UNRESOLVED UINT32_MAX

/* Turns each position's predecessor in sorted order into the length that the two share. */
static void share_lengths(const sdb_rosa_text *text, uint32_t *lengths) {
    const uint8_t *bytes = text->text;
    for (uint32_t at = 0, shared = 0; at < text->rows && !rosa_stopped(at); at++) {
        if (at + ROSA_AHEAD < text->rows) {
            uint32_t skipped = shared > ROSA_AHEAD ? shared - ROSA_AHEAD : 0;
            __builtin_prefetch(bytes + lengths[at + ROSA_AHEAD] + skipped);
        }
        uint32_t other = lengths[at];
        while (bytes[at + shared] == bytes[other + shared] && rosa_symbol(text, at + shared) &&
               rosa_symbol(text, other + shared))
            shared++;
        lengths[at] = shared;
        shared -= shared > 0;
    }
}

int sdb_rosa_prepare(const sdb_rosa_text *text, const int64_t *ends, size_t strings) {
    const int32_t *suffixes = text->suffixes;
    uint32_t rows = text->rows, *slots = text->inverse;
    for (size_t i = 0; i < strings; i++) rosa_set_bit(text->markers, (uint32_t)ends[i]);
    for (uint32_t row = 1; row < rows && !rosa_stopped(row); row++) {
        if (row + ROSA_AHEAD < rows) __builtin_prefetch(slots + suffixes[row + ROSA_AHEAD], 1);
        slots[suffixes[row]] = (uint32_t)suffixes[row - 1];
    }
    share_lengths(text, slots);
    for (uint32_t row = 0; row < rows && !rosa_stopped(row); row++) {
        if (row + ROSA_AHEAD < rows) __builtin_prefetch(slots + suffixes[row + ROSA_AHEAD], 1);
        text->lcp[row] = slots[suffixes[row]];
        slots[suffixes[row]] = row;
    }
    return sdb_finish();
}

/* The least of `width` consecutive values, for starts that never go back, in constant amortized
 * time: the window is a tail of the stretch at `base` and a head of what follows it. */
typedef struct {
    uint32_t *tails, width, base, reach, head;
} window;

static uint32_t window_least(window *state, const uint32_t *values, uint32_t start) {
    if (!state->reach || start >= state->base + state->width) {
        state->base = start, state->reach = start + state->width, state->head = UINT32_MAX;
        for (uint32_t i = state->width, least = UINT32_MAX; i--;)
            state->tails[i] = least = SDB_MIN(least, values[start + i]);
    }
    uint32_t head = state->head;
    for (uint32_t at = state->reach; at < start + state->width; at++)
        head = SDB_MIN(head, values[at]);
    state->reach = start + state->width, state->head = head;
    return SDB_MIN(head, state->tails[start - state->base]);
}

int sdb_rosa_partition(const sdb_rosa_text *text, sdb_rosa_block *blocks, uint32_t *count) {
    const uint32_t *lcp = text->lcp;
    window state = {.tails = sdb_allocate(text->block, sizeof(uint32_t)), .width = text->block};
    if (!state.tails) return sdb_finish();
    uint32_t found = 0, depth = 0, run = 0; /* `run`: rows of the terminal block in hand */
    rosa_set_bit(text->marks, 0);
    for (uint32_t row = 0, step = 0; row < text->rows && !rosa_stopped(step); step++) {
        /* The deepest interval of over `block` rows that holds this row either holds the one
         * before, or starts here. The root counts as one whatever its size. */
        uint32_t ahead = row + text->block < text->rows ? window_least(&state, lcp, row + 1) : 0;
        int new_parent = SDB_MAX(ahead, depth) > lcp[row];
        if (new_parent) rosa_set_bit(text->marks, row);
        depth = SDB_MAX(ahead, lcp[row]);
        if (count) {
            uint32_t position = (uint32_t)text->suffixes[row];
            uint16_t terminal = !rosa_symbol(text, position + depth);
            run = terminal ? (new_parent ? 0 : run % text->block) + 1 : 0;
            if (run <= 1 && blocks)
                blocks[found] = (sdb_rosa_block){row, depth + !terminal, position,
                                                 .terminal = terminal};
            found += run <= 1;
        }
        do row++;
        while (row < text->rows && lcp[row] > depth);
    }
    if (blocks) blocks[found].start = text->rows;
    if (count) *count = found;
    free(state.tails);
    return sdb_finish();
}

static uint32_t block_of_row(const sdb_rosa_block *blocks, uint32_t count, uint32_t row) {
    uint32_t low = 0;
    for (; count > 1; count -= count / 2)
        low += blocks[low + count / 2].start <= row ? count / 2 : 0;
    return low;
}

static int follows_one_byte(const sdb_rosa_text *text, const sdb_rosa_block *block) {
    uint32_t symbol = block->position ? rosa_symbol(text, block->position - 1) : 0;
    for (uint32_t row = block->start + 1; symbol && row < block[1].start; row++) {
        uint32_t position = (uint32_t)text->suffixes[row];
        if (!position || rosa_symbol(text, position - 1) != symbol) return 0;
    }
    return symbol != 0;
}

/* Goes up a chain of reductions to a block whose host is known, leaving the way back in `link`,
 * and settles the blocks on the way down. Each step lowers the least pointer, so it ends. */
static void resolve(sdb_rosa_block *blocks, uint32_t first) {
    uint32_t at = first, below = UNRESOLVED;
    while (blocks[at].entry == UNRESOLVED)
        blocks[at].link = below, below = at, at = blocks[at].host;
    while (below != UNRESOLVED) {
        uint32_t number = below;
        sdb_rosa_block *guest = &blocks[number], *above = &blocks[guest->host];
        sdb_rosa_block *host = &blocks[above->host];
        below = guest->link;
        guest->entry = guest->link = 0;
        if (host->guests == ROSA_MAX_GUESTS) {
            guest->host = number, guest->delta_x = 0;
            continue;
        }
        guest->host = above->host;
        guest->delta_x += above->delta_x;
        guest->delta_d = above->delta_d + 1;
        guest->link = host->link, host->link = number, host->guests++;
    }
}

int sdb_rosa_reduce(const sdb_rosa_text *text, sdb_rosa_block *blocks, uint32_t count) {
    for (uint32_t i = 0; i < count && !rosa_stopped(i); i++) {
        sdb_rosa_block *block = &blocks[i];
        block->host = i;
        /* Block 0 stays as it is, so that a link of 0 can end a list. */
        if (!i || rosa_size(block) == 1 || !follows_one_byte(text, block)) continue;
        uint32_t row = text->inverse[block->position - 1], host = block_of_row(blocks, count, row);
        if (row + rosa_size(block) > blocks[host + 1].start) continue; /* a cut terminal run */
        block->host = host, block->delta_x = (uint16_t)(row - blocks[host].start);
        block->entry = UNRESOLVED;
    }
    if (sdb_failed()) return sdb_finish();
    for (uint32_t i = 0; i < count && !rosa_stopped(i); i++) resolve(blocks, i);
    return sdb_finish();
}
