/* Merging and splitting lists of 16-bit symbols eight at a time, as bits say which goes where. */
#ifndef SDB_SPREAD_H
#define SDB_SPREAD_H

#include "runtime.h"

/* Symbols that may be read or written past the end of a list. */
enum { SDB_SPREAD_SLACK = 8 };

#if defined(__x86_64__)
#include <immintrin.h>

extern uint8_t sdb_spreads[256][16] __attribute__((aligned(16), visibility("hidden")));
extern uint8_t sdb_gathers[256][16] __attribute__((aligned(16), visibility("hidden")));

/* The next symbols of a list at the places of the set `bits`, and zeros at the others. */
SDB_TARGET_AVX2 static inline __m128i sdb_spread(const uint16_t **list, uint8_t bits) {
    __m128i next = _mm_loadu_si128((const __m128i *)*list);
    *list += __builtin_popcount(bits);
    return _mm_shuffle_epi8(next, _mm_load_si128((const __m128i *)sdb_spreads[bits]));
}

/* The next eight symbols of four lists, as the low and the high bits of eight digits choose. */
SDB_TARGET_AVX2 static inline __m128i sdb_spread_four(const uint16_t **lists, uint8_t low,
                                                      uint8_t high) {
    __m128i even = sdb_spread(lists, ~(low | high)) | sdb_spread(lists + 2, high & ~low);
    return even | sdb_spread(lists + 1, low & ~high) | sdb_spread(lists + 3, low & high);
}

/* The reverse of sdb_spread: adds to a list those of eight symbols whose `bits` are set. */
SDB_TARGET_AVX2 static inline void sdb_gather(uint16_t **list, const uint16_t *eight, uint8_t bits) {
    __m128i order = _mm_load_si128((const __m128i *)sdb_gathers[bits]);
    _mm_storeu_si128((__m128i *)*list, _mm_shuffle_epi8(_mm_loadu_si128((const void *)eight), order));
    *list += __builtin_popcount(bits);
}
#endif

#endif
