/* Select on a wavelet sequence, which only Theorem 1 needs. */
#ifndef SDB_K_BWT_SELECT_H
#define SDB_K_BWT_SELECT_H

#include "wavelet/wavelet.h"

/* Asks for the occurrence of `symbol` that has `skip` others between `low` and it. It must be
 * below `high`, and low < high <= rows. */
typedef struct {
    uint32_t symbol, skip, low, high;
} sdb_selection;

/* The rows of up to SDB_LANES selections. Returns sdb_failed(); after a failure, no rows. */
int sdb_select_wave(const sdb_wavelet *wavelet, uint32_t count, const sdb_selection *selections,
                    uint32_t *rows);

#endif
