#include "k_bwt/long_patterns.h"

#include <stdlib.h>

enum {
    POLL_STEPS = 256,
    MAX_CHUNKS = 1024 /* a longer pattern is tracked, which takes no memory */
};

static int rarer(const void *left, const void *right) {
    uint32_t a = sdb_interval_size(((const sdb_chunk *)left)->list.rows);
    uint32_t b = sdb_interval_size(((const sdb_chunk *)right)->list.rows);
    return (a > b) - (a < b);
}

/* Compares LF steps, as if every occurrence of the rarest k-gram were a hit. A seek locates the
 * rows between two samples, few enough at once that each costs double. */
static int tracking_is_cheaper(const sdb_kgram *index, const sdb_long_search *search) {
    double rate = index->layout->rate, rarest = sdb_interval_size(search->chunks[0].list.rows);
    double tracking = 1.5 * sdb_interval_size(search->candidates) + rarest * search->shift;
    double located = 0;
    for (uint32_t i = 1; i < search->count; i++)
        located += SDB_MIN(sdb_interval_size(search->chunks[i].list.rows), 2 * rate * rarest);
    return tracking <= located * rate;
}

/* Cuts the pattern into k-grams and finds their lists. Returns 0 if one is empty. */
static int find_chunks(const sdb_kgram *index, sdb_long_search *search) {
    uint32_t k = index->k, count = (search->shift + k - 1) / k + 1;
    sdb_chunk *chunks = search->chunks = sdb_allocate(count, sizeof *chunks);
    for (uint32_t i = 0; i < count; i++) {
        if (sdb_failed()) return 0;
        chunks[i].shift = SDB_MIN(i * k, search->shift);
        chunks[i].list.rows = sdb_kgram_search(index, search->pattern + chunks[i].shift, k);
        if (!sdb_interval_size(chunks[i].list.rows)) return 0;
    }
    qsort(chunks, count, sizeof *chunks, rarer);
    search->count = count;
    return 1;
}

void sdb_long_start(const sdb_kgram *index, sdb_long_search *search, const uint8_t *pattern,
                    size_t length, sdb_interval region, int method) {
    if (length > index->layout->longest) return;
    search->pattern = pattern, search->shift = (uint32_t)length - index->k;
    search->candidates = sdb_kgram_search(index, pattern + search->shift, index->k);
    if (method != SDB_KGRAM_TRACK && length / index->k < MAX_CHUNKS) {
        if (!find_chunks(index, search)) {
            search->candidates.high = search->candidates.low;
        } else if (method == SDB_KGRAM_CHEAPER && tracking_is_cheaper(index, search)) {
            search->count = 0;
        } else {
            search->candidates = search->chunks[0].list.rows;
            search->shift = search->chunks[0].shift;
        }
    }
    search->candidates = sdb_list_restrict(index, search->candidates, region, search->shift);
}

/* Walks back from rows of the last k-gram. Keeps those that spell the pattern, as its rows. */
static uint32_t track(const sdb_kgram *index, sdb_long_search *search, uint32_t count,
                      uint32_t *rows) {
    uint16_t symbols[SDB_LANES];
    for (uint32_t at = search->shift; at-- && count;) {
        if (sdb_kgram_step(index, count, rows, symbols)) return 0;
        uint32_t kept = 0;
        for (uint32_t i = 0; i < count; i++) {
            rows[kept] = rows[i];
            kept += symbols[i] == search->pattern[at] + 1;
        }
        count = kept;
        if ((at + 1) % POLL_STEPS == 0) sdb_poll();
    }
    return count;
}

/* Keeps the rows of the rarest k-gram that have every other in its place, as positions. The
 * k-grams leave no gap for an end marker, so they lie in one string. */
static uint32_t intersect(const sdb_kgram *index, sdb_long_search *search, uint32_t count,
                          uint32_t *rows) {
    uint32_t kept = 0;
    if (sdb_kgram_locate(index, count, rows)) return 0;
    for (uint32_t i = 0; i < count; i++) {
        if (rows[i] < search->shift) continue;
        uint32_t position = rows[i] - search->shift, matched = 1;
        for (; matched < search->count; matched++) {
            sdb_chunk *chunk = &search->chunks[matched];
            if (!sdb_list_seek(index, &chunk->list, (uint64_t)position + chunk->shift)) break;
            if (matched % POLL_STEPS == 0 && sdb_poll()) return 0;
        }
        if (matched == search->count) rows[kept++] = position;
    }
    return kept;
}

uint32_t sdb_long_next(const sdb_kgram *index, sdb_long_search *search, uint32_t room,
                       uint32_t *positions) {
    uint32_t found = 0, *hits = search->hits;
    while (found < room) {
        if (search->taken < search->filled) {
            if (positions) positions[found] = hits[search->taken];
            found++, search->taken++;
            continue;
        }
        uint32_t count = SDB_MIN(sdb_interval_size(search->candidates), SDB_LANES);
        if (!count || sdb_poll()) break;
        for (uint32_t i = 0; i < count; i++) hits[i] = search->candidates.low++;
        search->taken = 0;
        search->filled = (search->count ? intersect : track)(index, search, count, hits);
    }
    if (positions && !search->count) sdb_kgram_locate(index, found, positions);
    return found;
}

void sdb_long_free(sdb_long_search *search) { free(search->chunks); }
