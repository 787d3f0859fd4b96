/* The stretches of a query that occur in live text and lie inside no longer one that does.
 *
 * They are found from right to left. The one before a span ends at the last place from which
 * backward search gets past that span's start, and a galloping search finds that place.
 */
#ifndef SDB_LONGEST_H
#define SDB_LONGEST_H

#include "fm/search.h"
#include "vector.h"

/* cffi: begin */
typedef struct {
    int64_t start, stop, count;
} sdb_longest;

/* Adds an sdb_longest for each such stretch of at least `least` bytes, the last one first. */
int sdb_longest_matches(const sdb_view *view, const uint8_t *query, int64_t size, int64_t least,
                        sdb_vector *spans);
/* cffi: end */

#endif
