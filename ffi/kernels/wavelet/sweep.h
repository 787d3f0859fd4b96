/* Backward search for so many patterns that each page of the sequence is read by several.
 *
 * All take a step before any takes the next, in the order of their rows, so that a page is found
 * once for all of them. They need sorting only once: LF keeps the order of rows that have the same
 * symbol. The order affects nothing but speed.
 */
#ifndef SDB_SWEEP_H
#define SDB_SWEEP_H

#include "suffix_array.h"
#include "wavelet/wavelet.h"

enum { SDB_SWEEP_PATTERNS = 1 << 16, SDB_SWEEP_BYTES = 255 };

/* A search that has a range which is not empty, and `left` bytes to go. The next is `byte`, which
 * is text[at]. */
typedef struct {
    uint32_t low, high, at;
    uint16_t pattern;
    uint8_t byte, left;
} sdb_pending;

/* Finishes the searches, and sets the range of each pattern that is found. `searches` has room for
 * twice `count`. Returns sdb_failed(). */
int sdb_sweep(const sdb_wavelet *wavelet, const uint8_t *text, sdb_pending *searches,
              uint32_t count, sdb_range *ranges);

#endif
