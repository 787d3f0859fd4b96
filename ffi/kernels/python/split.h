/* Cutting text into a Python list. In Python this takes longer than decoding short strings. */
#ifndef SDB_SPLIT_H
#define SDB_SPLIT_H

#include "runtime.h"

/* cffi: begin */
/* Sets item i of the list at address `list`, which the caller holds, to the bytes of `text` from
 * starts[i] to the next start; the last ends at `size`. */
int sdb_split(uintptr_t list, size_t count, const int64_t *starts, const char *text, int64_t size);
/* cffi: end */

#endif
