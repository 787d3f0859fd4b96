/* Taking a ranked guest's sampled rows into a pile's list of them.
 *
 * The list is rewritten in place. Whatever the ranks are, and they are not checked here, writing
 * stays behind reading by at least the `count` samples still to come.
 */
#include <stdlib.h>

#include "pile/pile.h"

int sdb_pile_samples(sdb_piled_samples *samples, const sdb_wavelet *guest, const sdb_row_cell *cells,
                     uint32_t first_number, uint32_t count) {
    if (count > samples->start) return SDB_INVALID;
    uint32_t *rows = samples->rows, *numbers = samples->numbers;
    uint32_t from = samples->start, stop = samples->stop, to = from - count, live = 0;
    uint32_t *sampled = sdb_allocate(2 * SDB_BLOCK + 1, sizeof *sampled);
    samples->start = to;
    for (uint32_t block = 0; block <= guest->rows / SDB_BLOCK && !sdb_poll(); block++) {
        uint32_t *own = sampled + SDB_BLOCK + 1, mark = 0;
        uint32_t marks = sdb_wavelet_samples(guest, block, sampled, own);
        if (marks > count) sdb_fail(SDB_CORRUPT);
        if (sdb_failed()) break;
        sampled[marks] = SDB_BLOCK;
        const uint32_t size = SDB_MIN(guest->rows - block * SDB_BLOCK, SDB_BLOCK);
        for (uint32_t i = 0; i < size; i++, cells++) {
            uint32_t rank = cells->link - SDB_RANKED, is_live = !(cells->symbol & SDB_DEAD_CELL);
            for (; from < stop && rows[from] < rank; from++, to++)
                rows[to] = rows[from] + live, numbers[to] = numbers[from];
            if (i == sampled[mark]) {
                rows[to] = rank + live, numbers[to] = first_number + own[mark++];
                to += is_live;
            }
            live += is_live;
        }
        count -= mark;
    }
    if (count) sdb_fail(SDB_CORRUPT);
    for (; from < stop; from++, to++) rows[to] = rows[from] + live, numbers[to] = numbers[from];
    samples->stop = to;
    free(sampled);
    return sdb_finish();
}
