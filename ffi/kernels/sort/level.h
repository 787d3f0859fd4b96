/* One level of the recursion of SA-IS (induced sorting), and the steps that work on it.
 *
 * A suffix is S-type if it is smaller than the next one, else L-type. An S-type suffix after an
 * L-type one is LMS (leftmost S), and an LMS substring runs from one LMS position to the next,
 * both included. The order of the LMS suffixes induces the order of all the others. They get their
 * own order from the next level, whose text is the names (ranks) of the LMS substrings.
 *
 * End markers are S-type and share symbol 0. Their rows are known, so they are never induced, and
 * a substring that starts at one has a name of its own.
 */
#ifndef SDB_SORT_LEVEL_H
#define SDB_SORT_LEVEL_H

#include <stdbool.h>

#include "runtime.h"

/* An entry of the suffix array is a position under two bits of tag. */
#define POSITION_MASK 0x3fffffffu
#define AFTER_L 0x40000000u   /* the suffix before this one is L-type, and is yet to be induced */
#define AFTER_S 0x80000000u   /* the same for S-type */
#define IS_SYMBOL 0xc0000000u /* the row's BWT symbol has replaced its position */
#define TAG_MASK 0xc0000000u
/* While LMS substrings are named, the same bits mean this. */
#define NEW_NAME 0x80000000u /* its substring differs from the one in the row before */
#define KEPT 0x40000000u     /* the next level sorts it */

#define GOLDEN_RATIO 0x9e3779b97f4a7c15u /* a multiplier for hashing */

enum {
    AHEAD = 32,         /* iterations between a prefetch and its use */
    POLL_MASK = 0x3ffff /* loops poll when these bits of their counter are zero */
};

typedef enum {
    PLAIN_BYTES, /* every zero byte is a marker, so a byte is its own symbol */
    ANY_BYTES,   /* a marker is symbol 0, and byte b is b + 1 */
    INTEGERS,
    /* Integers with no room for a table of buckets. A symbol is the row that the L or the S part
     * of its bucket fills last; until then, that row counts the part's vacant rows. */
    ROW_NUMBERS
} sdb_text_kind;

typedef enum {
    SUBSTRING_ORDER, /* the LMS entries keep AFTER_L */
    SUFFIX_ORDER,
    BWT_SYMBOLS /* every row that is not sampled, except that of position 0, ends as IS_SYMBOL */
} sdb_sort_goal;

typedef struct {
    uint32_t *words;
    size_t length;
} sdb_room;

typedef struct {
    sdb_text_kind kind;
    const void *text;
    size_t length, alphabet;
    uint32_t *rows;   /* the suffix array, and all working space until it is one */
    uint32_t *bounds; /* the first row of each symbol's bucket, then `length` */
    uint32_t *next;   /* where each bucket is being filled */
    /* For bytes only. */
    const int64_t *ends;
    size_t strings;
    const uint64_t *markers, *samples; /* a bit a position */
} sdb_level;

/* Calls an SDB_INLINE function with the level's kind as a constant first argument. */
#define FOR_KIND(level, function, ...)                                                             \
    ((level)->kind == PLAIN_BYTES ? function(PLAIN_BYTES, __VA_ARGS__)                             \
     : (level)->kind == ANY_BYTES ? function(ANY_BYTES, __VA_ARGS__)                               \
     : (level)->kind == INTEGERS  ? function(INTEGERS, __VA_ARGS__)                                \
                                  : function(ROW_NUMBERS, __VA_ARGS__))

SDB_INLINE unsigned bit_length(uint64_t value) { return 64 - (unsigned)__builtin_clzll(value); }

SDB_INLINE size_t bit_words(size_t length) { return length / 64 + 1; }

SDB_INLINE bool bit_at(const uint64_t *bits, size_t at) { return bits[at / 64] >> at % 64 & 1; }

SDB_INLINE void set_bit(uint64_t *bits, size_t at) { bits[at / 64] |= 1ull << at % 64; }

