/* BCR (Algorithm 1 of the paper): iteration j inserts the symbol before each string's j-suffix.
 *
 * Symbols are dense codes, 0 for an end marker. The partial BWT is its parts B(0), B(1)... one
 * after another, at the end of the room for the whole BWT, and grows towards the start. So one
 * forward scan rewrites it in place. The samples do the same in their own array.
 */
#ifndef SDB_BCR_COLUMNS_H
#define SDB_BCR_COLUMNS_H

#include "runtime.h"

/* cffi: begin */
enum { SDB_BCR_CODES = 257, SDB_BCR_SLACK = 64 };

typedef struct {
    const uint8_t *text;
    const int64_t *ends;
    uint64_t rows, strings, longest;
    uint64_t rate;       /* of samples; 0 for none */
    uint16_t code[256];
    uint32_t codes;      /* in use, the marker's included */
} sdb_bcr_input;

typedef struct {
    int64_t row, number;
} sdb_bcr_sample;

typedef struct {
    const sdb_bcr_input *input;
    const int64_t *first_samples; /* by string; unused without samples */
    uint8_t *columns;  /* column j has the byte before the j-suffix of each longer string */
    uint16_t *current; /* by string: what this iteration inserts */
    uint8_t *bwt;      /* a byte a row, or two if all 257 codes are in use; then SDB_BCR_SLACK */
    sdb_bcr_sample *samples;
    /* The pairs (P, N) of each part, in the order of P, with 8 spare bytes after each part. */
    uint8_t *pairs, *next_pairs;
    uint32_t position_bytes, string_bytes;
    /* Progress. */
    uint64_t iteration, column_start, bwt_start, sample_start, sample_count;
    uint64_t part_rows[257];  /* with the rows that this iteration inserts */
    uint64_t part_pairs[257];
} sdb_bcr_state;

/* Lays out the columns and the first pairs, in a state whose progress is zero. */
int sdb_bcr_start(sdb_bcr_state *state);

/* The BWT is whole after `longest` + 1 of these. */
int sdb_bcr_iterate(sdb_bcr_state *state);
/* cffi: end */

SDB_INLINE uint64_t sdb_bcr_length(const sdb_bcr_input *input, uint64_t string) {
    return (uint64_t)(input->ends[string] - (string ? input->ends[string - 1] + 1 : 0));
}

/* An integer of 0 to 7 bytes. Like sdb_store64, which writes one, it touches 8. */
SDB_INLINE uint64_t sdb_bcr_field(const uint8_t *at, unsigned bytes) {
    return sdb_get_bits(at, 0, 8 * bytes);
}

#endif
