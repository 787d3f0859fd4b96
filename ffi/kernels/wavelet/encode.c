#include "wavelet/encode.h"

#include <stdlib.h>

#include "wavelet/huffman.h"
#include "wavelet/pack_lines.h"
#include "wavelet/spread.h"

enum { TALLIES = 8, TALLIED = 512, NOTED_AT_ONCE = 256 };

typedef struct {
    uint32_t alphabet, is_small;
    uint32_t weights[SDB_MAX_ITEMS];
    uint16_t children[SDB_MAX_ITEMS][4];
    uint32_t references[SDB_MAX_ITEMS]; /* as a plain parent stores them */
    uint32_t starts[SDB_MAX_ITEMS];     /* of a node: the digits of the nodes before it */
    uint32_t codes[SDB_MAX_ITEMS];
    uint16_t nodes[SDB_MAX_NODES];      /* breadth first */
    uint32_t node_count, line_count, digit_count;
    uint16_t leaves[SDB_MAX_ITEMS];     /* of a leaf: its number, from left to right */
    uint16_t splits[SDB_MAX_ITEMS][4];  /* of a node: the number of each child's first leaf */
    uint8_t *digits;                    /* room for one node's, or for all of a small block's */
} code_tree;

static int is_leaf(const code_tree *tree, uint32_t item) {
    return item < tree->alphabet + SDB_FILLERS;
}

static void number_nodes(code_tree *tree, uint32_t root) {
    uint8_t depths[SDB_MAX_NODES] = {0};
    tree->nodes[0] = (uint16_t)root;
    tree->node_count = 1, tree->line_count = tree->digit_count = 0, tree->codes[root] = SDB_CODED;
    for (uint32_t n = 0; n < tree->node_count; n++) {
        uint32_t item = tree->nodes[n];
        tree->references[item] = n << 16 | tree->line_count;
        tree->line_count += tree->weights[item] / SDB_LINE_DIGITS + 1;
        tree->starts[item] = tree->digit_count, tree->digit_count += tree->weights[item];
        for (uint32_t digit = 0; digit < 4; digit++) {
            uint32_t child = tree->children[item][digit];
            tree->codes[child] = tree->codes[item] | digit << 2 * depths[n];
            if (is_leaf(tree, child)) {
                tree->references[child] = SDB_LEAF | (child < tree->alphabet ? child << 16 : 0);
            } else {
                depths[tree->node_count] = depths[n] + 1;
                tree->nodes[tree->node_count++] = (uint16_t)child;
            }
        }
    }
}

/* Numbers the leaves from left to right, so that a node's digit is a matter of three comparisons.
 * Returns the next number. */
static uint16_t number_leaves(code_tree *tree, uint32_t item, uint16_t next) {
    tree->leaves[item] = next;
    if (is_leaf(tree, item)) return next + (tree->weights[item] > 0);
    for (int digit = 0; digit < 4; digit++) {
        tree->splits[item][digit] = next;
        next = number_leaves(tree, tree->children[item][digit], next);
    }
    return next;
}

#if defined(__x86_64__)
SDB_TARGET_AVX2 static uint32_t select_by_vectors(const uint16_t *leaves, const uint8_t *digits,
                                                  uint32_t size, uint8_t digit, uint16_t **out) {
    uint16_t *list = *out;
    uint32_t at = 0;
    for (; at + 32 <= size; at += 32) {
        __m256i some = _mm256_loadu_si256((const __m256i *)(digits + at));
        uint32_t bits = (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(some, _mm256_set1_epi8(digit)));
        for (int i = 0; i < 32; i += 8) sdb_gather(&list, leaves + at + i, (uint8_t)(bits >> i));
    }
    *out = list;
    return at;
}
#else
#define select_by_vectors(...) 0
#endif

/* Copies the leaves that have one digit. It may write SDB_SPREAD_SLACK more. */
SDB_INLINE void select_leaves(int isa, const uint16_t *leaves, const uint8_t *digits, uint32_t size,
                              uint8_t digit, uint16_t *out) {
    uint32_t at = isa == SDB_AVX2 ? select_by_vectors(leaves, digits, size, digit, &out) : 0;
    for (; at < size; at++) *out = leaves[at], out += digits[at] == digit;
}

/* Lists one node's digits and, unless the block is small, writes its lines. It sorts the node's
 * `leaves` by digit into `sorted`, for those of its children that are nodes. */
