/* Rank and select over plain bytes: counts at regular boundaries, and a scan from the nearest.
 *
 * Unlike the wavelet tree of a segment, this leaves the bytes as they are and where they are, and
 * a query costs one round of memory reads whatever the alphabet.
 */
#ifndef SDB_OCCURRENCES_H
#define SDB_OCCURRENCES_H

#include "runtime.h"

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

/* cffi: begin */
enum { SDB_FAR_SHIFT = 16 };

typedef struct {
    const uint8_t *bytes;
    uint64_t count;
    uint32_t shift; /* boundaries are 2^shift bytes apart, from 6 to SDB_FAR_SHIFT */
    uint32_t width; /* columns in a row of `near` or `far` */
    uint16_t *near; /* a row a boundary: occurrences since the last far boundary */
    uint64_t *far;  /* a row every 2^SDB_FAR_SHIFT bytes: occurrences since the start */
    uint8_t column[256]; /* bytes that never occur share a column of zeros */
} sdb_occurrences;

/* Fills the rows of all boundaries up to the first at or past `count`. */
int sdb_occurrences_fill(sdb_occurrences *table);

/* Adds the number of times each byte occurs to `histogram`. */
int sdb_count_bytes(const uint8_t *bytes, uint64_t count, int64_t *histogram);
/* cffi: end */

#if defined(__x86_64__)
SDB_TARGET_AVX2 static inline uint64_t sdb_equal64_avx2(const uint8_t *bytes, uint8_t byte) {
    __m256i wanted = _mm256_set1_epi8((char)byte);
    __m256i low = _mm256_cmpeq_epi8(_mm256_loadu_si256((const __m256i *)bytes), wanted);
    __m256i high = _mm256_cmpeq_epi8(_mm256_loadu_si256((const __m256i *)bytes + 1), wanted);
    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high)
                                                     << 32;
}
#elif defined(__aarch64__)
/* NEON cannot gather a bit from each byte. So each gets its bit's value, and neighbours add up. */
SDB_INLINE uint64_t sdb_equal64_neon(const uint8_t *bytes, uint8_t byte) {
    const uint8x16_t values = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
    uint8x16_t bits[4];
    for (int part = 0; part < 4; part++)
        bits[part] = vceqq_u8(vld1q_u8(bytes + 16 * part), vdupq_n_u8(byte)) & values;
    uint8x16_t fours = vpaddq_u8(vpaddq_u8(bits[0], bits[1]), vpaddq_u8(bits[2], bits[3]));
    return vreinterpretq_u64_u8(vpaddq_u8(fours, fours))[0];
}
#endif

/* A bit for each of 64 bytes, set where it equals `byte`. */
SDB_INLINE uint64_t sdb_equal64(int isa, const uint8_t *bytes, uint8_t byte) {
#if defined(__x86_64__)
    if (isa == SDB_AVX2) return sdb_equal64_avx2(bytes, byte);
#elif defined(__aarch64__)
    if (isa == SDB_NEON) return sdb_equal64_neon(bytes, byte);
#endif
    (void)isa;
    const uint64_t ones = 0x0101010101010101, low_bits = 0x7f * ones, gather = 0x0102040810204080;
    uint64_t mask = 0;
    for (unsigned at = 0; at < 64; at += 8) {
        uint64_t difference = sdb_load64(bytes + at) ^ byte * ones;
        uint64_t zero = ~(((difference & low_bits) + low_bits) | difference) >> 7 & ones;
        mask |= (zero * gather >> 56) << at;
    }
    return mask;
}

SDB_INLINE uint64_t sdb_occurrences_before(const sdb_occurrences *table, uint64_t boundary,
                                           uint8_t byte) {
    unsigned column = table->column[byte];
    return table->far[(boundary << table->shift >> SDB_FAR_SHIFT) * table->width + column] +
           table->near[boundary * table->width + column];
}

