/* A pattern longer than k, by tracking candidates (section VII) or by intersecting the lists of
 * its k-grams (section IX). Both keep text order. */
#ifndef SDB_K_BWT_LONG_PATTERNS_H
#define SDB_K_BWT_LONG_PATTERNS_H

#include "k_bwt/lists.h"

typedef struct {
    sdb_list list;
    uint32_t shift; /* where the k-gram starts in the pattern */
} sdb_chunk;

/* Zeroed, it holds nothing. */
typedef struct {
    const uint8_t *pattern;
    sdb_interval candidates; /* rows of the k-gram at `shift` that are still to try */
    uint32_t shift;
    uint32_t count;    /* of `chunks`; 0 when tracking */
    sdb_chunk *chunks; /* they cover the pattern; the rarest, which gives the candidates, first */
    uint32_t taken, filled;
    uint32_t hits[SDB_LANES]; /* found but not yet given: rows when tracking, else positions */
} sdb_long_search;

void sdb_long_start(const sdb_kgram *index, sdb_long_search *search, const uint8_t *pattern,
                    size_t length, sdb_interval region, int method);
/* The next positions, or just their number if `positions` is NULL; fewer than `room` only at
 * the end. */
uint32_t sdb_long_next(const sdb_kgram *index, sdb_long_search *search, uint32_t room,
                       uint32_t *positions);
void sdb_long_free(sdb_long_search *search);

#endif
