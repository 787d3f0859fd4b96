/* Stretches of strings made into one text of plain lines, for a matcher that knows only LF. */
#ifndef SDB_PLAIN_LINES_H
#define SDB_PLAIN_LINES_H

#include "vector.h"

/* cffi: begin */
/* Copies `count` stretches of `text` to `lines`, without the CR of each CRLF, and with an LF after
 * each stretch that does not end in one. `lines` has room for them and `count` bytes more.
 *
 * `moved` gets where each stretch begins in `lines`, and `dropped` (of int64_t) where the LFs are
 * that lost their CR. Returns the bytes written, or minus a status. */
int64_t sdb_plain_lines(const uint8_t *text, int64_t size, const int64_t *starts,
                        const int64_t *stops, size_t count, uint8_t *lines, int64_t *moved,
                        sdb_vector *dropped);
/* cffi: end */

#endif
