/* Encoding a wavelet sequence, a record at a time. */
#ifndef SDB_ENCODE_H
#define SDB_ENCODE_H

#include "wavelet/wavelet.h"

/* cffi: begin */
typedef struct {
    uint32_t alphabet;
    uint32_t sample_bits;
    uint32_t is_small;
    uint32_t rows;          /* encoded so far */
    uint16_t symbols[257];  /* by slot, ascending */
    uint32_t counts[257];   /* by slot: occurrences so far */
    /* Optional, zeroed: gets the row of every `stride`th sample appended, in `row_bits` bits. */
    uint8_t *inverse;
    uint64_t inverse_size;
    uint32_t stride, row_bits;
} sdb_encoder;

/* The most bytes that a record of so many rows and samples can take. */
size_t sdb_encoded_bound(uint32_t rows, uint32_t samples);

/* Encodes one record into zeroed memory. Each record but the last has sdb_record_blocks full
 * blocks; the last has fewer rows, perhaps none. `sampled` ascends and counts from its start. */
int sdb_encode_record(sdb_encoder *encoder, const uint16_t *symbols, uint32_t rows,
                      const uint32_t *sampled, const uint32_t *samples, uint32_t sample_count,
                      uint8_t *out, size_t *size);

/* Makes a record the next of `encoder`'s sequence. It was the only one that `own` encoded, which
 * another thread may have done. */
int sdb_append_record(sdb_encoder *encoder, const sdb_encoder *own, const uint32_t *sampled,
                      const uint32_t *samples, uint32_t sample_count, uint8_t *record);

/* Sets present[symbol] for the symbols of a collection that has `ends` end markers. */
void sdb_find_symbols(const uint8_t *text, size_t size, size_t ends, uint8_t *present);
/* cffi: end */

#endif
