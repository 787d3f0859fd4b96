/* A segment's rows, spelled out on their way into a pile. An LF step is then one read, and a
 * suffix's rank can take the place of the link that its walk has just followed. */
#ifndef SDB_CELLS_H
#define SDB_CELLS_H

#include "fm/segment.h"

/* cffi: begin */
#define SDB_CELL_BYTES 6
typedef struct sdb_row_cell sdb_row_cell;

/* Fills the cells of blocks `first` up to `stop`. Their links are the LF mapping if `is_linked`,
 * and else a rank of 0. Calls may run at once. */
int sdb_fill_cells(const sdb_segment *segment, uint32_t first, uint32_t stop, int is_linked,
                   sdb_row_cell *cells);
/* cffi: end */

struct __attribute__((packed)) sdb_row_cell {
    uint32_t link;   /* the row of the longer suffix, or SDB_RANKED | this suffix's rank */
    uint16_t symbol; /* with SDB_DEAD_CELL if its string was removed */
};
_Static_assert(sizeof(sdb_row_cell) == SDB_CELL_BYTES, "Python allocates the cells");

#define SDB_RANKED 0x80000000u
enum { SDB_DEAD_CELL = 0x200 };

/* sdb_step for each of `rows`, in place, among `size` cells. Unless `ranks` is NULL, each link that
 * is followed is replaced by its row's rank. */
void sdb_follow_cells(sdb_row_cell *cells, uint32_t size, uint32_t count, uint32_t *rows,
                      uint16_t *symbols, const uint32_t *ranks);

#endif
