#include "scan.h"

#include <stdlib.h>

uint32_t *sdb_borders(const uint8_t *pattern, uint32_t length) {
    uint32_t *borders = sdb_allocate((size_t)length + 1, sizeof *borders);
    for (uint32_t i = 1; borders && i < length; i++)
        borders[i + 1] = sdb_match_byte(pattern, borders, borders[i], pattern[i]);
    return borders;
}

int64_t sdb_scan(const uint8_t *text, size_t size, const uint8_t *pattern, uint32_t length,
                 uint32_t *found) {
    if (!length || size > UINT32_MAX) return -SDB_INVALID;
    uint32_t *borders = sdb_borders(pattern, length);
    if (!borders) return -sdb_finish();
    int64_t count = 0;
    for (uint32_t i = 0, matched = 0; i < size; i++) {
        matched = sdb_match_byte(pattern, borders, matched, text[i]);
        if (matched < length) continue;
        found[count++] = i + 1 - length;
        matched = borders[matched];
    }
    free(borders);
    return count;
}
