#include "fm/positions.h"

enum { INSERTION_SORT = 40 };

SDB_INLINE void sort(int has_owners, uint32_t *values, uint32_t *owners, uint32_t *spare,
                     size_t count) {
    if (count <= INSERTION_SORT) {
        for (size_t i = 1; i < count; i++) {
            uint32_t value = values[i], owner = has_owners ? owners[i] : 0;
            size_t at = i;
            for (; at && values[at - 1] > value; at--) {
                values[at] = values[at - 1];
                if (has_owners) owners[at] = owners[at - 1];
            }
            values[at] = value;
            if (has_owners) owners[at] = owner;
        }
        return;
    }
    uint32_t starts[4][256] = {{0}};
    for (size_t i = 0; i < count; i++)
        for (int byte = 0; byte < 4; byte++) starts[byte][values[i] >> 8 * byte & 255]++;
    uint32_t *both[2][2] = {{values, owners}, {spare, spare + (has_owners ? count : 0)}};
    for (int byte = 0; byte < 4; byte++) {
        for (uint32_t digit = 0, total = 0; digit < 256; digit++) {
            uint32_t size = starts[byte][digit];
            starts[byte][digit] = total;
            total += size;
        }
        uint32_t **from = both[byte % 2], **to = both[!(byte % 2)];
        for (size_t i = 0; i < count; i++) {
            uint32_t at = starts[byte][from[0][i] >> 8 * byte & 255]++;
            to[0][at] = from[0][i];
            if (has_owners) to[1][at] = from[1][i];
        }
    }
}

void sdb_sort_positions(uint32_t *positions, uint32_t *owners, uint32_t *spare, size_t count) {
    if (owners) sort(1, positions, owners, spare, count);
    else sort(0, positions, NULL, spare, count);
}
