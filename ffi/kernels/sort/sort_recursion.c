/* The recursion: find the LMS suffixes, name their substrings, and sort the string of names. */
#include <stdlib.h>

#include "sort/level.h"

/* Bit i of the result is flags[i], which is 0 or 1. */
SDB_INLINE uint64_t pack_flags(const uint8_t flags[64]) {
    const uint64_t gather_in_top_byte = 0x0102040810204080;
    uint64_t bits = 0;
    for (unsigned i = 0; i < 64; i += 8)
        bits |= sdb_load64(flags + i) * gather_in_top_byte >> 56 << i;
    return bits;
}

/* The S-type bits of the 64 positions in `word`, given those of the next word. */
SDB_INLINE uint64_t s_types(sdb_text_kind kind, const sdb_level *level, size_t word,
                            uint64_t following) {
    uint8_t less[64] = {0}, equal[64] = {0};
    const size_t start = word * 64, left = level->length - start;
    const size_t pairs = SDB_LIKELY(left > 64) ? 64 : left - (left > 0);
    for (size_t i = 0; i < pairs; i++) {
        less[i] = value_at(kind, level, start + i) < value_at(kind, level, start + i + 1);
        equal[i] = value_at(kind, level, start + i) == value_at(kind, level, start + i + 1);
    }
    uint64_t smaller = pack_flags(less), same = pack_flags(equal);
    if (is_bytes(kind)) {
        uint64_t markers = level->markers[word], later = left > 64 ? level->markers[word + 1] : 0;
        smaller |= markers;
        same &= ~(markers >> 1 | later << 63);
    }
    /* A run of equal symbols has the type of its last one. */
    smaller |= same & following << 63;
    for (unsigned shift = 1; shift < 64; shift *= 2) {
        smaller |= same & smaller >> shift;
        same &= same >> shift;
    }
    return smaller;
}

SDB_INLINE void find_lms(sdb_text_kind kind, const sdb_level *level, uint64_t *lms) {
    const size_t words = bit_words(level->length);
    uint64_t types = 0, preceding = UINT64_MAX; /* position 0 is never LMS */
    for (size_t word = words; word--;) lms[word] = types = s_types(kind, level, word, types);
    for (size_t word = 0; word < words; word++, preceding = types) {
        types = lms[word];
        lms[word] = types & ~(types << 1 | preceding >> 63);
    }
}

static size_t count_bits(const uint64_t *bits, size_t length) {
    size_t count = 0;
    for (size_t word = 0; word < bit_words(length); word++)
        count += (size_t)__builtin_popcountll(bits[word]);
    return count;
}

/* The first set bit after `at`, or `length`. */
SDB_INLINE size_t next_bit(const uint64_t *bits, size_t length, size_t at) {
    size_t word = ++at / 64;
    uint64_t rest = bits[word] & UINT64_MAX << at % 64;
    while (!rest) {
        if (++word == bit_words(length)) return length;
        rest = bits[word];
    }
    return word * 64 + (size_t)__builtin_ctzll(rest);
}

/* Whether the substrings at two positions agree as far as offset `last`, included. */
SDB_INLINE bool same_substring(sdb_text_kind kind, const sdb_level *level, size_t one, size_t other,
                               size_t last) {
    if (SDB_MAX(one, other) + last == level->length) return false;
    if (is_bytes(kind) && symbol_at(kind, level, one) == 0) return false;
    for (size_t i = last + 1; i--;)
        if (symbol_at(kind, level, one + i) != symbol_at(kind, level, other + i)) return false;
    return true;
}

SDB_INLINE void tag_new_names(sdb_text_kind kind, const sdb_level *level, const uint64_t *lms,
                              size_t count) {
    uint32_t *rows = level->rows;
    size_t previous = 0, previous_last = 0;
    for (size_t row = 0; row < count && !interrupted(row); row++) {
        if (row + AHEAD < count) {
            prefetch_symbol(kind, level, rows[row + AHEAD]);
            __builtin_prefetch(lms + rows[row + AHEAD] / 64);
        }
        size_t at = rows[row], last = next_bit(lms, level->length, at) - at;
        if (last != previous_last || !same_substring(kind, level, at, previous, last))
            rows[row] |= NEW_NAME;
        previous = at;
        previous_last = last;
    }
}

