/* What every way of searching takes and gives: a scope, and a table of matches. */
#ifndef SDB_MATCHES_H
#define SDB_MATCHES_H

#include "vector.h"

/* cffi: begin */
/* Matches that lie wholly inside bytes `start` up to `stop` of a string whose id is from `first_id`
 * up to `stop_id`, and among the sorted `ids` unless that is NULL. `start` binds only `first_id`.
 * A match in `stop_id` - 1 starts at `last` or before. */
typedef struct {
    int64_t first_id, stop_id, start, last, stop;
    const int64_t *ids;
    size_t count;
} sdb_scope;

/* It stands for `hits` matches of the pattern in the string, of which it is the first. */
typedef struct {
    int64_t pattern, id, offset, length, distance, hits;
} sdb_match;

/* Goes through matches in the order `by_distance`, and marks in the zeroed `kept` each that
 * overlaps no kept one of its pattern. The matches are sorted by pattern, id and offset. */
int sdb_keep_best(const sdb_match *matches, const int64_t *by_distance, size_t count,
                  uint8_t *kept);
/* cffi: end */

/* Adds a match. With `fold`, one in the pattern and string of the last is counted in that. */
SDB_INLINE void sdb_add_match(sdb_vector *matches, int fold, sdb_match match) {
    sdb_match *last = fold && matches->count ? (sdb_match *)matches->items + matches->count - 1 : 0;
    if (last && last->id == match.id && last->pattern == match.pattern) {
        match.hits += last->hits;
        if (match.offset < last->offset) *last = match;
        else last->hits = match.hits;
        return;
    }
    sdb_match *room = sdb_reserve(matches, 1, sizeof *room);
    if (room) *room = match, matches->count++;
}

#endif
