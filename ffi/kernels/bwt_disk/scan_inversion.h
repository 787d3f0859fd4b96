/* Inverting the BWT of one string by scans (bwt-disk, section 5).
 *
 * Substrings that never overlap grow leftwards, by one symbol a round. Each has a numbered slot.
 * One that runs into another is merged with it, and its slot starts a new substring at the first
 * row that none has taken. The rounds are logged. Read backwards, the log places every symbol.
 */
#ifndef SDB_SCAN_INVERSION_H
#define SDB_SCAN_INVERSION_H

#include "bwt_disk/disk_block.h"
#include "bwt_disk/occurrences.h"

/* cffi: begin */
typedef struct {
    uint64_t row, slot;
} sdb_scan_header;

/* The substring of `freed` was joined to the right of that of `kept`, then `length` long. */
typedef struct {
    uint32_t freed, kept;
    uint64_t length;
} sdb_scan_join;

typedef struct {
    const sdb_occurrences *table;
    const int64_t *smaller; /* rows that start with less than each byte */
    uint8_t marker;
    uint8_t *taken;         /* the paper's bwtMark, a bit a row */
    uint64_t fresh;         /* every row before this one is taken */
    uint32_t slots;
    /* Each of these has room for `slots`. */
    sdb_scan_header *heads; /* by row: where each growing substring goes on */
    sdb_scan_header *spare;
    sdb_scan_header *tails; /* by row: where each substring began */
    uint32_t *tail_of;      /* by slot: an index into `tails` */
    uint64_t *lengths;      /* by slot */
    uint32_t *idle;
    uint32_t head_count, tail_count, idle_count;
} sdb_scan_state;

/* One round. `symbols` gets each slot's new byte, or the marker for none. The rounds are over when
 * `head_count` is 0 and `fresh` is past the last row. SDB_CORRUPT if a substring meets itself. */
int sdb_scan_round(sdb_scan_state *state, uint8_t *symbols, sdb_scan_join *joins,
                   uint32_t *join_count);

/* Undoes a round. `positions` holds where each slot's substring starts: 0 at the end. The symbols
 * that fall in the `size` bytes from `start` are written to `text`. */
void sdb_scan_replay(const uint8_t *symbols, uint32_t slots, uint8_t marker,
                     const sdb_scan_join *joins, uint32_t join_count, uint64_t *positions,
                     uint8_t *text, uint64_t start, uint64_t size);
/* cffi: end */

#endif
