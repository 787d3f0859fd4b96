/* Matching a pattern against plain text in linear time (Knuth, Morris and Pratt). */
#ifndef SDB_SCAN_H
#define SDB_SCAN_H

#include "runtime.h"

/* For each prefix of a pattern, its longest proper prefix that is also its suffix. For free(). */
uint32_t *sdb_borders(const uint8_t *pattern, uint32_t length);

/* How much of the pattern is matched after one more byte. `matched` is below its length. */
SDB_INLINE uint32_t sdb_match_byte(const uint8_t *pattern, const uint32_t *borders,
                                   uint32_t matched, uint8_t byte) {
    while (matched && byte != pattern[matched]) matched = borders[matched];
    return matched + (byte == pattern[matched]);
}

#endif
