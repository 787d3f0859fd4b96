/* A group as the inverted list of its k-gram: positions in ascending order (section IX). */
#ifndef SDB_K_BWT_LISTS_H
#define SDB_K_BWT_LISTS_H

#include "k_bwt/kgram.h"

enum { SDB_LIST_WINDOW = 24 };

/* Half-open, of rows or of positions. */
typedef struct {
    uint32_t low, high;
} sdb_interval;

typedef struct {
    sdb_interval rows; /* those not yet passed */
    uint32_t taken, filled;
    uint32_t window[SDB_LIST_WINDOW]; /* from `taken` to `filled`: the next rows' positions */
} sdb_list;

/* Backward search (Lemma 2), for at most k bytes. */
sdb_interval sdb_kgram_search(const sdb_kgram *index, const uint8_t *pattern, size_t length);

/* Passes the rows that stand before `position`. Returns whether the next stands exactly there. */
int sdb_list_seek(const sdb_kgram *index, sdb_list *list, uint64_t position);

/* The rows of a group that stand `shift` after a position of `region`. */
sdb_interval sdb_list_restrict(const sdb_kgram *index, sdb_interval rows, sdb_interval region,
                               uint32_t shift);

SDB_INLINE uint32_t sdb_interval_size(sdb_interval some) { return some.high - some.low; }

SDB_INLINE int sdb_whole_text(const sdb_kgram *index, sdb_interval region) {
    return !region.low && region.high == index->layout->size;
}

#endif
