#include "labels/items.h"

#include <stdlib.h>

enum {
    WORTH_CODING = 256, /* bytes in all items */
    BLOCK_BYTES = 1024, /* the most in a block of average items, unless it has only one */
    MOST_PREFACE = 4096,
    HASH_BITS = 12,
    LEAST_NEAR = 3,
    LEAST_FAR = 5
};

typedef struct {
    sdb_vector window;  /* the preface, and the block so far */
    sdb_vector symbols; /* u16 */
    sdb_vector numbers; /* u32: the lengths and distances that follow symbols */
    uint32_t counts[SDB_ITEM_SYMBOLS];
    /* By the hash of four bytes: where they last stood, in the preface and in any block. */
    uint32_t in_preface[1 << HASH_BITS], in_block[1 << HASH_BITS];
} matcher;

SDB_INLINE uint32_t hash_at(const uint8_t *text) {
    return sdb_load32(text) * 0x9e3779b1u >> (32 - HASH_BITS);
}

SDB_INLINE uint32_t match_length(const uint8_t *text, uint32_t at, uint32_t stop, uint32_t from) {
    uint32_t length = 0;
    if (from < at)
        while (at + length < stop && text[from + length] == text[at + length]) length++;
    return length;
}

SDB_INLINE void add_step(matcher *state, uint32_t symbol, uint32_t length, uint32_t distance) {
    symbol += length < SDB_MATCH_LENGTHS ? length : 0;
    state->counts[symbol]++;
    SDB_PUSH(&state->symbols, uint16_t, (uint16_t)symbol);
    if (length >= SDB_MATCH_LENGTHS) SDB_PUSH(&state->numbers, uint32_t, length);
    if (distance) SDB_PUSH(&state->numbers, uint32_t, distance);
}

/* Greedily codes the window from `at` to its end. */
static void match_item(matcher *state, uint32_t at, uint32_t distance) {
    const uint8_t *text = state->window.items;
    for (uint32_t stop = (uint32_t)state->window.count; at < stop;) {
        uint32_t near = match_length(text, at, stop, at - distance), far = 0, from = 0;
        if (at + 4 <= stop) {
            uint32_t hash = hash_at(text + at), other = state->in_preface[hash];
            far = match_length(text, at, stop, from = state->in_block[hash]);
            uint32_t length = match_length(text, at, stop, other);
            if (length > far) far = length, from = other;
            state->in_block[hash] = at;
        }
        uint32_t taken = 1;
        if (far >= LEAST_FAR && far > near + 3)
            add_step(state, SDB_FAR_MATCH, taken = far, distance = at - from);
        else if (near >= LEAST_NEAR) add_step(state, SDB_NEAR_MATCH, taken = near, 0);
        else add_step(state, text[at], 0, 0);
        at += taken;
    }
    add_step(state, SDB_END_OF_ITEM, 0, 0);
}