SDB_INLINE int sdb_encode_node_body(int isa, const code_tree *tree, uint32_t item,
                                    const uint16_t *restrict leaves, uint16_t *sorted,
                                    uint8_t *out) {
    const uint32_t size = tree->weights[item];
    const int16_t one = tree->splits[item][1], two = tree->splits[item][2];
    const int16_t three = tree->splits[item][3];
    uint8_t *restrict digits = tree->digits + (tree->is_small ? tree->starts[item] : 0);
    for (uint32_t i = 0; i < size; i++) {
        int16_t leaf = (int16_t)leaves[i];
        digits[i] = (uint8_t)((leaf >= one) + (leaf >= two) + (leaf >= three));
    }
    uint16_t following[SDB_SPREAD_SLACK]; /* another node's */
    memcpy(following, sorted + size, sizeof following);
    for (uint32_t digit = 0, start = 0; digit < 4; digit++) {
        uint32_t child = tree->children[item][digit];
        if (!is_leaf(tree, child))
            select_leaves(isa, leaves, digits, size, (uint8_t)digit, sorted + start);
        start += tree->weights[child];
    }
    memcpy(sorted + size, following, sizeof following);
    if (tree->is_small) return 0;
    memset(digits + size, 0, SDB_LINE_DIGITS);
    uint8_t *line = out + 64 * (tree->references[item] & 0xffff);
    for (uint64_t at = 0, counts = 0; at <= size; at += SDB_LINE_DIGITS, line += 64) {
        sdb_store64(line + SDB_COUNTS_AT, counts += sdb_pack_half(digits + at, line));
        counts += sdb_pack_half(digits + at + SDB_HALF_DIGITS, line + SDB_HALF_BYTES);
    }
    return 0;
}
SDB_DISPATCH(int, sdb_encode_node,
             (const code_tree *tree, uint32_t item, const uint16_t *leaves, uint16_t *sorted,
              uint8_t *out),
             tree, item, leaves, sorted, out)

/* It overwrites `leaves` too. */
static void encode_subtree(const code_tree *tree, uint32_t item, uint16_t *leaves, uint16_t *sorted,
                           uint8_t *out) {
    sdb_encode_node(tree, item, leaves, sorted, out);
    for (uint32_t digit = 0, start = 0; digit < 4; digit++) {
        uint32_t child = tree->children[item][digit];
        if (!is_leaf(tree, child)) encode_subtree(tree, child, sorted + start, leaves + start, out);
        start += tree->weights[child];
    }
}

/* A child as a small block stores it, given how often its digit occurs before its parent. */
static uint32_t small_reference(const code_tree *tree, uint32_t child, uint32_t before) {
    uint32_t start = is_leaf(tree, child) ? 0 : tree->starts[child];
    return (tree->references[child] & 0xffff0000) | start / SDB_STRETCH << SDB_STRETCH_SHIFT |
           (uint16_t)(start % SDB_STRETCH - before);
}

static void write_nodes(const code_tree *tree, uint8_t *root) {
    uint32_t before[4] = {0};
    for (uint32_t n = 0; n < tree->node_count; n++) {
        for (int digit = 0; digit < 4; digit++) {
            uint32_t child = tree->children[tree->nodes[n]][digit];
            sdb_store32(root - SDB_NODE_BYTES * n + 4 * digit,
                        tree->is_small ? small_reference(tree, child, before[digit])
                                       : tree->references[child]);
            before[digit] += tree->weights[child];
        }
    }
}

/* Fails if a symbol is not in the encoder's alphabet. */
static void weigh(const sdb_encoder *encoder, const uint16_t *symbols, uint32_t rows,
                  code_tree *tree) {
    uint16_t bits = 0;
    for (size_t i = 0; i < rows; i++) bits |= symbols[i];
    if (bits >= TALLIED) return sdb_fail(SDB_CORRUPT);
    /* Several tallies, so that a run of one symbol does not wait on one counter. They are a little
     * over a power of two apart, to fall on different cache sets. */
    uint16_t tallies[TALLIES][TALLIED + 32] = {{0}};
    size_t at = 0;
    for (; at + TALLIES <= rows; at += TALLIES)
        for (size_t i = 0; i < TALLIES; i++) tallies[i][symbols[at + i]]++;
    for (; at < rows; at++) tallies[0][symbols[at]]++;
    uint32_t total = 0;
    tree->alphabet = encoder->alphabet, tree->is_small = encoder->is_small;
    for (uint32_t slot = 0; slot < encoder->alphabet; slot++) {
        tree->weights[slot] = 0;
        for (size_t i = 0; i < TALLIES; i++)
            tree->weights[slot] += tallies[i][encoder->symbols[slot]];
        total += tree->weights[slot];
    }
    if (total != rows) sdb_fail(SDB_CORRUPT);
}