/* Sets in `needed` the positions that share a name, and the LMS position after each. The next level
 * needs no others: a suffix that starts with a unique name is in its place already, and no
 * comparison reads past one. */
static void find_needed(const sdb_level *level, const uint64_t *lms, size_t count,
                        uint64_t *needed) {
    const uint32_t *rows = level->rows;
    for (size_t row = 0; row < count && !interrupted(row); row++) {
        if (row + AHEAD < count)
            __builtin_prefetch(needed + (rows[row + AHEAD] & POSITION_MASK) / 64, 1);
        uint32_t at = rows[row] & POSITION_MASK,
                 following = row + 1 < count ? rows[row + 1] : NEW_NAME;
        needed[at / 64] |= (uint64_t)!(rows[row] & following & NEW_NAME) << at % 64;
    }
    /* A bit added just after a position carries through the gap to the next LMS bit. */
    uint64_t carry = 0;
    for (size_t word = 0; word < bit_words(level->length); word++) {
        uint64_t shared = needed[word], sum;
        carry = __builtin_add_overflow(~lms[word], shared << 1 | carry, &sum) | shared >> 63;
        needed[word] |= sum & lms[word];
    }
}

/* Writes the names of the `kept` positions, in text order, to the end of the rows, and tags them
 * KEPT in the sorted list. Returns how many names there are. */
static size_t write_names(const sdb_level *level, size_t count, const uint64_t *kept,
                          size_t kept_count) {
    /* LMS positions are at least two apart, so halving them gives each a slot after the list. */
    uint32_t *rows = level->rows, *slots = rows + count, names = 0;
    for (size_t row = 0; row < count; row++) {
        if (interrupted(row)) return 0;
        if (row + AHEAD < count) {
            size_t later = rows[row + AHEAD / 2] & POSITION_MASK;
            __builtin_prefetch(kept + (rows[row + AHEAD] & POSITION_MASK) / 64);
            __builtin_prefetch(slots + later / 2 * bit_at(kept, later), 1);
        }
        uint32_t at = rows[row] & POSITION_MASK, keep = bit_at(kept, at);
        names += keep & (rows[row] >= NEW_NAME);
        *(keep ? slots + at / 2 : rows + row) = names - 1;
        rows[row] = at | keep * KEPT;
    }
    size_t written = 0;
    FOR_EACH_BIT(at, kept, level->length) slots[written++] = slots[at / 2];
    memmove(rows + level->length - kept_count, slots, kept_count * sizeof *rows);
    return names;
}

/* Turns `bounds` (alphabet long) into the first row of each symbol's bucket. */
static void find_buckets(const uint32_t *text, size_t length, size_t alphabet, uint32_t *bounds) {
    memset(bounds, 0, alphabet * sizeof *bounds);
    for (size_t at = 0; at < length; at++) {
        if (interrupted(at)) return;
        if (at + AHEAD < length) __builtin_prefetch(bounds + text[at + AHEAD], 1);
        bounds[text[at]]++;
    }
    counts_to_starts(bounds, alphabet);
}

void sdb_sort_with_buckets(const uint32_t *text, size_t length, size_t alphabet, uint32_t *rows,
                           sdb_room spare) {
    sdb_level level = {.kind = INTEGERS,
                       .text = text,
                       .length = length,
                       .alphabet = alphabet,
                       .rows = rows,
                       .bounds = spare.words,
                       .next = spare.words + alphabet + 1};
    find_buckets(text, length, alphabet, level.bounds);
    level.bounds[alphabet] = (uint32_t)length;
    /* The cursors are set anew after the recursion, so it may have their space. */
    sdb_sort_level(&level, SUFFIX_ORDER, (sdb_room){level.next, spare.length - alphabet - 1});
}

