/* Building the condensed BWT and its map to the blocks (sections V-C and V-D). */
#include "rosa/build.h"

int sdb_rosa_mark_blocks(const sdb_rosa_text *reversed, sdb_rosa_block *blocks, uint32_t count) {
    for (uint32_t i = 0; i < count && !rosa_stopped(i); i++) {
        sdb_rosa_block *block = &blocks[i];
        if (block->terminal) continue;
        uint32_t row = reversed->inverse[reversed->rows - 1 - block->position - block->depth];
        while (reversed->lcp[row] >= block->depth) row--;
        rosa_set_bit(reversed->marks, row);
        rosa_set_bit(reversed->marks, row + rosa_size(block));
        block->link = row;
    }
    return sdb_finish();
}

uint32_t sdb_rosa_count_marks(const sdb_rosa_text *text) {
    uint32_t count = 0;
    for (uint32_t i = 0; i <= text->rows / 8; i++)
        count += (uint32_t)__builtin_popcount(text->marks[i]);
    return count - (uint32_t)rosa_bit(text->marks, text->rows);
}

int sdb_rosa_condense(const sdb_rosa_text *text, uint32_t *marked, uint64_t *sources,
                      uint32_t *counts) {
    const uint32_t rows = text->rows, *inverse = text->inverse;
    for (uint32_t at = 0; at < rows && !rosa_stopped(at); at++) {
        if (at + ROSA_AHEAD < rows) __builtin_prefetch(text->marks + inverse[at + ROSA_AHEAD] / 8);
        if (rosa_bit(text->marks, at)) *marked++ = at;
        if (!rosa_bit(text->marks, inverse[at])) continue;
        *sources++ = (uint64_t)inverse[(at + 1) % rows] << 16 | rosa_symbol(text, at);
        counts[rosa_symbol(text, at)]++;
    }
    *marked = rows;
    return sdb_finish();
}

int sdb_rosa_encode_cl(const sdb_rosa_cl *cl, const uint64_t *sources, uint8_t *out) {
    uint32_t seen[SDB_ROSA_SYMBOLS] = {0};
    for (int64_t at = 0; at < cl->cc[SDB_ROSA_SYMBOLS]; at++) {
        if (rosa_stopped((uint32_t)at)) return sdb_finish();
        uint16_t symbol = (uint16_t)sources[at];
        if (sdb_sparse_put(&cl->places[symbol], seen[symbol]++, 0, &at, 1, out)) return SDB_INVALID;
    }
    for (unsigned symbol = 0; symbol < SDB_ROSA_SYMBOLS; symbol++)
        if (seen[symbol]) sdb_sparse_seal(&cl->places[symbol], out);
    return SDB_OK;
}

int sdb_rosa_number(sdb_rosa_block *blocks, uint32_t count, const uint32_t *marked, uint32_t marks,
                    uint32_t *reached, uint32_t *min_depth, uint32_t *order) {
    for (uint32_t i = 0; i < count; i++) {
        if (rosa_stopped(i)) return sdb_finish();
        if (blocks[i].terminal) continue;
        uint32_t mark = 0;
        for (uint32_t left = marks; left > 1; left -= left / 2)
            mark += marked[mark + left / 2] <= blocks[i].link ? left / 2 : 0;
        if (!reached[mark]++ || blocks[i].depth < min_depth[mark])
            min_depth[mark] = blocks[i].depth;
        blocks[i].link = mark;
    }
    for (uint32_t mark = 1; mark < marks; mark++) reached[mark] += reached[mark - 1];
    /* The blocks at one mark have consecutive depths. Mark 0 is the end markers': it has none. */
    for (uint32_t i = 0; i < count && !rosa_stopped(i); i++) {
        uint32_t mark = blocks[i].link;
        if (!blocks[i].terminal) order[reached[mark - 1] + blocks[i].depth - min_depth[mark]] = i;
    }
    return sdb_finish();
}

void sdb_rosa_point(const sdb_rosa_block *blocks, const uint32_t *order, uint32_t count,
                    uint32_t *numbers, uint32_t *singletons, uint8_t *pointers, unsigned width) {
    uint64_t bit = 0;
    for (uint32_t number = 0; number < count; number++) {
        const sdb_rosa_block *block = &blocks[order[number]];
        if (rosa_size(block) == 1) {
            *numbers++ = number;
            *singletons++ = block->start;
            *singletons++ = block->position;
        } else {
            sdb_put_bits(pointers, bit, block->entry);
            bit += width;
        }
    }
}
