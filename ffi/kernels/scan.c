#include "scan.h"

uint32_t *sdb_borders(const uint8_t *pattern, uint32_t length) {
    uint32_t *borders = sdb_allocate((size_t)length + 1, sizeof *borders);
    for (uint32_t i = 1; borders && i < length; i++)
        borders[i + 1] = sdb_match_byte(pattern, borders, borders[i], pattern[i]);
    return borders;
}
