/* Putting located hits in text order. */
#ifndef SDB_POSITIONS_H
#define SDB_POSITIONS_H

#include "runtime.h"

/* Sorts positions, stably. `owners`, unless NULL, move with them. `spare` has room for both. */
void sdb_sort_positions(uint32_t *positions, uint32_t *owners, uint32_t *spare, size_t count);

#endif
