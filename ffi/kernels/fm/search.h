/* Backward search over all the segments of a view. */
#ifndef SDB_SEARCH_H
#define SDB_SEARCH_H

#include "fm/crossings.h"

/* cffi: begin */
#define SDB_MAX_PATTERN 1073741824

/* Searches patterns text[bounds[p]] up to text[bounds[p + 1]], none empty, and gives the exact
 * count of each. `ranges`, if not NULL, is zeroed and gets each pattern's rows in each segment;
 * `crossings`, if not NULL, gets the matches that span a cut, which are in no range. */
int sdb_search(const sdb_view *view, const uint8_t *text, const int64_t *bounds, uint32_t count,
               int64_t *counts, sdb_range *ranges, sdb_crossings *crossings);

/* The count of one pattern, or minus a status. */
int64_t sdb_count(const sdb_view *view, const char *pattern, size_t length);
/* cffi: end */

#endif
