/* Induction: a pass up the rows places the L-type suffixes, and a pass down the S-type ones. */
#include "sort/level.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

enum { BLOCK_ROWS = 4096, LEAP = 64 };

/* sdb_list_tagged() for a multiple of 8 rows. */
#if defined(__x86_64__)
SDB_TARGET_AVX2 static size_t list_eights(const uint32_t *rows, size_t start, size_t stop,
                                          uint32_t tag, uint32_t *found) {
    const uint64_t low_bits = 0x0101010101010101, lane_numbers = 0x0706050403020100;
    size_t count = 0;
    for (size_t row = start; row < stop; row += 8) {
        __m256i tags =
            _mm256_loadu_si256((const __m256i *)(rows + row)) & _mm256_set1_epi32((int)TAG_MASK);
        __m256i equal = _mm256_cmpeq_epi32(tags, _mm256_set1_epi32((int)tag));
        unsigned mask = (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(equal));
        uint64_t lanes = _pext_u64(lane_numbers, _pdep_u64(mask, low_bits) * 0xff);
        __m256i offsets = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128((long long)lanes));
        _mm256_storeu_si256((__m256i *)(found + count),
                            _mm256_add_epi32(offsets, _mm256_set1_epi32((int)row)));
        count += (size_t)__builtin_popcount(mask);
    }
    return count;
}
#else
typedef uint32_t four_rows __attribute__((vector_size(16)));