static int ascending(const void *a, const void *b) {
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

/* Huffman's code lengths for two or more symbols, by merging two sorted queues. Counts are halved
 * until no code is too long. */
static void fit_lengths(const uint32_t *counts, uint8_t *lengths) {
    uint64_t leaves[SDB_ITEM_SYMBOLS], weights[2 * SDB_ITEM_SYMBOLS];
    uint32_t parents[2 * SDB_ITEM_SYMBOLS], depths[2 * SDB_ITEM_SYMBOLS], used = 0;
    for (uint32_t symbol = 0; symbol < SDB_ITEM_SYMBOLS; symbol++)
        if (counts[symbol]) leaves[used++] = (uint64_t)counts[symbol] << 16 | symbol;
    qsort(leaves, used, sizeof *leaves, ascending);
    for (uint32_t halvings = 0, longest = ~0u; longest > SDB_CODE_BITS; halvings++) {
        uint32_t leaf = 0, inner = used, root = 2 * used - 2;
        for (uint32_t i = 0; i < used; i++) weights[i] = (leaves[i] >> 16 >> halvings) + 1;
        for (uint32_t node = used; node <= root; node++) {
            weights[node] = 0;
            for (int side = 0; side < 2; side++) {
                int is_leaf = leaf < used && (inner == node || weights[leaf] <= weights[inner]);
                uint32_t child = is_leaf ? leaf++ : inner++;
                weights[node] += weights[child], parents[child] = node;
            }
        }
        depths[root] = longest = 0;
        for (uint32_t node = root; node--;) {
            depths[node] = depths[parents[node]] + 1;
            longest = SDB_MAX(longest, depths[node]);
        }
    }
    for (uint32_t i = 0; i < used; i++) lengths[leaves[i] & UINT16_MAX] = (uint8_t)depths[i];
}

/* Gives the symbols their canonical codes, and writes the tables that a reader needs. */
static void write_code(sdb_vector *out, const uint8_t *lengths, uint16_t *codes) {
    uint16_t counts[SDB_CODE_BITS] = {0}, symbols[SDB_ITEM_SYMBOLS];
    uint32_t used = 0, code = 0;
    for (unsigned length = 1; length <= SDB_CODE_BITS; length++, code *= 2)
        for (uint16_t symbol = 0; symbol < SDB_ITEM_SYMBOLS; symbol++)
            if (lengths[symbol] == length)
                counts[length - 1]++, symbols[used++] = symbol, codes[symbol] = (uint16_t)code++;
    sdb_write(out, counts, sizeof counts);
    sdb_write(out, symbols, 2 * used);
}

typedef struct {
    sdb_vector *out;
    uint64_t word, held;
} bit_writer;

SDB_INLINE void put_bits(bit_writer *bits, uint64_t value, unsigned width) {
    bits->word = bits->word << width | value;
    for (bits->held += width; bits->held >= 8; bits->held -= 8)
        SDB_PUSH(bits->out, uint8_t, (uint8_t)(bits->word >> (bits->held - 8)));
}

static void put_number(bit_writer *bits, uint32_t number) {
    unsigned width = 31 - (unsigned)__builtin_clz(number);
    put_bits(bits, width, SDB_WIDTH_BITS);
    put_bits(bits, number - (1u << width), width);
}

static void write_head(sdb_vector *out, uint32_t count, uint32_t shift, uint32_t symbols,
                       size_t preface) {
    sdb_write_number(out, count, 2), sdb_write_number(out, shift, 1);
    sdb_write_number(out, symbols, 2), sdb_write_number(out, preface, 2);
}

static void write_steps(sdb_vector *out, const matcher *state, uint32_t count, uint32_t shift,
                        size_t preface) {
    uint8_t lengths[SDB_ITEM_SYMBOLS] = {0};
    uint16_t codes[SDB_ITEM_SYMBOLS];
    uint32_t symbols = 0, items = 0;
    for (uint32_t symbol = 0; symbol < SDB_ITEM_SYMBOLS; symbol++)
        symbols += !!state->counts[symbol];
    fit_lengths(state->counts, lengths);
    write_head(out, count, shift, symbols, preface);
    write_code(out, lengths, codes);
    sdb_write(out, state->window.items, preface);
    sdb_vector blocks = {0};
    bit_writer bits = {&blocks, 0, 0};
    const uint32_t *numbers = state->numbers.items;
    for (size_t i = 0; i < state->symbols.count; i++) {
        uint16_t symbol = ((const uint16_t *)state->symbols.items)[i];
        put_bits(&bits, codes[symbol], lengths[symbol]);
        if (symbol == SDB_NEAR_MATCH || symbol == SDB_FAR_MATCH) put_number(&bits, *numbers++);
        if (symbol >= SDB_FAR_MATCH) put_number(&bits, *numbers++);
        if (symbol == SDB_END_OF_ITEM && (++items % (1u << shift) == 0 || items == count)) {
            put_bits(&bits, 0, -bits.held % 8);
            sdb_write_number(out, blocks.count, 4);
        }
    }
    sdb_write(out, blocks.items, blocks.count);
    sdb_release_vector(&blocks);
}

static void write_coded(sdb_vector *out, const sdb_slice *items, uint32_t count, size_t total) {
    matcher *state = sdb_allocate(1, sizeof *state);
    if (!state) return;
    uint32_t shift = SDB_MOST_BLOCK_SHIFT;
    while (shift && total / count << shift > BLOCK_BYTES) shift--;
    /* Items from all over the list. Short ones gain little from more than a few. */
    size_t most = SDB_MIN(SDB_MIN(total / 64, total / count * 24), MOST_PREFACE);
    for (uint32_t i = 0; state->window.count < most && i < count; i += SDB_MAX(count / 32, 1))
        sdb_write(&state->window, items[i].data,
                  SDB_MIN(items[i].size, most - state->window.count));
    uint32_t preface = (uint32_t)state->window.count;
    for (uint32_t at = 0; at + 4 <= preface; at++)
        state->in_preface[hash_at((uint8_t *)state->window.items + at)] = at;
    for (uint32_t i = 0; i < count && !sdb_failed(); i++) {
        int is_first = i % (1u << shift) == 0;
        if (is_first) state->window.count = preface;
        uint32_t at = (uint32_t)state->window.count;
        sdb_write(&state->window, items[i].data, items[i].size);
        match_item(state, at, is_first ? preface : (uint32_t)items[i - 1].size);
    }
    if (!sdb_failed()) write_steps(out, state, count, shift, preface);
    sdb_release_vector(&state->window);
    sdb_release_vector(&state->symbols), sdb_release_vector(&state->numbers);
    free(state);
}

void sdb_write_items(sdb_vector *out, const sdb_slice *items, uint32_t count) {
    size_t total = 0, start = out->count;
    for (uint32_t i = 0; i < count; i++) total += items[i].size;
    if (total > WORTH_CODING) {
        write_coded(out, items, count, total);
        if (out->count - start < total + 4 * count) return;
        out->count = start;
    }
    write_head(out, count, 0, 0, 0);
    for (size_t i = 0, end = 0; i < count; i++) sdb_write_number(out, end += items[i].size, 4);
    for (uint32_t i = 0; i < count; i++) sdb_write(out, items[i].data, items[i].size);
}
