/* A plain query from end to end: LMDB's read transaction, the search, and the GIL in between.
 *
 * In Python, with a cffi call in the middle, those steps cost as much as the search. So this makes
 * built-in methods that take them. Addresses are of objects that the caller holds.
 *
 * The methods read the instance's `_shortcut`: a list of the way or None, a bytearray that holds
 * how many threads are inside, and a function that begins a transaction. That is apart from the
 * way, which a thread may still be freeing when it has left. A way is a tuple of a function that
 * gives a transaction's id, the id that it must have, and a dict of pairs: an address and its
 * owner. The sdb_view for counting is under the key `...`, the sdb_spelled_view
 * under True, the sdb_catalog under False, and sdb_views for locating under the others.
 *
 * They give up on a query that fails, needs a record fetched or runs long. So no Python runs inside
 * them, not even a signal's handler, and whoever closes the store or forks can wait for them.
 */
#ifndef SDB_SHORTCUT_H
#define SDB_SHORTCUT_H

#include "runtime.h"

/* cffi: begin */
/* Gives a class three methods.
 *
 * `count` takes one pattern, with no option but ignore_case=True, and passes any other call on to
 * the instance's `_count`.
 * `_locate_few(pattern, key)` gives a bytearray of ids and then offsets, or None.
 * `_ask_labels(id or name)` gives what labels.h packs for it, with the catalog's owner; or None. */
int sdb_install_shortcuts(uintptr_t type, const char *count_help);
/* cffi: end */

#endif
