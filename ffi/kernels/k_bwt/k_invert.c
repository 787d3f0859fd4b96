/* The inverse transform (section V). */
#include <stdlib.h>

#include "k_bwt/k_sort.h"
#include "wavelet/wavelet.h"

enum { POLL_ROWS = 1 << 16 };

/* Equation 1 for every row. Returns the number of end markers. */
static uint32_t map_uncorrected(const uint16_t *symbols, uint32_t rows, uint32_t *targets) {
    uint32_t cursors[SDB_SYMBOLS + 1] = {0};
    for (uint32_t row = 0; row < rows; row++) cursors[symbols[row] + 1]++;
    for (uint32_t symbol = 0; symbol < SDB_SYMBOLS; symbol++)
        cursors[symbol + 1] += cursors[symbol];
    for (uint32_t row = 0; row < rows; row++) targets[row] = cursors[symbols[row]]++;
    return cursors[0];
}

/* From D at one depth to D at the next: two rows with one symbol lead to one group only if they
 * come from one. */
static void deepen_groups(const uint16_t *symbols, uint32_t rows, const uint32_t *targets,
                          const uint8_t *starts, uint8_t *deeper) {
    uint32_t last_group[SDB_SYMBOLS] = {0}, group = 1;
    for (uint32_t row = 0; row < rows; row++) {
        group += starts[row];
        deeper[targets[row]] = !symbols[row] || last_group[symbols[row]] != group;
        last_group[symbols[row]] = group;
        if (row % POLL_ROWS == 0 && sdb_poll()) return;
    }
}

/* Gives each group's first row the number of its rows, and each other row that first row. */
static void link_groups(const uint8_t *starts, uint32_t rows, uint32_t *links) {
    for (uint32_t row = 0, first = 0; row < rows; row++) {
        if (starts[row]) first = row;
        else links[row] = first;
        links[first]++;
    }
}

/* Reads the text from its end, so each group is met from its last row to its first. */
static void walk_back(const uint16_t *symbols, uint32_t rows, uint32_t strings,
                      const uint32_t *targets, const uint8_t *starts, uint32_t *links,
                      uint8_t *text, int64_t *ends) {
    uint32_t at = rows;
    while (strings--) {
        text[ends[strings] = --at] = 0;
        for (uint32_t row = strings; symbols[row];) {
            uint32_t target = targets[row], first = starts[target] ? target : links[target];
            if (!links[first]) return sdb_fail(SDB_INVALID);
            text[--at] = (uint8_t)(symbols[row] - 1);
            row = first + --links[first];
            if (at % POLL_ROWS == 0 && sdb_poll()) return;
        }
    }
    if (at) sdb_fail(SDB_INVALID);
}

int sdb_k_bwt_invert(const uint16_t *symbols, uint32_t rows, uint32_t k, uint8_t *text,
                     int64_t *ends) {
    if (!k) return SDB_INVALID;
    for (uint32_t row = 0; row < rows; row++)
        if (symbols[row] >= SDB_SYMBOLS) return SDB_INVALID;
    uint32_t *targets = sdb_allocate(rows, 2 * sizeof *targets);
    uint8_t *flags = sdb_allocate(rows, 2);
    if (targets && flags) {
        uint32_t strings = map_uncorrected(symbols, rows, targets), *links = targets + rows;
        uint8_t *starts[2] = {flags, flags + rows};
        for (uint32_t depth = 0; depth < k && !sdb_failed(); depth++)
            deepen_groups(symbols, rows, targets, starts[depth % 2], starts[~depth % 2]);
        link_groups(starts[k % 2], rows, links);
        if (!sdb_failed())
            walk_back(symbols, rows, strings, targets, starts[k % 2], links, text, ends);
    }
    free(targets);
    free(flags);
    return sdb_finish();
}
