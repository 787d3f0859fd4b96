/* Verification: the best match at each offset of some stretches of plain text. */
#ifndef SDB_WINDOWS_H
#define SDB_WINDOWS_H

#include "inexact/automaton.h"

/* cffi: begin */
/* Bytes `offset` up to `stop` of a string, which lie in the text from `target` on.
 * Matches are wanted that start at `last` or before. */
typedef struct {
    int64_t pattern, id, offset, last, stop, target;
} sdb_window;

/* Adds an sdb_match for each start. With `at_end` a match must end where its window does.
 * Steps are taken from each pattern's budget; one that falls below 0 was given up. */
int sdb_verify_windows(const sdb_automata *automata, const sdb_window *windows, size_t count,
                       const uint8_t *text, int64_t size, int64_t *budgets, sdb_vector *matches);
/* cffi: end */

#endif
