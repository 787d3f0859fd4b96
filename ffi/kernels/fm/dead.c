#include "fm/dead.h"

enum { LINE_ROWS = 64 * SDB_DEAD_WORDS, ROWS_AT_ONCE = 256 };

SDB_INLINE uint32_t rank_bits(const sdb_column *bits, uint32_t row) {
    uint8_t spare[64];
    const uint8_t *line = sdb_column_view(bits, (uint64_t)(row / LINE_ROWS) * 64, spare, 64);
    uint32_t whole = row % LINE_ROWS / 64, count = (uint32_t)sdb_load64(line);
    for (uint32_t word = 0; word < whole; word++)
        count += (uint32_t)__builtin_popcountll(sdb_load64(line + 8 + 8 * word));
    uint64_t last = sdb_load64(line + 8 + 8 * whole) & ((1ull << row % 64) - 1);
    return count + (uint32_t)__builtin_popcountll(last);
}

SDB_INLINE uint32_t sdb_dead_between_body(int isa, const sdb_dead *dead, uint32_t low,
                                          uint32_t high) {
    (void)isa;
    uint32_t count = dead->bits ? rank_bits(dead->bits, high) - rank_bits(dead->bits, low) : 0;
    for (uint32_t i = 0; i < dead->run_count; i++) {
        const sdb_column *run = dead->runs[i];
        uint32_t first = sdb_lower_bound(run, 4, 0, low);
        if (first < run->size / 4 && sdb_column_u32(run, first) < high)
            count += sdb_lower_bound(run, 4, first, high) - first;
    }
    for (uint32_t i = 0; i < dead->sparse_count; i++)
        count += (uint32_t)(sdb_sparse_rank(dead->sparse[i], high) -
                            sdb_sparse_rank(dead->sparse[i], low));
    if (count <= high - low) return count;
    sdb_fail(SDB_CORRUPT);
    return 0;
}
SDB_DISPATCH(uint32_t, sdb_dead_between, (const sdb_dead *dead, uint32_t low, uint32_t high), dead,
             low, high)

static void mark_sparse(const sdb_sparse *sparse, uint32_t first_word, uint32_t count,
                        uint64_t *words) {
    uint64_t at = sdb_sparse_rank(sparse, 64ull * first_word);
    uint64_t stop = sdb_sparse_rank(sparse, 64 * ((uint64_t)first_word + count));
    for (uint32_t rows[ROWS_AT_ONCE]; at < stop && !sdb_failed(); at += ROWS_AT_ONCE) {
        uint32_t some = (uint32_t)SDB_MIN(stop - at, ROWS_AT_ONCE);
        sdb_sparse_read(sparse, at, some, rows);
        for (uint32_t i = 0; i < some; i++) {
            uint32_t bit = rows[i] - 64 * first_word;
            if (bit / 64 < count) words[bit / 64] |= 1ull << bit % 64;
            else sdb_fail(SDB_CORRUPT);
        }
    }
}

void sdb_mark_dead(const sdb_dead *dead, uint32_t first_word, uint32_t count, uint64_t *words) {
    for (uint64_t i = 0, word = first_word; dead->bits && i < count; i++, word++) {
        uint64_t at = word / SDB_DEAD_WORDS * 8 + 1 + word % SDB_DEAD_WORDS;
        if (at < dead->bits->size / 8) words[i] = sdb_column_u64(dead->bits, at);
    }
    for (uint32_t i = 0; i < dead->run_count; i++) {
        const sdb_column *run = dead->runs[i];
        uint32_t at = sdb_lower_bound(run, 4, 0, 64 * first_word);
        for (; at < run->size / 4 && !sdb_failed(); at++) {
            uint32_t bit = sdb_column_u32(run, at) - 64 * first_word;
            if (bit / 64 >= count) break;
            words[bit / 64] |= 1ull << bit % 64;
        }
    }
    for (uint32_t i = 0; i < dead->sparse_count; i++)
        mark_sparse(dead->sparse[i], first_word, count, words);
}

int sdb_dead_bitmap(const sdb_dead *dead, uint32_t first_word, uint32_t count, uint64_t *words) {
    sdb_mark_dead(dead, first_word, count, words);
    return sdb_finish();
}

int sdb_set_bits(uint64_t *words, size_t word_count, const uint32_t *bits, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (bits[i] / 64 >= word_count) return SDB_INVALID;
        words[bits[i] / 64] |= 1ull << bits[i] % 64;
    }
    return SDB_OK;
}

uint64_t sdb_dead_lines(const uint64_t *words, size_t lines, uint64_t before, uint64_t *out) {
    while (lines--) {
        *out++ = before;
        for (int word = 0; word < SDB_DEAD_WORDS; word++)
            before += (uint64_t)__builtin_popcountll(*out++ = *words++);
    }
    return before;
}

int sdb_dead_flags(const sdb_dead *dead, size_t count, const uint32_t *rows, uint8_t *flags) {
    for (size_t i = 0; i < count; i++) flags[i] = (uint8_t)sdb_is_dead(dead, rows[i]);
    return sdb_finish();
}
