/* A pattern shorter than k: its rows are whole groups, each in text order. */
#ifndef SDB_K_BWT_SHORT_PATTERNS_H
#define SDB_K_BWT_SHORT_PATTERNS_H

#include "k_bwt/lists.h"

typedef struct sdb_run sdb_run;

/* Zeroed, it holds nothing. */
typedef struct {
    sdb_interval region;
    uint32_t count;
    uint64_t *heap; /* a run's next position << 32 | its number */
    sdb_run *runs;
    uint32_t *buffers, buffered;
} sdb_group_merge;

uint32_t sdb_short_count(const sdb_kgram *index, sdb_interval rows, sdb_interval region);

void sdb_group_merge_start(const sdb_kgram *index, sdb_group_merge *merge, sdb_interval rows,
                           sdb_interval region);
/* The next positions in ascending order; fewer than `room` only at the end. */
uint32_t sdb_group_merge_next(const sdb_kgram *index, sdb_group_merge *merge, uint32_t room,
                              uint32_t *positions);
void sdb_group_merge_free(sdb_group_merge *merge);

#endif