static size_t list_eights(const uint32_t *rows, size_t start, size_t stop, uint32_t tag,
                          uint32_t *found) {
    /* By a mask of four bits: the numbers of those that are set. */
    static const four_rows set_bits[16] = {{0},    {0},       {1},       {0, 1},
                                           {2},    {0, 2},    {1, 2},    {0, 1, 2},
                                           {3},    {0, 3},    {1, 3},    {0, 1, 3},
                                           {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
    size_t count = 0;
    for (size_t row = start; row < stop; row += 4) {
        four_rows some;
        memcpy(&some, rows + row, sizeof some);
        /* Each lane that matches gives its bit of the mask, and 1 to the count above it. */
        four_rows votes = (four_rows)((some & TAG_MASK) == tag) & (four_rows){17, 18, 20, 24};
        uint32_t sum = votes[0] + votes[1] + votes[2] + votes[3];
        some = set_bits[sum % 16] + (uint32_t)row;
        memcpy(found + count, &some, sizeof some);
        count += sum / 16;
    }
    return count;
}
#endif

size_t sdb_list_tagged(const uint32_t *rows, size_t start, size_t stop, uint32_t tag,
                       uint32_t *found) {
    size_t count = 0, row = start;
    if (sdb_isa != SDB_PORTABLE && stop - start >= 8) {
        row = stop - (stop - start) % 8;
        count = list_eights(rows, start, row, tag, found);
    }
    for (; row < stop; row++) {
        found[count] = (uint32_t)row;
        count += (rows[row] & TAG_MASK) == tag;
    }
    return count;
}

/* The next vacant row of a bucket's L part (from its front) or S part (from its back). */
SDB_INLINE size_t take_row(sdb_text_kind kind, const sdb_level *level, bool s_type,
                           uint32_t symbol) {
    if (kind != ROW_NUMBERS) return s_type ? --level->next[symbol] : level->next[symbol]++;
    uint32_t vacant = --level->rows[symbol];
    return s_type ? symbol + vacant : symbol - vacant;
}

/* Adds `step` to the count of vacant rows for each suffix of a type; a step of 0 clears it. */
static void count_in_rows(const sdb_level *level, bool s_type, uint32_t step) {
    const uint32_t *text = level->text;
    uint32_t following = 0;
    bool smaller = false;
    for (size_t at = level->length; at-- && !interrupted(at); following = text[at]) {
        if (at >= AHEAD) __builtin_prefetch(level->rows + text[at - AHEAD], 1);
        smaller = text[at] < following + smaller;
        if (smaller == s_type) level->rows[text[at]] = step ? level->rows[text[at]] + step : 0;
    }
}

static void open_buckets(const sdb_level *level, bool s_type) {
    if (level->kind != ROW_NUMBERS) {
        memcpy(level->next, level->bounds + s_type, level->alphabet * sizeof *level->next);
        return;
    }
    if (s_type) count_in_rows(level, s_type, 0); /* the LMS seeds are still there */
    count_in_rows(level, s_type, 1);
}

/* The final entry of the suffix at `at`, which follows the symbol `before`. */
SDB_INLINE uint32_t finished(sdb_text_kind kind, const sdb_level *level, sdb_sort_goal goal,
                             uint32_t at, uint32_t before) {
    if (goal != BWT_SYMBOLS) return at;
    uint32_t symbol = IS_SYMBOL | (before + (kind == PLAIN_BYTES && before));
    return bit_at(level->samples, at) ? at : symbol;
}

/* The entry of a suffix that starts with `symbol`, as a pass places it. */
SDB_INLINE uint32_t placed(sdb_text_kind kind, const sdb_level *level, sdb_sort_goal goal,
                           bool s_type, uint32_t at, uint32_t symbol) {
    if (SDB_UNLIKELY(at == 0)) return 0;
    uint32_t before = symbol_at(kind, level, at - 1);
    bool after_s = s_type ? before <= symbol : before < symbol;
    if (!s_type || goal == SUBSTRING_ORDER) return at | AFTER_L << after_s;
    /* No pass follows the one for S, so an LMS suffix is finished at once. */
    if (goal == SUFFIX_ORDER) return at | AFTER_S * after_s;
    uint32_t keep = -(uint32_t)after_s; /* a mask, as a branch would often be mispredicted */
    return ((at | AFTER_S) & keep) | (finished(kind, level, goal, at, before) & ~keep);
}

SDB_INLINE void prefetch_text(sdb_text_kind kind, const sdb_level *level, sdb_sort_goal goal,
                              size_t row) {
    size_t at = level->rows[row] & POSITION_MASK;
    prefetch_symbol(kind, level, at - 1);
    if (goal == BWT_SYMBOLS) __builtin_prefetch(level->samples + at / 64);
}

/* With a large alphabet, a bucket's cursor and its vacant row are cache misses too. */
SDB_INLINE void prefetch_buckets(sdb_text_kind kind, const sdb_level *level, size_t far_row,
                                 size_t near_row) {
    uint32_t far = symbol_at(kind, level, (level->rows[far_row] & POSITION_MASK) - 1);
    uint32_t near = symbol_at(kind, level, (level->rows[near_row] & POSITION_MASK) - 1);
    __builtin_prefetch((kind == INTEGERS ? level->next : level->rows) + far, 1);
    if (kind == INTEGERS) __builtin_prefetch(level->rows + level->next[near], 1);
}

/* One pass, a block at a time. Listing a block's rows with work first leaves the main loop no
 * branch to mispredict and no prefetch to waste. A suffix placed inside the block ends it there. */
SDB_INLINE void pass(sdb_text_kind kind, const sdb_level *level, sdb_sort_goal goal, bool s_type) {
    uint32_t *rows = level->rows, listed[BLOCK_ROWS];
    const uint32_t tag = s_type ? AFTER_S : AFTER_L;
    const ptrdiff_t step = s_type ? -1 : 1;
    ptrdiff_t start = s_type ? (ptrdiff_t)level->length - 1 : 0, span = BLOCK_ROWS;
    size_t left = level->length - (s_type ? level->strings : 0), unpolled = 0;

    while (left) {
        ptrdiff_t stop = start + step * SDB_MIN(span, (ptrdiff_t)left);
        ptrdiff_t count =
            (ptrdiff_t)(s_type ? sdb_list_tagged(rows, stop + 1, start + 1, tag, listed)
                               : sdb_list_tagged(rows, start, stop, tag, listed));
        const uint32_t *work = s_type && count ? listed + count - 1 : listed;
        for (ptrdiff_t i = 1; i < SDB_MIN(count, AHEAD); i++)
            prefetch_text(kind, level, goal, work[i * step]);
        for (ptrdiff_t i = 0; i < count; i++) {
            if (SDB_LIKELY(i + AHEAD < count)) {
                prefetch_text(kind, level, goal, work[(i + AHEAD) * step]);
                if (!is_bytes(kind))
                    prefetch_buckets(kind, level, work[(i + AHEAD / 2) * step],
                                     work[(i + AHEAD / 4) * step]);
            }
            uint32_t row = work[i * step], at = rows[row] & POSITION_MASK;
            uint32_t symbol = symbol_at(kind, level, at - 1);
            ptrdiff_t target = (ptrdiff_t)take_row(kind, level, s_type, symbol);
            rows[row] = finished(kind, level, goal, at, symbol);
            rows[target] = placed(kind, level, goal, s_type, at - 1, symbol);
            if (SDB_UNLIKELY(target * step < stop * step)) {
                stop = target;
                while (work[(count - 1) * step] * step > stop * step) count--;
            }
        }
        size_t done = (size_t)((stop - start) * step);
        /* So that the rows listed in vain stay in proportion to the rows done. */
        span = (ptrdiff_t)SDB_MIN(2 * done, BLOCK_ROWS);
        start = stop;
        left -= done;
        if ((unpolled += done) > POLL_MASK) {
            if (sdb_poll()) return;
            unpolled = 0;
        }
    }
}

/* The pass for S fills the markers' bucket in no useful order. */
SDB_INLINE void place_markers(sdb_text_kind kind, const sdb_level *level, sdb_sort_goal goal) {
    for (size_t string = 0; string < level->strings; string++) {
        uint32_t at = (uint32_t)level->ends[string];
        uint32_t before = at ? symbol_at(kind, level, at - 1) : 0;
        level->rows[string] = finished(kind, level, goal, at, before) |
                              (goal == SUBSTRING_ORDER && before ? AFTER_L : 0);
    }
}

SDB_INLINE void induce(sdb_text_kind kind, const sdb_level *shared, sdb_sort_goal goal) {
    const sdb_level level = *shared; /* a copy that stores to the rows cannot alias */
    open_buckets(shared, false);
    if (sdb_failed()) return;
    if (!is_bytes(kind)) { /* the empty suffix comes first, and induces the last symbol */
        uint32_t at = (uint32_t)level.length - 1, symbol = symbol_at(kind, &level, at);
        size_t row = take_row(kind, &level, false, symbol);
        level.rows[row] = placed(kind, &level, goal, false, at, symbol);
    }
    pass(kind, &level, goal, false);
    open_buckets(shared, true);
    if (sdb_failed()) return;
    pass(kind, &level, goal, true);
    if (is_bytes(kind)) place_markers(kind, &level, goal);
}

SDB_INLINE void induce_substrings(sdb_text_kind kind, const sdb_level *level, const uint64_t *lms) {
    uint32_t *rows = level->rows;
    memset(rows, 0, level->length * sizeof *rows);
    if (kind == ROW_NUMBERS) {
        FOR_EACH_BIT(at, lms, level->length) rows[symbol_at(kind, level, at)]++;
    } else {
        open_buckets(level, true);
    }
    size_t count = 0;
    FOR_EACH_BIT(at, lms, level->length) {
        if (interrupted(count++)) return;
        size_t row = take_row(kind, level, true, symbol_at(kind, level, at));
        rows[row] = (uint32_t)at | AFTER_L;
    }
    induce(kind, level, SUBSTRING_ORDER);
    count = 0;
    for (size_t row = 0; row < level->length; row++) {
        uint32_t entry = rows[row];
        rows[count] = entry & POSITION_MASK;
        count += (entry & TAG_MASK) == AFTER_L;
    }
}

void sdb_induce_substrings(const sdb_level *level, const uint64_t *lms) {
    FOR_KIND(level, induce_substrings, level, lms);
}

/* Moves the sorted LMS suffixes into the S parts of their buckets and clears the other rows. */
SDB_INLINE void spread_seeds(sdb_text_kind kind, const sdb_level *level, size_t count) {
    uint32_t *rows = level->rows;
    const bool long_runs = level->alphabet * LEAP < count;
    memset(rows + count, 0, (level->length - count) * sizeof *rows);
    for (size_t stop = count, start; stop; stop = start) {
        uint32_t symbol = symbol_at(kind, level, rows[start = stop - 1]);
        while (long_runs && start >= LEAP && symbol_at(kind, level, rows[start - LEAP]) == symbol)
            start -= LEAP;
        for (; start; start--) {
            if (start >= AHEAD) prefetch_symbol(kind, level, rows[start - AHEAD]);
            if (symbol_at(kind, level, rows[start - 1]) != symbol) break;
        }
        size_t shift = kind == ROW_NUMBERS ? symbol - start : level->bounds[symbol + 1] - stop;
        for (size_t row = stop; row-- > start;) {
            if (interrupted(row)) return;
            uint32_t at = rows[row];
            rows[row] = 0;
            rows[row + shift] = at | AFTER_L;
        }
    }
}

SDB_INLINE void induce_suffixes(sdb_text_kind kind, const sdb_level *level, size_t count,
                                sdb_sort_goal goal) {
    spread_seeds(kind, level, count);
    if (is_bytes(kind) && goal == BWT_SYMBOLS) induce(kind, level, BWT_SYMBOLS);
    else induce(kind, level, SUFFIX_ORDER);
}

void sdb_induce_suffixes(const sdb_level *level, size_t count, sdb_sort_goal goal) {
    FOR_KIND(level, induce_suffixes, level, count, goal);
}
