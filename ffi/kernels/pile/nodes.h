/* The insides of a pile.
 *
 * All nodes lie in one array of lines, and one numbering runs through all its digits. A node has
 * whole lines, and one more for a rank at its end. Its digits end where that last line begins, and
 * it grows towards the front, over zeros.
 */
#ifndef SDB_PILE_NODES_H
#define SDB_PILE_NODES_H

#include "pile/pile.h"
#include "wavelet/huffman.h"

enum { LINE_WORDS = 3, LINE_DIGITS = 64 * LINE_WORDS, FIRST_NODE = SDB_SYMBOLS + SDB_FILLERS };

typedef uint32_t digit_counts __attribute__((vector_size(16)));

typedef struct {
    digit_counts counts;         /* in the node before the line, modulo 2^32 */
    sdb_plane words[LINE_WORDS]; /* the low bits and the high bits of 64 digits */
} pile_line;

/* Its items are those of huffman.h, and a leaf's is its symbol. */
typedef struct {
    uint32_t root;
    uint16_t children[SDB_MAX_ITEMS][4];
    uint32_t room[SDB_MAX_ITEMS], sizes[SDB_MAX_ITEMS];
    uint64_t starts[SDB_MAX_ITEMS]; /* of a node: its first digit */
    uint64_t codes[SDB_MAX_ITEMS];  /* the digits from the root down, the first lowest */
    uint32_t before[SDB_SYMBOLS];   /* the rank of each symbol at the bucket's first row */
} pile_bucket;

struct sdb_pile {
    pile_line *lines;
    size_t line_count;
    uint32_t firsts[SDB_SYMBOLS + 1];
    pile_bucket buckets[SDB_SYMBOLS];
};

SDB_INLINE sdb_plane *word_at(pile_line *lines, uint64_t word) {
    return &lines[word / LINE_WORDS].words[word % LINE_WORDS];
}

/* How often a digit occurs at those places of a word that are set in `mask`. */
SDB_INLINE uint32_t count_digit(sdb_plane word, uint64_t digit, uint64_t mask) {
    uint64_t same = (word[0] ^ ((digit & 1) - 1)) & (word[1] ^ ((digit >> 1) - 1));
    return (uint32_t)__builtin_popcountll(same & mask);
}

#endif
