/* From rows to places: LF walks to the nearest sample, many in step. */
#ifndef SDB_LOCATE_H
#define SDB_LOCATE_H

#include "fm/search.h"

/* cffi: begin */
/* Locates what sdb_search found for `count` patterns from `first` on. The hits of the i-th fill
 * ids[limits[i]] up to ids[limits[i + 1]], sorted; there must be at least that many. */
int sdb_locate(const sdb_view *view, const int64_t *bounds, uint32_t first, uint32_t count,
               const sdb_range *ranges, const sdb_crossings *crossings, const int64_t *limits,
               int64_t *ids, int64_t *offsets);

/* Searches one pattern and returns its count, at most `limit`, or minus a status. If there is
 * `room` for that many, their ids go to `out` and their offsets follow them. */
int64_t sdb_locate_one(const sdb_view *view, const char *pattern, size_t length, int64_t limit,
                       int64_t room, int64_t *out);

/* Turns any rows of a segment into their offsets, in place, and gives their strings. */
int sdb_place_rows(const sdb_segment *segment, size_t count, uint32_t *rows, uint32_t *strings);

/* Turns places into ids and offsets, leaving out those of removed strings and those that lie
 * wholly inside an overlap. Returns how many are left, or minus a status. */
int64_t sdb_resolve_places(const sdb_segment *segment, size_t count, const uint32_t *strings,
                           const uint32_t *places, uint64_t length, int64_t *ids,
                           int64_t *offsets);
/* cffi: end */

/* Lists up to `most` of the rows that sdb_hits_between counts, and returns how many. */
size_t sdb_list_hits(const sdb_segment *segment, sdb_range range, uint64_t length, size_t most,
                     uint32_t *rows);

/* Turns the ascending rows of one interval into their positions in the layout of `array`, in
 * place. Without an array, it takes what `steps` they can take together: see crowds.h. */
void sdb_begin_locating(const sdb_segment *segment, const sdb_suffix_array *array, size_t count,
                        uint32_t *rows, uint32_t *steps);

/* Turns rows into layout positions, in place. `steps` are those that each has taken so far, or
 * NULL for none. Returns sdb_failed(). */
int sdb_walk_to_samples(const sdb_segment *segment, size_t count, uint32_t *rows,
                        const uint32_t *steps);

#endif
