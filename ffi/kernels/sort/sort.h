/* Suffix sorting by induction. */
#ifndef SDB_SORT_H
#define SDB_SORT_H

#include "runtime.h"

/* cffi: begin */
int sdb_sort_integers(const int32_t *text, int32_t length, int32_t alphabet, int32_t *suffixes);
/* cffi: end */

#endif
