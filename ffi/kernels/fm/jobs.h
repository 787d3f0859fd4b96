/* What the ways of searching a batch share: how a search starts, and how it ends. */
#ifndef SDB_JOBS_H
#define SDB_JOBS_H

#include "fm/crossings.h"

enum {
    LARGE_ROWS = 1 << 22, /* a smaller segment mostly stays in the processor's caches */
    SWEPT_ROWS_A_PATTERN = 1 << 15
};

typedef struct {
    const sdb_view *view;
    const uint8_t *text;
    const int64_t *bounds;
    int64_t *counts;
    sdb_range *ranges;
    sdb_crossings *crossings;
    uint32_t sweepable; /* how many patterns at once; 0 if some are too long */
} batch;

SDB_INLINE int is_found_in_arrays(const sdb_view *view) { return view->arrays && !view->many_hits; }

SDB_INLINE int is_waved(const batch *all, uint32_t number) {
    return all->view->segments[number]->bwt->is_small &&
           !(is_found_in_arrays(all->view) && all->view->arrays[number]);
}

SDB_INLINE int is_swept(const batch *all, uint32_t number) {
    const sdb_segment *segment = all->view->segments[number];
    return segment->bwt->rows / SWEPT_ROWS_A_PATTERN < all->sweepable &&
           segment->bwt->rows >= LARGE_ROWS && !segment->cuts->size && !segment->bwt->is_small &&
           !is_found_in_arrays(all->view);
}

/* One pattern in one segment. The bytes from `at` on are matched. */
typedef struct {
    const uint8_t *at, *start;
    const sdb_segment *segment;
    uint32_t pattern, number;
    uint32_t entry; /* of the table, for the last bytes */
} job;

#define NO_ENTRY UINT32_MAX

/* The place of the `length` bytes before `stop` among the table's strings of that length. */
SDB_INLINE uint32_t table_place(const sdb_segment *segment, const uint8_t *stop, uint32_t length) {
    uint32_t entry = 0, missing = 0;
    for (const uint8_t *byte = stop - length; byte < stop; byte++) {
        entry = entry * segment->radix + segment->digits[*byte];
        missing |= segment->digits[*byte] + 1u;
    }
    return missing > 255 ? NO_ENTRY : entry;
}

/* The table's entry for the bytes before `stop`, which it starts to load. */
SDB_INLINE uint32_t ask_table(const sdb_segment *segment, const uint8_t *stop) {
    uint32_t entry = table_place(segment, stop, segment->depth);
    if (entry != NO_ENTRY) sdb_column_prefetch(segment->table, (uint64_t)8 * entry);
    return entry;
}

/* The entry for a whole pattern of fewer bytes than the table's depth, if it lists such. */
SDB_INLINE uint32_t ask_for_shorter(const sdb_segment *segment, const uint8_t *stop,
                                    uint32_t length) {
    uint64_t entry = table_place(segment, stop, length), strings = segment->radix;
    for (uint32_t level = 2; level <= segment->depth; level++) {
        strings *= segment->radix;
        if (level < length || level == segment->depth) entry += strings;
    }
    return entry < SDB_MIN(segment->table->size / 8, NO_ENTRY) ? (uint32_t)entry : NO_ENTRY;
}

SDB_INLINE job make_job(const batch *all, uint32_t pattern, uint32_t number) {
    const sdb_segment *segment = all->view->segments[number];
    const uint8_t *start = all->text + all->bounds[pattern];
    const uint8_t *stop = all->text + all->bounds[pattern + 1];
    uint32_t entry = NO_ENTRY;
    if (segment->depth && stop - start >= segment->depth) entry = ask_table(segment, stop);
    else if (segment->depth && stop - start > 1)
        entry = ask_for_shorter(segment, stop, (uint32_t)(stop - start));
    return (job){stop, start, segment, pattern, number, entry};
}

SDB_INLINE sdb_range first_range(job *one) {
    if (one->entry == NO_ENTRY) {
        const uint32_t *first = one->segment->bwt->first + *--one->at + 1;
        return (sdb_range){first[0], first[1]};
    }
    uint64_t range = sdb_column_u64(one->segment->table, one->entry);
    one->at -= SDB_MIN(one->segment->depth, one->at - one->start);
    return (sdb_range){(uint32_t)range, (uint32_t)(range >> 32)};
}

/* Accounts for the step just taken, and says whether another is needed. */
SDB_INLINE int goes_on(const batch *all, const job *one, uint32_t low, uint32_t high) {
    const sdb_segment *segment = one->segment;
    if (low >= high || high > segment->bwt->rows) {
        if (low != high) sdb_fail(SDB_CORRUPT);
        return 0;
    }
    if (one->at > one->start) {
        if (segment->cuts->size && !all->view->alone) {
            sdb_crossing candidate = {one->pattern, one->number, 0,
                                      (uint32_t)(one->at - one->start)};
            sdb_check_prefixes(segment, low, high, candidate, all->crossings);
        }
        return 1;
    }
    uint64_t length = (uint64_t)(all->bounds[one->pattern + 1] - all->bounds[one->pattern]);
    all->counts[one->pattern] += sdb_hits_between(segment, low, high, length);
    if (all->ranges)
        all->ranges[(size_t)one->pattern * all->view->count + one->number] = (sdb_range){low, high};
    return 0;
}

/* Searches the segments that are worth sweeping, and returns how many those are. */
uint32_t sdb_search_by_sweeps(const batch *all, uint32_t count);

/* Searches the other plain segments for the patterns from `first` up to `stop`. Returns whether
 * any segment is left to be searched in waves. */
int sdb_search_in_lanes(const batch *all, uint32_t first, uint32_t stop);

void sdb_search_in_waves(const batch *all, uint32_t first, uint32_t stop);

#endif