/* Writes a block's nodes, entries and lines from `at` on. Returns where they end. */
static size_t encode_tree(sdb_encoder *encoder, const uint16_t *symbols, uint32_t rows,
                          uint16_t *work, uint8_t *out, size_t at, uint8_t *tree_at) {
    code_tree tree;
    weigh(encoder, symbols, rows, &tree);
    if (sdb_failed()) return at;
    number_nodes(&tree, sdb_build_huffman(tree.alphabet, tree.weights, tree.children));
    number_leaves(&tree, tree.nodes[0], 0);
    uint16_t leaf_of[SDB_SYMBOLS];
    uint32_t entries_size = sdb_entries_size(encoder->alphabet);
    at = (at + SDB_NODE_BYTES * tree.node_count + entries_size + 63) / 64 * 64;
    sdb_store32(tree_at, (uint32_t)at);
    uint8_t *lines = out + at;
    for (uint32_t slot = 0; slot < encoder->alphabet; slot++) {
        uint32_t code = tree.weights[slot] ? tree.codes[slot] : 0;
        uint8_t *entry = lines - SDB_ENTRY_BYTES * (slot + 1);
        sdb_store32(entry, encoder->counts[slot]);
        sdb_store32(entry + 4, code);
        if (code) leaf_of[encoder->symbols[slot]] = tree.leaves[slot];
        encoder->counts[slot] += tree.weights[slot];
    }
    write_nodes(&tree, lines - entries_size - SDB_NODE_BYTES);
#pragma GCC unroll 8
    for (size_t i = 0; i < rows; i++) work[i] = leaf_of[symbols[i]];
    tree.digits = (uint8_t *)(work + 2 * (rows + SDB_SPREAD_SLACK));
    encode_subtree(&tree, tree.nodes[0], work, work + rows + SDB_SPREAD_SLACK, lines);
    if (tree.is_small) tree.line_count = sdb_pack_small(tree.digits, tree.digit_count, lines);
    return at + 64 * tree.line_count;
}

/* Writes a block's samples and marks from `at` on. Returns where they end. */
static size_t encode_marks(const sdb_encoder *encoder, const uint32_t *sampled,
                           const uint32_t *samples, uint32_t count, uint8_t *out, size_t at,
                           uint8_t *marks_at) {
    const uint32_t width = encoder->sample_bits;
    uint64_t last_bits = 0; /* kept here, since reading them back would wait for the store */
    for (uint32_t i = 0; i < count; i++) {
        if ((uint64_t)samples[i] >> width) sdb_fail(SDB_CORRUPT);
        uint32_t shift = i * width % 8;
        last_bits |= (uint64_t)samples[i] << shift;
        sdb_store64(out + at + i * width / 8, last_bits);
        last_bits >>= (shift + width) / 8 * 8;
    }
    at += (count * width + 7) / 8;
    sdb_store32(marks_at, (uint32_t)at);
    uint8_t *marks = out + at;
    sdb_store32(marks, count);
    for (uint32_t bucket = 0, i = 0; bucket < SDB_BLOCK / SDB_BUCKET; bucket++) {
        for (; i < count && sampled[i] % SDB_BLOCK / SDB_BUCKET == bucket; i++)
            marks[SDB_MARKS_HEAD + i] = (uint8_t)sampled[i];
        sdb_store16(marks + 4 + 2 * (bucket + 1), (uint16_t)i);
    }
    return at + SDB_MARKS_HEAD + count;
}

