/* Ranks for hundreds of rows of one sequence that come nearly in order.
 *
 * Such rows share pages and the heads of blocks, so arithmetic costs more than waiting for memory.
 * With AVX2, eight of them go down a level of a plain sequence together; else they go in waves.
 */
#ifndef SDB_BULK_H
#define SDB_BULK_H

#include "wavelet/wavelet.h"

enum { SDB_BULK = 1024 };

/* sdb_step for each of up to SDB_BULK rows, in place. */
void sdb_step_in_bulk(const sdb_wavelet *wavelet, uint32_t count, uint32_t *rows,
                      uint16_t *symbols);

/* sdb_rank likewise, of each row's symbol. */
void sdb_rank_in_bulk(const sdb_wavelet *wavelet, uint32_t count, uint32_t *rows,
                      const uint16_t *symbols);

#endif