SDB_INLINE uint64_t sdb_occurrences_between(int isa, const sdb_occurrences *table, uint64_t start,
                                            uint64_t stop, uint8_t byte) {
    uint64_t found = 0;
    for (; start + 64 <= stop; start += 64)
        found += __builtin_popcountll(sdb_equal64(isa, table->bytes + start, byte));
    if (start + 64 <= table->count) {
        uint64_t equal = sdb_equal64(isa, table->bytes + start, byte);
        return found + __builtin_popcountll(equal & ((1ull << (stop - start)) - 1));
    }
    for (; start < stop; start++) found += table->bytes[start] == byte;
    return found;
}

/* How often `byte` occurs before `position`, which is at most `count`. */
SDB_INLINE uint64_t sdb_occurrences_rank(int isa, const sdb_occurrences *table, uint8_t byte,
                                         uint64_t position) {
    uint64_t boundary = (position + (1ull << table->shift >> 1)) >> table->shift;
    uint64_t at = SDB_MIN(boundary << table->shift, table->count);
    uint64_t before = sdb_occurrences_before(table, boundary, byte);
    if (at <= position) return before + sdb_occurrences_between(isa, table, at, position, byte);
    return before - sdb_occurrences_between(isa, table, position, at, byte);
}

/* Starts the reads of a rank near `position` whose byte is not known yet. */
SDB_INLINE void sdb_occurrences_prefetch(const sdb_occurrences *table, uint64_t position) {
    uint64_t boundary = (position + (1ull << table->shift >> 1)) >> table->shift;
    __builtin_prefetch(table->bytes + position);
    __builtin_prefetch(table->near + boundary * table->width);
}

/* The position, from `at` on, of the occurrence of `byte` that has `rank` others before it. */
SDB_INLINE uint64_t sdb_occurrences_skip(int isa, const sdb_occurrences *table, uint64_t at,
                                         uint8_t byte, uint64_t rank) {
    for (; at + 64 <= table->count; at += 64) {
        uint64_t equal = sdb_equal64(isa, table->bytes + at, byte);
        uint64_t found = __builtin_popcountll(equal);
        if (rank < found) {
            while (rank--) equal &= equal - 1;
            return at + __builtin_ctzll(equal);
        }
        rank -= found;
    }
    for (; at + 1 < table->count; at++)
        if (table->bytes[at] == byte && rank-- == 0) break;
    return at;
}

enum { SDB_SELECTS = 32 };

/* Replaces each of up to SDB_SELECTS ranks by the position of that occurrence of its byte, which
 * must exist. The binary searches advance in step, so that their memory reads overlap. */
SDB_INLINE void sdb_occurrences_select(int isa, const sdb_occurrences *table, const uint8_t *bytes,
                                       uint64_t *ranks, unsigned count) {
    uint64_t low[SDB_SELECTS] = {0}, width = table->width, last = table->count - 1;
    for (uint64_t span = (last >> SDB_FAR_SHIFT) + 1; span > 1; span -= span / 2)
        for (unsigned i = 0; i < count; i++) {
            uint64_t before = table->far[(low[i] + span / 2) * width + table->column[bytes[i]]];
            low[i] += -(uint64_t)(before <= ranks[i]) & span / 2;
        }
    for (unsigned i = 0; i < count; i++) {
        ranks[i] -= table->far[low[i] * width + table->column[bytes[i]]];
        low[i] <<= SDB_FAR_SHIFT - table->shift;
    }

    for (uint64_t step = 1u << (SDB_FAR_SHIFT - table->shift) >> 1; step; step /= 2)
        for (unsigned i = 0; i < count; i++) {
            uint64_t middle = SDB_MIN(low[i] + step, last >> table->shift);
            uint64_t before = table->near[middle * width + table->column[bytes[i]]];
            low[i] += -(uint64_t)(before <= ranks[i]) & (middle - low[i]);
        }
    for (unsigned i = 0; i < count; i++) {
        ranks[i] -= table->near[low[i] * width + table->column[bytes[i]]];
        __builtin_prefetch(table->bytes + (low[i] << table->shift));
        __builtin_prefetch(table->bytes + (low[i] << table->shift) + 64);
    }
    for (unsigned i = 0; i < count; i++)
        ranks[i] = sdb_occurrences_skip(isa, table, low[i] << table->shift, bytes[i], ranks[i]);
}

#endif