/* Rewrites the text, whose alphabet is no larger than itself, as ROW_NUMBERS and sorts that. */
static void sort_without_buckets(uint32_t *text, size_t length, size_t alphabet, uint32_t *rows,
                                 sdb_room spare) {
    uint32_t *first_s_row = rows;
    find_buckets(text, length, alphabet, first_s_row);
    for (int rewriting = 0; rewriting < 2; rewriting++) {
        uint32_t following = 0;
        bool smaller = false;
        for (size_t at = length; at-- && !interrupted(at);) {
            if (at >= AHEAD) __builtin_prefetch(first_s_row + text[at - AHEAD], 1);
            smaller = text[at] < following + smaller;
            following = text[at];
            if (rewriting) text[at] = first_s_row[following] - !smaller;
            else first_s_row[following] += !smaller;
        }
    }
    sdb_level level = {
        .kind = ROW_NUMBERS, .text = text, .length = length, .alphabet = alphabet, .rows = rows};
    sdb_sort_level(&level, SUFFIX_ORDER, spare);
}

/* Puts the `count` positions of `kept` in `order`, by sorting the names that end the rows. */
static void sort_names(const sdb_level *level, const uint64_t *kept, size_t count, size_t names,
                       uint32_t *order, sdb_room spare, bool stand_ins) {
    if (sdb_failed()) return;
    uint32_t *text = level->rows + level->length - count;
    sdb_room gap = {order + count, (size_t)(text - order) - count};
    if (gap.length > spare.length) spare = gap;
    if (spare.length > 2 * names) sdb_sort_with_buckets(text, count, names, order, spare);
    else sort_without_buckets(text, count, names, order, spare);
    if (sdb_failed()) return;

    uint32_t *positions = text;
    if (stand_ins) sdb_list_stand_ins(level, kept, count);
    else list_bits(kept, level->length, positions);
    for (size_t row = 0; row < count && !interrupted(row); row++) {
        if (row + AHEAD < count) __builtin_prefetch(positions + order[row + AHEAD]);
        order[row] = positions[order[row]];
    }
}

/* Sorts the LMS suffixes into the front of the rows, by way of a sorted list of substrings.
 * Frees `lms` early if it can, so that each level holds one bit vector while the next works. */
static void sort_lms(const sdb_level *level, uint64_t **lms, size_t count, sdb_room spare) {
    uint32_t *rows = level->rows;
    if (level->kind != INTEGERS || !sdb_sort_substrings_by_radix(level, *lms, count)) {
        sdb_induce_substrings(level, *lms);
        if (!sdb_failed()) FOR_KIND(level, tag_new_names, level, *lms, count);
    }
    uint64_t *needed = sdb_failed() ? NULL : sdb_allocate(bit_words(level->length), sizeof *needed);
    if (!needed) return;
    find_needed(level, *lms, count, needed);

    /* Leaving names out takes room, as the sorted list must outlive the recursion. */
    size_t kept_count = count_bits(needed, level->length);
    bool shorten = kept_count < count - count / 16 && count + 2 * kept_count <= level->length;
    free(shorten ? *lms : needed);
    if (shorten) *lms = needed;
    else kept_count = count;
    if (sdb_failed()) return;

    size_t names = write_names(level, count, *lms, kept_count);
    uint32_t *order = shorten ? rows + count : rows;
    if (kept_count) sort_names(level, *lms, kept_count, names, order, spare, false);
    if (!shorten || sdb_failed()) return;
    for (size_t row = 0; row < count; row++) {
        uint32_t kept = rows[row] / KEPT;
        rows[row] ^= (rows[row] ^ *order) & -kept;
        order += kept;
    }
}

void sdb_sort_level(const sdb_level *level, sdb_sort_goal goal, sdb_room spare) {
    uint64_t *lms = sdb_failed() ? NULL : sdb_allocate(bit_words(level->length), sizeof *lms);
    if (!lms) return;
    FOR_KIND(level, find_lms, level, lms);
    size_t count = count_bits(lms, level->length);
    size_t names = count && is_bytes(level->kind) ? sdb_name_by_hashing(level, lms, count) : 0;
    if (names) sort_names(level, lms, count, names, level->rows, spare, goal == BWT_SYMBOLS);
    else if (count && !sdb_failed()) sort_lms(level, &lms, count, spare);
    free(lms);
    if (!sdb_failed()) sdb_induce_suffixes(level, count, goal);
}
