/* Stored counts of line feeds, from which a line's number is a short read away.
 *
 * A string has a point at each multiple of `interval`, up to its length. The line feeds between
 * points k - 1 and k of a string that starts at position p are in slot p / interval + k. No two
 * points share a slot, and a slot without one holds 0.
 */
#ifndef SDB_LINE_COUNTS_H
#define SDB_LINE_COUNTS_H

#include "column.h"

/* cffi: begin */
#define SDB_SLOTS_A_SUM 64
#define SDB_MAX_LINE_INTERVAL 32768

typedef struct {
    uint32_t interval;       /* 0 if nothing is stored */
    uint32_t width;          /* bytes in a slot: 1 or 2 */
    const sdb_column *slots;
    const sdb_column *sums;  /* u32: of all slots before each SDB_SLOTS_A_SUM */
} sdb_line_counts;

/* Counts the line feeds in each whole `interval` of stretches of `text`, which has `size` bytes.
 * Those of stretch i go to `slots`, which has `room`, from targets[i] on. */
int sdb_count_intervals(const uint8_t *text, int64_t size, size_t count, const int64_t *starts,
                        const int64_t *lengths, const int64_t *targets, uint32_t interval,
                        uint16_t *slots, int64_t room);
/* cffi: end */

uint32_t sdb_count_line_feeds(const uint8_t *text, size_t size);

/* The line feeds before point number `point` of the string that starts at `position`. */
uint32_t sdb_line_feeds_before(const sdb_line_counts *counts, uint32_t position, uint32_t point);

#endif
