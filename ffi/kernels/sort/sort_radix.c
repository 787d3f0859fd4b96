/* Ordering the LMS substrings of integers without induction.
 *
 * Induction misses the cache up to three times a symbol. Here a counting sort groups the LMS
 * suffixes by first symbol, and each group is radix sorted in the cache by the symbols that follow,
 * for about three misses a substring. Keys run on past the end of a substring. That only splits
 * names in the order their suffixes have anyway, and leaves the next level less to do.
 */
#include "sort/level.h"

enum { INSERTION_LIMIT = 20, MOST_DIGIT_BITS = 10 };

#define DESCENDED 0x80000000u /* in `depth`: some symbol so far is smaller than the one before */

typedef struct __attribute__((packed, aligned(4), may_alias)) {
    uint64_t key;
    uint32_t at;
    uint32_t depth; /* first in a group: how many symbols its suffixes share; otherwise 0 */
} suffix;

/* Most significant digit first, until every suffix is within INSERTION_LIMIT of a right place. */
static void partition(suffix *items, suffix *scratch, size_t count) {
    uint64_t least = UINT64_MAX, most = 0;
    for (size_t i = 0; i < count; i++) {
        least = SDB_MIN(least, items[i].key);
        most = SDB_MAX(most, items[i].key);
    }
    if (least == most) return;
    unsigned bits = SDB_MIN(bit_length(count), MOST_DIGIT_BITS), width = bit_length(most - least);
    unsigned shift = width > bits ? width - bits : 0;
    size_t digits = (size_t)((most - least) >> shift) + 1;
    uint32_t next[digits];
    memset(next, 0, sizeof next);
    for (size_t i = 0; i < count; i++) {
        next[(items[i].key - least) >> shift]++;
        scratch[i] = items[i];
    }
    counts_to_starts(next, digits);
    for (size_t i = 0; i < count; i++)
        items[next[(scratch[i].key - least) >> shift]++] = scratch[i];
    for (size_t digit = 0, start = 0; digit < digits; start = next[digit++])
        if (next[digit] - start > INSERTION_LIMIT)
            partition(items + start, scratch, next[digit] - start);
}

SDB_INLINE void sort_by_key(suffix *items, suffix *scratch, size_t count) {
    if (count > INSERTION_LIMIT) partition(items, scratch, count);
    for (size_t i = 1; i < count; i++) {
        suffix item = items[i];
        size_t place = i;
        for (; place && items[place - 1].key > item.key; place--) items[place] = items[place - 1];
        items[place] = item;
    }
}

/* `symbols` symbols of `bits` bits each, plus one so that 0 stands for the end of the text. */
SDB_INLINE uint64_t key_at(const sdb_level *level, size_t at, unsigned symbols, unsigned bits) {
    const uint32_t *text = level->text;
    uint64_t key = 0;
    for (size_t i = at; i < at + symbols; i++)
        key = key << bits | (SDB_LIKELY(i < level->length) ? text[i] + 1 : 0);
    return key;
}

/* Whether shared symbols, of which the last `symbols` are new, hold a whole LMS substring: they do
 * once they have fallen and then risen. */
SDB_INLINE bool holds_substring(const uint32_t *text, uint32_t *depth, unsigned symbols) {
    size_t stop = *depth & ~DESCENDED;
    bool descended = *depth & DESCENDED, whole = false;
    for (size_t i = stop - symbols; i < stop; i++) {
        whole |= descended & (text[i] > text[i - 1]);
        descended |= text[i] < text[i - 1];
    }
    *depth |= descended * DESCENDED;
    return whole;
}

/* Sorts `count` rows whose suffixes share a first symbol. Rows up to `limit` may be prefetched. */
static void sort_bucket(const sdb_level *level, uint32_t *rows, size_t count, size_t limit,
                        suffix *items) {
    const uint32_t *text = level->text;
    const unsigned bits = bit_length(level->alphabet), symbols = 64 / bits;
    for (size_t i = 0; i < count; i++) {
        if (i + AHEAD < limit) {
            __builtin_prefetch(text + rows[i + AHEAD] + 1);
            __builtin_prefetch(text + rows[i + AHEAD] + symbols);
        }
        items[i] = (suffix){key_at(level, rows[i] + 1, symbols, bits), rows[i], 0};
    }
    /* The first unfinished group is split again and again, so long substrings need no stack. */
    for (size_t start = 0, stop = count, depth = 1;;) {
        sort_by_key(items + start, items + count, stop - start);
        items[start].depth = (uint32_t)depth + symbols;
        for (size_t i = start + 1; i < stop; i++)
            items[i].depth = items[i].key == items[i - 1].key ? 0 : (uint32_t)depth + symbols;
        for (;; start = stop) {
            if (start == count) return;
            for (stop = start + 1; stop < count && !items[stop].depth;) stop++;
            rows[start] = items[start].at | NEW_NAME;
            if (stop - start == 1) continue;
            uint32_t shared = items[start].depth;
            if (!holds_substring(text + items[start].at, &shared, symbols)) {
                depth = shared;
                break;
            }
            for (size_t i = start + 1; i < stop; i++) rows[i] = items[i].at;
        }
        if (stop - start > POLL_MASK / 16 && sdb_poll()) return;
        const size_t offset = depth & ~DESCENDED;
        for (size_t i = start; i < stop; i++) {
            if (i + AHEAD < stop) __builtin_prefetch(text + items[i + AHEAD].at + offset);
            items[i].key = key_at(level, items[i].at + offset, symbols, bits);
        }
    }
}

bool sdb_sort_substrings_by_radix(const sdb_level *level, const uint64_t *lms, size_t count) {
    const uint32_t *text = level->text;
    uint32_t *rows = level->rows, *next = level->next, *positions = rows + count, largest = 0;
    list_bits(lms, level->length, positions);
    memset(next, 0, level->alphabet * sizeof *next);
    for (size_t i = 0; i < count; i++) {
        if (i + AHEAD < count) __builtin_prefetch(next + text[positions[i + AHEAD]], 1);
        uint32_t size = ++next[text[positions[i]]];
        largest = SDB_MAX(largest, size);
    }
    if (2 * sizeof(suffix) * largest > (level->length - count) * sizeof *rows) return false;
    counts_to_starts(next, level->alphabet);
    for (size_t i = 0; i < count; i++) {
        if (interrupted(i)) return true;
        if (i + AHEAD < count) {
            __builtin_prefetch(next + text[positions[i + AHEAD]], 1);
            __builtin_prefetch(rows + next[text[positions[i + AHEAD / 2]]], 1);
        }
        rows[next[text[positions[i]]]++] = positions[i];
    }
    for (size_t symbol = 0, start = 0; start < count; start = next[symbol++]) {
        size_t stop = next[symbol];
        if (stop - start == 1) rows[start] |= NEW_NAME;
        if (stop - start > 1)
            sort_bucket(level, rows + start, stop - start, count - start, (suffix *)positions);
        if ((start ^ stop) > POLL_MASK / 16 && sdb_poll()) break;
    }
    return true;
}
