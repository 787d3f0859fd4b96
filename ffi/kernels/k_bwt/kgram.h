/* The k-BWT as a k-gram index: Petri, Navarro, Culpepper and Puglisi, "Backwards Search in
 * Context Bound Text Transformations". Positions are those of `layout`.
 */
#ifndef SDB_K_BWT_KGRAM_H
#define SDB_K_BWT_KGRAM_H

#include "k_bwt/groups.h"
#include "layout.h"
#include "wavelet/wavelet.h"

/* cffi: begin */
typedef struct {
    uint32_t k;
    uint32_t stride, row_bits;
    const sdb_column *inverse; /* the row of every `stride`th sample, in `row_bits` bits */
    const sdb_layout *layout;
    const sdb_wavelet *transform;
    sdb_groups groups;             /* D_k; a unit is a bit of `corrections` */
    const sdb_column *corrections; /* NULL if LF is by Theorem 1, from what follows */
    sdb_groups contexts;           /* D_k-1; a unit is a row of `preceding` and `following` */
    const sdb_wavelet *preceding;  /* the (k-1)-BWT, less its groups of one row */
    const sdb_wavelet *following;  /* S, likewise */
    const sdb_wavelet *finals;     /* A: the last symbol of each k-group within those rows */
} sdb_kgram;

/* How a pattern longer than k is found. */
enum { SDB_KGRAM_CHEAPER, SDB_KGRAM_TRACK, SDB_KGRAM_INTERSECT };

typedef struct sdb_kgram_cursor sdb_kgram_cursor;

/* The functions that return an int64_t give a result, or a status negated. A region is the
 * occurrences that start from one (string, offset) up to but not including another. */

/* The rows of a pattern of at most k bytes, as low << 32 | high. */
int64_t sdb_kgram_rows(const sdb_kgram *index, const char *pattern, size_t length);

int64_t sdb_kgram_count(const sdb_kgram *index, const char *pattern, size_t length,
                        int64_t from_string, int64_t from_offset, int64_t to_string,
                        int64_t to_offset, int method);

/* The index and the pattern must outlive the cursor. NULL if there is no memory. */
sdb_kgram_cursor *sdb_kgram_open(const sdb_kgram *index, const char *pattern, size_t length,
                                 int64_t from_string, int64_t from_offset, int64_t to_string,
                                 int64_t to_offset, int method, int ordered);
/* Gives up to `room` more occurrences, their offsets from places[0] on and their strings from
 * places[room] on. Fewer than `room` means that they are the last. */
int64_t sdb_kgram_next(sdb_kgram_cursor *cursor, uint32_t room, uint32_t *places);
void sdb_kgram_close(sdb_kgram_cursor *cursor);

/* Joins stretches of strings into `size` bytes. */
int sdb_kgram_extract(const sdb_kgram *index, size_t count, const uint32_t *strings,
                      const int64_t *starts, const int64_t *stops, uint8_t *out, size_t size);

/* For each row: its symbol and position, and where Equation 1 and the exact LF lead. */
int sdb_kgram_describe(const sdb_kgram *index, size_t count, const uint32_t *rows,
                       uint16_t *symbols, uint32_t *positions, uint32_t *uncorrected,
                       uint32_t *exact);
/* cffi: end */

/* These return sdb_failed(), and leave the status to their caller. */

/* The exact LF of up to SDB_LANES rows, in place, and their symbols. A row whose symbol is an
 * end marker leads to some marker's row. */
int sdb_kgram_step(const sdb_kgram *index, uint32_t count, uint32_t *rows, uint16_t *symbols);

/* Turns rows into positions, in place. */
int sdb_kgram_locate(const sdb_kgram *index, size_t count, uint32_t *rows);

/* Likewise for `count` rows from `first` on. */
static inline int sdb_kgram_locate_from(const sdb_kgram *index, uint32_t first, uint32_t count,
                                        uint32_t *positions) {
    for (uint32_t i = 0; i < count; i++) positions[i] = first + i;
    return sdb_kgram_locate(index, count, positions);
}

#endif
