/* Ranks in a pile, and its symbols. */
#include "pile/nodes.h"
#include "wavelet/bulk.h"
#include "wavelet/spread.h"

enum { BURST = 16, READ_AT_ONCE = 1 << 13 };

/* By offset in a line: the digits before it. */
static uint64_t masks[LINE_DIGITS][LINE_WORDS];

__attribute__((constructor)) static void fill_masks(void) {
    for (int offset = 0; offset < LINE_DIGITS; offset++)
        for (int bit = 0; bit < offset; bit++) masks[offset][bit / 64] |= 1ull << bit % 64;
}

/* How often a digit occurs in a node before one of the pile's digits. */
SDB_INLINE uint32_t rank_at(const pile_line *lines, uint64_t at, uint32_t digit) {
    const pile_line *line = lines + at / LINE_DIGITS;
    uint32_t rank = line->counts[digit];
    for (int word = 0; word < LINE_WORDS; word++)
        rank += count_digit(line->words[word], digit, masks[at % LINE_DIGITS][word]);
    return rank;
}

/* The last bucket that starts at or before a row. */
SDB_INLINE uint32_t bucket_of(const sdb_pile *pile, uint32_t row) {
    uint32_t bucket = 0;
    for (uint32_t step = SDB_SYMBOLS - 1; step; step /= 2)
        bucket += bucket + step < SDB_SYMBOLS && pile->firsts[bucket + step] <= row ? step : 0;
    return bucket;
}

/* Ranks on their way down, a level at a time. */
typedef struct {
    size_t count;
    const pile_bucket *buckets[SDB_BULK];
    uint64_t places[SDB_BULK], codes[SDB_BULK];
    uint16_t nodes[SDB_BULK], numbers[SDB_BULK];
} descents;

/* Gives each row the rank at its bucket's start, and lists those that have more to count. */
SDB_INLINE void start(descents *all, const sdb_pile *pile, uint32_t count, uint32_t *rows,
                      const uint16_t *symbols) {
    size_t going = 0;
    for (uint32_t i = 0; i < count;) {
        const uint32_t number = bucket_of(pile, rows[i]), first = pile->firsts[number];
        const pile_bucket *bucket = &pile->buckets[number];
        const uint32_t root = bucket->root, size = bucket->sizes[root];
        do {
            all->buckets[going] = bucket, all->nodes[going] = (uint16_t)root;
            all->places[going] = bucket->starts[root] + (rows[i] - first);
            all->codes[going] = bucket->codes[symbols[i]], all->numbers[going] = (uint16_t)i;
            going += bucket->sizes[symbols[i]] > 0;
            rows[i] = bucket->before[symbols[i]];
        } while (++i < count && rows[i] - first <= size);
    }
    all->count = going;
}

SDB_INLINE void ask(const descents *all, const pile_line *lines, size_t first) {
    for (size_t k = first; k < SDB_MIN(first + BURST, all->count); k++)
        __builtin_prefetch(lines + all->places[k] / LINE_DIGITS);
}

SDB_INLINE void descend(descents *all, const pile_line *lines, uint32_t *rows) {
    size_t going = 0;
    ask(all, lines, 0);
    for (size_t first = 0; first < all->count; first += BURST) {
        ask(all, lines, first + BURST);
        for (size_t k = first, stop = SDB_MIN(first + BURST, all->count); k < stop; k++) {
            const pile_bucket *bucket = all->buckets[k];
            const uint64_t code = all->codes[k];
            const uint16_t child = bucket->children[all->nodes[k]][code & 3], number = all->numbers[k];
            const uint32_t rank = rank_at(lines, all->places[k], code & 3);
            const uint32_t goes_on = child >= FIRST_NODE;
            rows[number] += rank & (goes_on - 1);
            all->buckets[going] = bucket, all->nodes[going] = child;
            all->places[going] = bucket->starts[child] + rank;
            all->codes[going] = code >> 2, all->numbers[going] = number;
            going += goes_on;
        }
    }
    all->count = going;
}

SDB_INLINE void sdb_rank_in_pile_body(int isa, const sdb_pile *pile, uint32_t count, uint32_t *rows,
                                      const uint16_t *symbols) {
    (void)isa;
    descents all;
    start(&all, pile, count, rows, symbols);
    while (all.count) descend(&all, pile->lines, rows);
}
SDB_DISPATCH(void, sdb_rank_in_pile,
             (const sdb_pile *pile, uint32_t count, uint32_t *rows, const uint16_t *symbols), pile,
             count, rows, symbols)

#if defined(__x86_64__)
/* merge_word for all 64 digits. */
SDB_TARGET_AVX2 static void merge_whole_word(sdb_plane word, const uint16_t **lists, uint16_t *out) {
    const uint16_t *next[4] = {lists[0], lists[1], lists[2], lists[3]};
    for (int at = 0; at < 64; at += 8)
        _mm_storeu_si128((__m128i *)(out + at), sdb_spread_four(next, word[0] >> at, word[1] >> at));
    memcpy(lists, next, sizeof next);
}
#endif

/* For each of a word's first digits, writes the next symbol of that digit's list. */
static void merge_word(sdb_plane word, uint32_t count, const uint16_t **lists, uint16_t *out) {
#if defined(__x86_64__)
    if (count == 64 && sdb_isa == SDB_AVX2) return merge_whole_word(word, lists, out);
#endif
    for (uint32_t i = 0; i < count; i++)
        out[i] = *lists[(word[0] >> i & 1) | (word[1] >> i & 1) << 1]++;
}

/* Writes `size` symbols of an item, from a position on, to `out`. Its children's go to `spare`
 * first, one after another. */
static void read_item(const sdb_pile *pile, const pile_bucket *bucket, uint32_t item,
                      uint32_t position, uint32_t size, uint16_t *out, uint16_t *spare) {
    if (item < FIRST_NODE || !size) {
        for (uint32_t i = 0; i < size; i++) out[i] = (uint16_t)item;
        return;
    }
    uint64_t at = bucket->starts[item] + position, stop = at + size;
    const uint16_t *lists[4];
    for (uint32_t digit = 0, used = 0; digit < 4; digit++) {
        uint32_t child = bucket->children[item][digit], first = rank_at(pile->lines, at, digit);
        uint32_t count = rank_at(pile->lines, stop, digit) - first;
        read_item(pile, bucket, child, first, count, spare + used, out + used);
        lists[digit] = spare + used, used += count;
    }
    for (uint32_t count; at < stop; at += count, out += count) {
        count = (uint32_t)SDB_MIN(64 - at % 64, stop - at);
        merge_word(*word_at(pile->lines, at / 64) >> at % 64, count, lists, out);
    }
}

int sdb_read_pile(const sdb_pile *pile, uint32_t start, uint32_t stop, uint16_t *symbols) {
    if (stop > pile->firsts[SDB_SYMBOLS]) return SDB_INVALID;
    uint16_t out[READ_AT_ONCE + SDB_SPREAD_SLACK], spare[READ_AT_ONCE + SDB_SPREAD_SLACK];
    while (start < stop) {
        uint32_t number = bucket_of(pile, start);
        uint32_t size = SDB_MIN(SDB_MIN(stop, pile->firsts[number + 1]) - start, READ_AT_ONCE);
        const pile_bucket *bucket = &pile->buckets[number];
        read_item(pile, bucket, bucket->root, start - pile->firsts[number], size, out, spare);
        memcpy(symbols, out, size * sizeof *out);
        start += size, symbols += size;
    }
    return SDB_OK;
}
