/* The index of a small collection that changes a little at a time: the journal.
 *
 * Only new strings are sorted. Their suffixes are then merged into those of the strings that stay,
 * and one record of the BWT is encoded from the result.
 */
#ifndef SDB_GROWING_H
#define SDB_GROWING_H

#include "vector.h"
#include "wavelet/encode.h"

/* cffi: begin */
typedef struct {
    uint32_t strings, rows;
    const uint32_t *lengths;
    int32_t *suffixes; /* `rows` of them */
} sdb_sorted;

/* Fills the suffixes of `now`, whose `text` has a zero byte after each string. Its first strings
 * are those of `before` that are `kept`, in order. */
int sdb_update_suffixes(const sdb_sorted *before, const uint8_t *kept, const sdb_sorted *now,
                        const uint8_t *text);

/* Appends the one record of the BWT to the bytes of `record`, and leaves its alphabet and counts in
 * the zeroed `encoder`. `ends` gets the position of each end marker, as layout.h has them. */
int sdb_encode_sorted(const sdb_sorted *sorted, const uint8_t *text, uint32_t rate,
                      sdb_encoder *encoder, uint32_t *ends, sdb_vector *record);
/* cffi: end */

#endif
