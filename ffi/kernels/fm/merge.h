/* Merging segments without sorting (BCR, Remark 3.6; bwt-disk, Lemma 1).
 *
 * Each suffix of one segment, the guest, is ranked in the host by backward search. Its row plus
 * that rank is its row in the merged BWT. The host is another segment, and then one bit a row says
 * who supplies it; or it is a pile, and then the ranks go into the guest's cells.
 */
#ifndef SDB_MERGE_H
#define SDB_MERGE_H

#include "fm/segment.h"
#include "pile/pile.h"

/* cffi: begin */
/* A suffix inside a long string whose rank is known, so that a walk can start from it. */
typedef struct {
    uint32_t found, position, row, rank;
} sdb_anchor;

#define SDB_ANCHOR_GROUP 32

typedef struct {
    const sdb_segment *guest;
    const sdb_wavelet *host; /* NULL if the host is a pile */
    const sdb_pile *pile;    /* else NULL, like the guest's cells */
    sdb_row_cell *cells;
    uint32_t host_rows;
    uint32_t spacing;    /* of anchors: a multiple of that of the guest's stored rows */
    uint32_t markers;    /* the host's strings that come before the guest's: all or none */
    uint32_t walks;      /* the most that one call advances together, in 34 bytes each */
    sdb_anchor *anchors; /* zeroed; one more than multiples of `spacing` fit in the guest's layout */
} sdb_ranking_job;

/* Looks for an anchor just before each multiple of the spacing, in groups `first` up to `stop` of
 * SDB_ANCHOR_GROUP multiples. Calls may run at once. */
int sdb_find_anchors(const sdb_ranking_job *job, uint32_t first, uint32_t stop);

/* Once all anchors are found, ranks the suffixes that are reached by walking from the anchors and
 * end markers of positions `start` up to `stop`. `origins` has a bit for each row of both segments,
 * or is NULL for a pile. Calls may run at once, each on its own `origins`. */
int sdb_rank_suffixes(const sdb_ranking_job *job, uint32_t start, uint32_t stop, uint64_t *origins);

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