static void note_inverse(const sdb_encoder *encoder, const uint32_t *sampled,
                         const uint32_t *samples, uint32_t count) {
    for (uint32_t i = 0; i < count;) { /* list some, so that their cache misses overlap */
        uint64_t places[NOTED_AT_ONCE];
        uint32_t rows[NOTED_AT_ONCE], listed = 0;
        for (; i < count && listed < NOTED_AT_ONCE; i++) {
            places[listed] = (uint64_t)(samples[i] / encoder->stride) * encoder->row_bits;
            rows[listed] = encoder->rows + sampled[i];
            listed += samples[i] % encoder->stride == 0;
        }
        for (uint32_t k = 0; k < listed; k++) {
            if (places[k] / 8 + 8 > encoder->inverse_size) sdb_fail(SDB_CORRUPT);
            else sdb_put_bits(encoder->inverse, places[k], rows[k]);
        }
    }
}

size_t sdb_encoded_bound(uint32_t rows, uint32_t samples) {
    /* No Huffman code is longer on average than five digits for each of 257 symbols. */
    size_t lines = (size_t)rows * 5 / SDB_LINE_DIGITS, blocks = rows / SDB_BLOCK + 1;
    size_t fixed = SDB_MAX_NODES * (64 + SDB_NODE_BYTES) + sdb_entries_size(SDB_SYMBOLS) +
                   SDB_MARKS_HEAD + 128;
    return SDB_RECORD_HEAD + 64 * lines + blocks * fixed + (size_t)5 * samples;
}

int sdb_encode_record(sdb_encoder *encoder, const uint16_t *symbols, uint32_t rows,
                      const uint32_t *sampled, const uint32_t *samples, uint32_t sample_count,
                      uint8_t *out, size_t *size) {
    const uint32_t record_blocks = sdb_record_blocks(encoder->is_small);
    if (rows > record_blocks * SDB_BLOCK) return SDB_INVALID;
    for (uint32_t i = 0; i < sample_count; i++)
        if (sampled[i] >= rows || (i && sampled[i] <= sampled[i - 1])) return SDB_CORRUPT;
    /* Two arrays of a block's symbols, and a digit for each, or up to five in a small block. */
    size_t row_bytes = 2 * sizeof(uint16_t) + (encoder->is_small ? SDB_MAX_DIGITS / SDB_BLOCK : 1);
    uint16_t *work =
        sdb_allocate(row_bytes * (SDB_MIN(rows, SDB_BLOCK) + SDB_SPREAD_SLACK) + SDB_DIGITS_SLACK, 1);
    uint32_t blocks = SDB_MIN(rows / SDB_BLOCK + 1, record_blocks);
    *size = SDB_RECORD_HEAD;
    for (uint32_t block = 0, first = 0; block < blocks && !sdb_failed(); block++) {
        uint32_t start = block * SDB_BLOCK, stop = SDB_MIN(start + SDB_BLOCK, rows), last = first;
        while (last < sample_count && sampled[last] < stop) last++;
        if (encoder->sample_bits)
            *size = encode_marks(encoder, sampled + first, samples + first, last - first, out,
                                 *size, out + 8 * block);
        *size = encode_tree(encoder, symbols + start, stop - start, work, out, *size,
                            out + 8 * block + 4);
        first = last;
    }
    encoder->rows += rows;
    free(work);
    return sdb_finish();
}

int sdb_append_record(sdb_encoder *encoder, const sdb_encoder *own, const uint32_t *sampled,
                      const uint32_t *samples, uint32_t sample_count, uint8_t *record) {
    uint32_t blocks = SDB_MIN(own->rows / SDB_BLOCK + 1, sdb_record_blocks(encoder->is_small));
    for (uint32_t slot = 0; slot < encoder->alphabet; slot++) {
        for (uint32_t block = 0; block < blocks; block++) {
            uint8_t *tree = record + sdb_load32(record + 8 * block + 4);
            uint8_t *entry = tree - SDB_ENTRY_BYTES * (slot + 1);
            sdb_store32(entry, sdb_load32(entry) + encoder->counts[slot]);
        }
        encoder->counts[slot] += own->counts[slot];
    }
    if (encoder->inverse) note_inverse(encoder, sampled, samples, sample_count);
    encoder->rows += own->rows;
    return sdb_finish();
}

void sdb_find_symbols(const uint8_t *text, size_t size, size_t ends, uint8_t *present) {
    size_t zeros = 0;
    for (size_t i = 0; i < size; i++) {
        present[text[i] + 1] = 1;
        zeros += !text[i];
    }
    present[0] = ends > 0;
    present[1] = zeros > ends;
}
