/* The lengths of a view's stored strings. */
#ifndef SDB_LENGTHS_H
#define SDB_LENGTHS_H

#include "fm/segment.h"

/* cffi: begin */
int sdb_string_lengths(const sdb_view *view, size_t count, const int64_t *ids, int64_t *lengths);
/* cffi: end */

/* It is -1 for a string that is unknown or removed. */
int64_t sdb_string_length(const sdb_view *view, int64_t id);

#endif
