/* The sorter's entry points: checking arguments, marking positions, and reading the result. */
#include "sort/sort.h"

#include <stdlib.h>

#include "sort/level.h"

enum { BYTE_SYMBOLS = 257, HISTOGRAMS = 4 };

/* `marks` holds a bit a position for markers, another for samples, and then the number of samples
 * before each word of those bits. */
typedef uint32_t __attribute__((may_alias)) sample_count;
#define SAMPLE_BITS(marks, rows) ((marks) + bit_words(rows))
#define SAMPLE_COUNTS(marks, rows) ((marks) + 2 * bit_words(rows))

size_t sdb_sort_mark_words(size_t rows) { return 2 * bit_words(rows) + (bit_words(rows) + 1) / 2; }

int sdb_sort_integers(const int32_t *text, size_t length, size_t alphabet, int32_t *suffixes) {
    const uint32_t *symbols = (const uint32_t *)text;
    if (length > SDB_SORT_MAX_ROWS || alphabet > INT32_MAX) return SDB_INVALID;
    if (!length) return SDB_OK;
    uint32_t largest = 0;
    for (size_t at = 0; at < length; at++) largest = SDB_MAX(largest, symbols[at]);
    if (largest >= alphabet) return SDB_INVALID;

    sdb_room buckets = {.length = 2 * alphabet + 1};
    buckets.words = sdb_allocate(buckets.length, sizeof *buckets.words);
    if (buckets.words)
        sdb_sort_with_buckets(symbols, length, alphabet, (uint32_t *)suffixes, buckets);
    free(buckets.words);
    return sdb_finish();
}

/* False if `ends` does not describe the text. */
static bool mark_strings(const uint8_t *text, size_t rows, const int64_t *ends, size_t strings,
                         uint32_t rate, uint64_t *marks) {
    uint64_t *samples = SAMPLE_BITS(marks, rows);
    size_t start = 0;
    for (size_t string = 0; string < strings; string++) {
        size_t end = (size_t)ends[string];
        if (end < start || end >= rows || text[end]) return false;
        set_bit(marks, end);
        for (size_t at = start; rate && at <= end; at += rate) set_bit(samples, at);
        start = end + 1;
    }
    sample_count *before = (sample_count *)SAMPLE_COUNTS(marks, rows);
    for (size_t word = 1; rate && word < bit_words(rows); word++)
        before[word] = before[word - 1] + (uint32_t)__builtin_popcountll(samples[word - 1]);
    return start == rows;
}

/* Chooses the level's kind and sets its `bounds`. */
static void count_bytes(sdb_level *level) {
    /* Several histograms, so that a run of one byte does not wait on one counter. */
    uint32_t counts[HISTOGRAMS][256] = {{0}};
    const uint8_t *text = level->text;
    size_t at = 0;
    for (; at + 8 <= level->length; at += 8) {
        uint64_t bytes = sdb_load64(text + at);
        for (size_t i = 0; i < 8; i++) counts[i % HISTOGRAMS][bytes >> 8 * i & 0xff]++;
    }
    for (; at < level->length; at++) counts[0][text[at]]++;
    for (size_t i = 1; i < HISTOGRAMS; i++)
        for (size_t byte = 0; byte < 256; byte++) counts[0][byte] += counts[i][byte];

    level->kind = counts[0][0] == level->strings ? PLAIN_BYTES : ANY_BYTES;
    uint32_t *bound = level->bounds, row = 0;
    *bound++ = 0;
    if (level->kind == ANY_BYTES) *bound++ = (uint32_t)level->strings;
    for (size_t byte = 0; byte < 256; byte++) *bound++ = row += counts[0][byte];
    level->alphabet = (size_t)(bound - level->bounds) - 1;
}

static int sort_collection(const uint8_t *text, size_t rows, const int64_t *ends, size_t strings,
                           uint32_t rate, uint64_t *marks, uint32_t *entries, sdb_sort_goal goal) {
    if (rows > SDB_SORT_MAX_ROWS || !mark_strings(text, rows, ends, strings, rate, marks))
        return SDB_INVALID;
    if (!rows) return SDB_OK;
    uint32_t bounds[BYTE_SYMBOLS + 1], next[BYTE_SYMBOLS];
    sdb_level level = {.text = text,
                       .length = rows,
                       .rows = entries,
                       .bounds = bounds,
                       .next = next,
                       .ends = ends,
                       .strings = strings,
                       .markers = marks,
                       .samples = SAMPLE_BITS(marks, rows)};
    count_bytes(&level);
    sdb_sort_level(&level, goal, (sdb_room){next, BYTE_SYMBOLS});
    return sdb_finish();
}

int sdb_sort_suffixes(const uint8_t *text, size_t rows, const int64_t *ends, size_t strings,
                      uint64_t *marks, int32_t *suffixes) {
    return sort_collection(text, rows, ends, strings, 0, marks, (uint32_t *)suffixes, SUFFIX_ORDER);
}

int sdb_sort_bwt(const uint8_t *text, size_t rows, const int64_t *ends, size_t strings,
                 uint32_t rate, uint64_t *marks, uint32_t *entries) {
    return sort_collection(text, rows, ends, strings, rate, marks, entries, BWT_SYMBOLS);
}

size_t sdb_sort_read_rows(const uint8_t *text, size_t rows, const uint64_t *marks,
                          const uint32_t *entries, size_t count, uint16_t *symbols,
                          uint32_t *sampled, uint32_t *samples) {
    const uint64_t *bits = SAMPLE_BITS(marks, rows);
    const sample_count *before = (const sample_count *)SAMPLE_COUNTS(marks, rows);
    for (size_t i = 0; i < count; i++) symbols[i] = (uint16_t)entries[i];
    /* Position 0 is a sample at every rate. Without samples its entry, 0, reads as a marker. */
    if (!bit_at(bits, 0)) return 0;
    size_t found = sdb_list_tagged(entries, 0, count, 0, sampled);
    for (size_t i = 0; i < found; i++) {
        if (i + AHEAD < found) {
            size_t later = entries[sampled[i + AHEAD]];
            __builtin_prefetch(text + later - (later > 0));
            __builtin_prefetch(bits + later / 64);
            __builtin_prefetch(before + later / 64);
        }
        size_t at = entries[sampled[i]];
        symbols[sampled[i]] = at && (text[at - 1] || !bit_at(marks, at - 1)) ? text[at - 1] + 1 : 0;
        uint64_t earlier = bits[at / 64] & ((1ull << at % 64) - 1);
        samples[i] = before[at / 64] + (uint32_t)__builtin_popcountll(earlier);
    }
    return found;
}
