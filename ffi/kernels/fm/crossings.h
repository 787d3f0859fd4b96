/* Matches that span a cut (S-BWT, section 4).
 *
 * A match belongs to the piece in which its last byte is new. If it starts before that piece,
 * a suffix of the pattern is a prefix of the piece, which Theorem 1 detects during backward
 * search. The rest of the pattern is then checked by walking back through the pieces before.
 */
#ifndef SDB_CROSSINGS_H
#define SDB_CROSSINGS_H

#include "fm/segment.h"

/* cffi: begin */
typedef struct {
    uint32_t pattern, segment, string;
    uint32_t before; /* bytes of the match that lie before the piece */
} sdb_crossing;

/* Starts zeroed; the caller releases it. */
typedef struct {
    sdb_crossing *items;
    size_t count, capacity;
} sdb_crossings;

void sdb_release_crossings(sdb_crossings *crossings);
/* cffi: end */

/* The paper's back walk: a stored string's bytes from the end of a piece towards its start. */
typedef struct {
    const sdb_view *view;
    uint32_t segment, string, row;
} sdb_back_walk;

/* The next byte, or -1 at the start of the stored string. */
int sdb_walk_back(sdb_back_walk *walk);

/* Theorem 1: adds `candidate` for each continuing piece whose first row is in the range. */
void sdb_check_prefixes(const sdb_segment *segment, uint32_t low, uint32_t high,
                        sdb_crossing candidate, sdb_crossings *crossings);

/* Keeps the candidates from `from` on that are matches, sorted by pattern, then text order.
 * Pattern p is text[bounds[p]] up to text[bounds[p + 1]]. */
void sdb_verify_crossings(const sdb_view *view, const uint8_t *text, const int64_t *bounds,
                          sdb_crossings *crossings, size_t from);

#endif
