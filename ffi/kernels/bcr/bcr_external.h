/* BCRext (Algorithm 2 of the paper), with the savings of its sections 5 and 6.
 *
 * An iteration reads three files and writes three, each front to back:
 *   - the partial BWT, its parts one after another, as runs: a code in the low bits of a unit of
 *     one or two bytes, and the length less one in the rest;
 *   - the strings in the order of their j-suffixes, again part after part. A record has P, the
 *     length of the prefix still to be inserted, the number of the string's first sample, and that
 *     prefix, packed. The size of each part is known in advance, so all can share one file;
 *   - the samples, in the order of their rows.
 */
#ifndef SDB_BCR_EXTERNAL_H
#define SDB_BCR_EXTERNAL_H

#include "bcr/bcr_columns.h"

/* cffi: begin */
typedef struct {
    int runs, strings, samples;
} sdb_bcr_files;

typedef struct {
    const sdb_bcr_input *input;
    uint32_t position_bytes, length_bytes, number_bytes; /* the fields of a record */
    uint32_t symbol_bits;                                /* in a prefix, which has no markers */
    uint32_t code_bits, run_bytes;
    int error; /* the errno, if SDB_INVALID stands for a failed read or write */
    /* Progress, zero at first. */
    uint64_t rows, samples;
    uint64_t part_rows[257], part_strings[257];
    uint64_t next_part_bytes[257];
} sdb_bcr_external;

/* Writes the first file of strings. */
int sdb_bcr_external_start(sdb_bcr_external *state, const sdb_bcr_files *out);

/* The BWT is whole after `longest` + 1 of these. */
int sdb_bcr_external_iterate(sdb_bcr_external *state, const sdb_bcr_files *old,
                             const sdb_bcr_files *out);
/* cffi: end */

#endif