/* Runs the next statement with `at` at each set bit, ascending. It cannot `break`. */
#define FOR_EACH_BIT(at, bits, length)                                                             \
    for (size_t word_ = 0, words_ = bit_words(length), at; word_ < words_; word_++)                \
        for (uint64_t rest_ = (bits)[word_];                                                       \
             rest_ && (at = word_ * 64 + (size_t)__builtin_ctzll(rest_), 1); rest_ &= rest_ - 1)

static inline void list_bits(const uint64_t *bits, size_t length, uint32_t *positions) {
    FOR_EACH_BIT(at, bits, length) *positions++ = (uint32_t)at;
}

SDB_INLINE void counts_to_starts(uint32_t *counts, size_t length) {
    uint32_t start = 0;
    for (size_t i = 0; i < length; i++) {
        uint32_t count = counts[i];
        counts[i] = start;
        start += count;
    }
}

SDB_INLINE bool is_bytes(sdb_text_kind kind) { return kind == PLAIN_BYTES || kind == ANY_BYTES; }

/* What the text holds at a position; for ANY_BYTES, this is not yet the symbol. */
SDB_INLINE uint32_t value_at(sdb_text_kind kind, const sdb_level *level, size_t at) {
    return is_bytes(kind) ? ((const uint8_t *)level->text)[at]
                          : ((const uint32_t *)level->text)[at];
}

SDB_INLINE uint32_t symbol_at(sdb_text_kind kind, const sdb_level *level, size_t at) {
    return value_at(kind, level, at) + (kind == ANY_BYTES && !bit_at(level->markers, at));
}

SDB_INLINE void prefetch_symbol(sdb_text_kind kind, const sdb_level *level, size_t at) {
    __builtin_prefetch((const uint8_t *)level->text + at * (is_bytes(kind) ? 1 : 4));
    if (kind == ANY_BYTES) __builtin_prefetch(level->markers + at / 64);
}

SDB_INLINE bool interrupted(size_t counter) {
    return SDB_UNLIKELY((counter & POLL_MASK) == POLL_MASK) && sdb_poll();
}

/* Any of these may stop early after sdb_fail(); its result must not be used then. */

/* sort_recursion.c: sorts a level whose `bounds` are set. It may overwrite `spare`. */
void sdb_sort_level(const sdb_level *level, sdb_sort_goal goal, sdb_room spare);
/* Sorts integers, given `spare` of at least 2 * alphabet + 1 words for their buckets. */
void sdb_sort_with_buckets(const uint32_t *text, size_t length, size_t alphabet, uint32_t *rows,
                           sdb_room spare);

/* sort_induce.c: leaves the `lms` positions at the front of `rows`, in their substrings' order. */
void sdb_induce_substrings(const sdb_level *level, const uint64_t *lms);
/* Sorts every suffix, from the `count` sorted LMS suffixes at the front of `rows`. */
void sdb_induce_suffixes(const sdb_level *level, size_t count, sdb_sort_goal goal);
/* Lists the rows in [start, stop) that have `tag`, in room for them all. Returns how many. */
size_t sdb_list_tagged(const uint32_t *rows, size_t start, size_t stop, uint32_t tag,
                       uint32_t *found);

/* sort_hash.c: writes the names of the `count` LMS substrings of bytes to the end of `rows` and
 * returns how many names there are; or 0 if too many differ for hashing to pay. */
size_t sdb_name_by_hashing(const sdb_level *level, const uint64_t *lms, size_t count);

/* sort_stand_ins.c: replaces each of those names by its LMS position, or by another that induces
 * the same BWT_SYMBOLS. */
void sdb_list_stand_ins(const sdb_level *level, const uint64_t *lms, size_t count);

/* sort_radix.c: lists the `count` LMS positions of INTEGERS at the front of `rows`, in their
 * substrings' order and tagged NEW_NAME. False if there is no room to. */
bool sdb_sort_substrings_by_radix(const sdb_level *level, const uint64_t *lms, size_t count);

#endif
