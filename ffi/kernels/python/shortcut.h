/* A count from end to end: LMDB's read transaction, the search, and the GIL in between.
 *
 * As a Python method with a cffi call in the middle, those steps cost half as much as a search.
 * So this makes a built-in method that takes them. Addresses are of objects that the caller holds.
 */
#ifndef SDB_SHORTCUT_H
#define SDB_SHORTCUT_H

#include "runtime.h"

/* cffi: begin */
/* Gives a class the method `count`. For one plain pattern it reads the instance's `_shortcut`, a
 * list of the way or None, and a bytearray that holds how many threads are inside. A way is a
 * tuple that starts with a function that begins a transaction, one that gives its id, the id that
 * it must have, and the address of an sdb_view.
 *
 * Any other call goes to the instance's `_count`. So does one that fails, needs a record fetched
 * or runs long. No Python runs inside, not even a signal's handler, so whoever closes the store or
 * forks can wait for it to be left. */
int sdb_install_count(uintptr_t type);
/* cffi: end */

#endif
