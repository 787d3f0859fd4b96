/* Counting and listing a pattern's occurrences, by whichever way its length allows. */
#include <stdlib.h>

#include "k_bwt/long_patterns.h"
#include "k_bwt/short_patterns.h"

struct sdb_kgram_cursor {
    const sdb_kgram *index;
    const uint8_t *pattern;
    size_t length;
    int64_t bounds[4];
    int method, ordered;
    enum { UNSTARTED, STRAIGHT, MERGING, LONGER } way;
    sdb_interval rows;
    sdb_group_merge merge;
    sdb_long_search search;
};

static int64_t result_or_status(int64_t result) {
    int status = sdb_finish();
    return status ? -status : result;
}

static uint32_t position_of(const sdb_layout *layout, int64_t string, int64_t offset) {
    if (string >= layout->strings) return layout->size;
    if (string < 0 || (!string && offset <= 0)) return 0;
    sdb_span span = sdb_string_span(layout, (uint32_t)string);
    return span.start + (uint32_t)SDB_MIN(SDB_MAX(offset, 0), span.end - span.start);
}

static sdb_interval region_of(const sdb_layout *layout, const int64_t bounds[4]) {
    uint32_t low = position_of(layout, bounds[0], bounds[1]);
    uint32_t high = position_of(layout, bounds[2], bounds[3]);
    return (sdb_interval){low, SDB_MAX(low, high)};
}

int64_t sdb_kgram_rows(const sdb_kgram *index, const char *pattern, size_t length) {
    if (!length || length > index->k) return -SDB_INVALID;
    sdb_interval rows = sdb_kgram_search(index, (const uint8_t *)pattern, length);
    return result_or_status((int64_t)rows.low << 32 | rows.high);
}

int64_t sdb_kgram_count(const sdb_kgram *index, const char *pattern, size_t length,
                        int64_t from_string, int64_t from_offset, int64_t to_string,
                        int64_t to_offset, int method) {
    if (!length) return -SDB_INVALID;
    int64_t bounds[4] = {from_string, from_offset, to_string, to_offset};
    sdb_interval region = region_of(index->layout, bounds);
    if (length > index->k) {
        sdb_long_search search = {0};
        sdb_long_start(index, &search, (const uint8_t *)pattern, length, region, method);
        uint32_t count = sdb_long_next(index, &search, UINT32_MAX, NULL);
        sdb_long_free(&search);
        return result_or_status(count);
    }
    sdb_interval rows = sdb_kgram_search(index, (const uint8_t *)pattern, length);
    if (length < index->k && !sdb_whole_text(index, region))
        return result_or_status(sdb_short_count(index, rows, region));
    return result_or_status(sdb_interval_size(sdb_list_restrict(index, rows, region, 0)));
}

sdb_kgram_cursor *sdb_kgram_open(const sdb_kgram *index, const char *pattern, size_t length,
                                 int64_t from_string, int64_t from_offset, int64_t to_string,
                                 int64_t to_offset, int method, int ordered) {
    sdb_kgram_cursor *cursor = malloc(sizeof *cursor);
    if (cursor)
        *cursor = (sdb_kgram_cursor){index, (const uint8_t *)pattern, length,
                                     {from_string, from_offset, to_string, to_offset},
                                     method, ordered, .way = UNSTARTED};
    return cursor;
}

static void start(sdb_kgram_cursor *cursor) {
    const sdb_kgram *index = cursor->index;
    sdb_interval region = region_of(index->layout, cursor->bounds);
    if (cursor->length > index->k) {
        cursor->way = LONGER;
        sdb_long_start(index, &cursor->search, cursor->pattern, cursor->length, region,
                       cursor->method);
        return;
    }
    sdb_interval rows = sdb_kgram_search(index, cursor->pattern, cursor->length);
    if (cursor->length < index->k && (cursor->ordered || !sdb_whole_text(index, region))) {
        cursor->way = MERGING;
        sdb_group_merge_start(index, &cursor->merge, rows, region);
    } else {
        cursor->way = STRAIGHT;
        cursor->rows = sdb_list_restrict(index, rows, region, 0);
    }
}

int64_t sdb_kgram_next(sdb_kgram_cursor *cursor, uint32_t room, uint32_t *places) {
    const sdb_kgram *index = cursor->index;
    uint32_t count;
    if (!cursor->length) return -SDB_INVALID;
    if (cursor->way == UNSTARTED) start(cursor);
    if (cursor->way == LONGER) {
        count = sdb_long_next(index, &cursor->search, room, places);
    } else if (cursor->way == MERGING) {
        count = sdb_group_merge_next(index, &cursor->merge, room, places);
    } else {
        count = SDB_MIN(sdb_interval_size(cursor->rows), room);
        sdb_kgram_locate_from(index, cursor->rows.low, count, places);
        cursor->rows.low += count;
    }
    if (!sdb_failed()) sdb_find_places(index->layout, count, places, places + room);
    return result_or_status(count);
}

void sdb_kgram_close(sdb_kgram_cursor *cursor) {
    sdb_group_merge_free(&cursor->merge);
    sdb_long_free(&cursor->search);
    free(cursor);
}
