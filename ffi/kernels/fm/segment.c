#include "fm/segment.h"

SDB_INLINE sdb_run read_run(const sdb_segment *segment, uint64_t number) {
    sdb_run run, spare;
    memcpy(&run, sdb_column_view(segment->runs, number * sizeof run, &spare, sizeof run),
           sizeof run);
    /* So that sums of these and a 32-bit value cannot overflow. */
    if ((uint64_t)(run.id | run.offset) >> 62 == 0) return run;
    sdb_fail(SDB_CORRUPT);
    return (sdb_run){0};
}

SDB_INLINE sdb_run run_of(const sdb_segment *segment, uint32_t string) {
    uint64_t low = 0, high = segment->runs->size / sizeof(sdb_run);
    while (high - low > 1) {
        uint64_t middle = (low + high) / 2;
        *(read_run(segment, middle).string <= string ? &low : &high) = middle;
    }
    sdb_run run = read_run(segment, low);
    return run.string == string ? run : (sdb_run){0, string, run.id + (string - run.string), 0};
}

sdb_run sdb_run_of(const sdb_segment *segment, uint32_t string) { return run_of(segment, string); }

int sdb_describe_strings(const sdb_segment *segment, size_t count, const uint32_t *strings,
                         int64_t *ids, int64_t *offsets, int64_t *overlaps) {
    for (size_t i = 0; i < count; i++) {
        sdb_run run = run_of(segment, strings[i]);
        ids[i] = run.id, offsets[i] = run.offset, overlaps[i] = run.overlap;
    }
    return sdb_finish();
}

uint32_t sdb_find_string(const sdb_segment *segment, int64_t id, int64_t offset) {
    uint64_t runs = segment->runs->size / sizeof(sdb_run), low = 0, high = runs;
    while (low < high) {
        uint64_t middle = (low + high) / 2;
        sdb_run run = read_run(segment, middle);
        if (run.id < id || (run.id == id && run.offset < offset)) low = middle + 1;
        else high = middle;
    }
    /* The id is in the last run that starts below it, or else begins the next. */
    uint64_t string = low < runs ? read_run(segment, low).string : segment->layout->strings;
    if (low) {
        sdb_run run = read_run(segment, low - 1);
        string = SDB_MIN(string, run.string + (uint64_t)id - (uint64_t)run.id + (offset > 0));
    }
    return sdb_checked_row((uint32_t)string, segment->layout->strings + 1);
}

int sdb_find_strings(const sdb_segment *segment, size_t count, const int64_t *ids,
                     const int64_t *offsets, uint32_t *strings) {
    for (size_t i = 0; i < count; i++)
        strings[i] = sdb_find_string(segment, ids[i], offsets ? offsets[i] : 0);
    return sdb_finish();
}

int64_t sdb_stored_length(const sdb_segment *segment, int64_t id) {
    int64_t next_id = id + 1;
    uint32_t stop;
    int status = sdb_find_strings(segment, 1, &next_id, NULL, &stop);
    if (status || !stop) return -status;
    sdb_run run = sdb_run_of(segment, stop - 1);
    sdb_span span = sdb_string_span(segment->layout, stop - 1);
    int live = run.id == id && !sdb_is_dead(&segment->dead, stop - 1);
    return sdb_failed() ? -sdb_finish() : live * (run.offset + (span.end - span.start) + 1);
}

uint32_t sdb_repeated_between(const sdb_segment *segment, uint32_t low, uint32_t high,
                              uint64_t length) {
    uint32_t count = 0, at = sdb_lower_bound(segment->overlaps, 8, 0, low);
    for (uint32_t stop = sdb_lower_bound(segment->overlaps, 8, at, high); at < stop; at++) {
        uint64_t entry = sdb_column_u64(segment->overlaps, at);
        uint32_t row = sdb_checked_row((uint32_t)(entry >> 32), high);
        count += (uint32_t)entry >= length && !sdb_is_dead(&segment->dead, row);
    }
    return count;
}

int64_t sdb_count_range(const sdb_segment *segment, uint32_t low, uint32_t high, uint64_t length) {
    if (low > high || high > segment->bwt->rows) return -SDB_CORRUPT;
    uint32_t hits = sdb_hits_between(segment, low, high, length);
    return sdb_failed() ? -(int64_t)sdb_finish() : hits;
}
