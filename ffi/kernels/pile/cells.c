#include "pile/cells.h"

#include <stdlib.h>

#include "wavelet/bulk.h"
#include "wavelet/spread.h"

enum { AHEAD = 32, ROOM = SDB_BLOCK + SDB_SPREAD_SLACK };

static void mark_dead(const sdb_dead *dead, uint32_t block, uint32_t count, sdb_row_cell *cells) {
    uint64_t words[SDB_BLOCK / 64] = {0};
    sdb_mark_dead(dead, block * (SDB_BLOCK / 64), SDB_BLOCK / 64, words);
    for (uint32_t i = 0; i < count; i++)
        cells[i].symbol |= (words[i / 64] >> i % 64 & 1) * SDB_DEAD_CELL;
}

int sdb_fill_cells(const sdb_segment *segment, uint32_t first, uint32_t stop, int is_linked,
                   sdb_row_cell *cells) {
    const sdb_wavelet *bwt = segment->bwt;
    if (first >= stop || stop > bwt->rows / SDB_BLOCK + 1) return SDB_INVALID;
    uint16_t *symbols = sdb_allocate(2 * ROOM, sizeof *symbols), every[SDB_SYMBOLS];
    uint32_t next[SDB_SYMBOLS];
    for (uint16_t symbol = 0; symbol < SDB_SYMBOLS; symbol++)
        every[symbol] = symbol, next[symbol] = first * SDB_BLOCK;
    sdb_rank_in_bulk(bwt, SDB_SYMBOLS, next, every);
    for (uint32_t block = first; block < stop && !sdb_poll(); block++) {
        uint32_t count = sdb_wavelet_decode(bwt, block, symbols, symbols + ROOM);
        sdb_row_cell *some = cells + (size_t)block * SDB_BLOCK;
        for (uint32_t i = 0; i < count; i++) {
            uint32_t link = sdb_checked_row(next[symbols[i]]++, bwt->rows);
            some[i] = (sdb_row_cell){is_linked ? link : SDB_RANKED, symbols[i]};
        }
        if (segment->dead.total) mark_dead(&segment->dead, block, count, some);
    }
    free(symbols);
    return sdb_finish();
}

void sdb_follow_cells(sdb_row_cell *cells, uint32_t size, uint32_t count, uint32_t *rows,
                      uint16_t *symbols, const uint32_t *ranks) {
    uint32_t most = 0;
    for (uint32_t i = 0; i < SDB_MIN(count, AHEAD); i++) __builtin_prefetch(cells + rows[i], 1);
    for (uint32_t i = 0; i < count; i++) {
        if (i + AHEAD < count) __builtin_prefetch(cells + rows[i + AHEAD], 1);
        sdb_row_cell *cell = cells + rows[i];
        rows[i] = cell->link;
        most = SDB_MAX(most, rows[i]);
        symbols[i] = cell->symbol % SDB_DEAD_CELL;
        if (ranks) cell->link = SDB_RANKED | ranks[i];
    }
    if (SDB_LIKELY(most < size)) return;
    sdb_fail(SDB_CORRUPT); /* two walks have met, perhaps on two threads at once */
    memset(rows, 0, count * sizeof *rows);
}
