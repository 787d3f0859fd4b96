/* Merging two segments without sorting (BCR, Remark 3.6; bwt-disk, Lemma 1).
 *
 * Each suffix of the smaller segment, the guest, is ranked in the host by backward search. Its
 * row plus that rank is its row in the merged BWT, and one bit a row says who supplies it.
 */
#ifndef SDB_MERGE_H
#define SDB_MERGE_H

#include "fm/segment.h"

/* cffi: begin */
/* A suffix inside a long string whose rank is known, so that a walk can start from it. */
typedef struct {
    uint32_t found, position, row, rank;
} sdb_anchor;

/* Looks for one anchor just before each multiple of `spacing`, itself a multiple of the spacing
 * of stored rows. `anchors` is zeroed and has one more than fit in the guest layout's size. */
int sdb_find_anchors(const sdb_segment *host, const sdb_segment *guest, uint32_t spacing,
                     sdb_anchor *anchors);

/* Sets bits in `origins`, which has one for each row of both segments, by walking from the
 * anchors and end markers of positions `start` up to `stop`. Calls may run at once.
 * `markers` is the number of the host's strings that come before the guest's: all or none. */
int sdb_rank_suffixes(const sdb_segment *host, const sdb_segment *guest, uint32_t spacing,
                      const sdb_anchor *anchors, uint32_t start, uint32_t stop, uint32_t markers,
                      uint64_t *origins);

typedef struct sdb_interleaver sdb_interleaver;

/* `right` and `origins` are NULL to drop the dead rows of `left` alone. NULL without memory. */
sdb_interleaver *sdb_start_interleaving(const sdb_segment *left, const sdb_segment *right,
                                        const uint64_t *origins, int guest_is_left);
void sdb_end_interleaving(sdb_interleaver *interleaver);

/* Takes the next `count` rows and writes the live ones; `written` gets how many symbols and how
 * many samples. The right segment's samples are numbered after all of the left one's. */
int sdb_interleave(sdb_interleaver *interleaver, uint32_t count, uint16_t *symbols,
                   uint32_t *sampled, uint32_t *samples, uint32_t *written);
/* cffi: end */

#endif
