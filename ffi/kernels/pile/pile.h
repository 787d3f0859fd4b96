/* A pile: a BWT that takes in one segment after another, so that a suffix is ranked only once
 * however many segments merge. It is never stored.
 *
 * Its rows are in buckets, by their suffixes' first symbols. A bucket is a 4-ary Huffman-shaped
 * wavelet tree whose shape is fixed beforehand, for all that is to come. So taking in a segment
 * decodes nothing: each node's digits move along in place, 64 at a time, to let the new ones in.
 */
#ifndef SDB_PILE_H
#define SDB_PILE_H

#include "pile/cells.h"

/* cffi: begin */
typedef struct sdb_pile sdb_pile;

/* The sampled rows so far, ascending: `start` up to `stop` of two arrays. They begin empty, at the
 * arrays' end, and move towards the front. */
typedef struct {
    uint32_t *rows, *numbers;
    uint32_t start, stop;
} sdb_piled_samples;

/* `room` has SDB_SYMBOLS counts for each bucket: the most rows with each symbol that it will get,
 * under 2^31 in all. NULL without memory. */
sdb_pile *sdb_new_pile(const uint32_t *room);
void sdb_free_pile(sdb_pile *pile);

/* Before anything else, a pile must be given that many zeroed bytes. */
size_t sdb_pile_bytes(const sdb_pile *pile);
void sdb_place_pile(sdb_pile *pile, uint8_t *bytes);

/* The first row of a bucket; for SDB_SYMBOLS, the number of rows. */
uint32_t sdb_pile_first(const sdb_pile *pile, uint32_t bucket);

/* Taking in the live rows of a guest whose cells are all ranked: one call for each of its buckets
 * and one for its `count` samples, which may run at once, and then sdb_settle_pile. */
int sdb_pile_bucket(sdb_pile *pile, const sdb_wavelet *guest, const sdb_row_cell *cells,
                    uint32_t bucket);
int sdb_pile_samples(sdb_piled_samples *samples, const sdb_wavelet *guest, const sdb_row_cell *cells,
                     uint32_t first_number, uint32_t count);
void sdb_settle_pile(sdb_pile *pile);

/* The symbols of rows `start` up to `stop`. */
int sdb_read_pile(const sdb_pile *pile, uint32_t start, uint32_t stop, uint16_t *symbols);
/* cffi: end */

/* sdb_rank_in_bulk for a pile. */
void sdb_rank_in_pile(const sdb_pile *pile, uint32_t count, uint32_t *rows, const uint16_t *symbols);

#endif
