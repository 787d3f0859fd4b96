/* Joining a Python list of patterns. In Python this costs a fifth of a batched count.
 *
 * `list` is the address of a list that the caller holds.
 */
#ifndef SDB_PACK_H
#define SDB_PACK_H

#include "runtime.h"

/* cffi: begin */
/* Copies items from `first` on to `text`, and sets bounds[i + 1] to where each ends. It stops at
 * `count`, or at an item that is empty, is not exactly bytes or an encodable str, or is past the
 * `room`. Returns where it stopped. */
size_t sdb_pack(uintptr_t list, size_t first, size_t count, uint8_t *text, size_t room,
                int64_t *bounds);
/* cffi: end */

#endif
