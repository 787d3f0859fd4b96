#include "k_bwt/lists.h"

enum { PROBES = 7 };

SDB_INLINE sdb_interval sdb_kgram_search_body(int isa, const sdb_kgram *index,
                                              const uint8_t *pattern, size_t length) {
    (void)isa;
    const uint32_t *first = index->transform->first + pattern[--length] + 1;
    sdb_interval rows = {first[0], first[1]};
    while (length && rows.low < rows.high)
        sdb_extend(index->transform, pattern[--length] + 1u, &rows.low, &rows.high);
    rows.low = sdb_checked_row(rows.low, rows.high + 1);
    return rows;
}
SDB_DISPATCH(sdb_interval, sdb_kgram_search,
             (const sdb_kgram *index, const uint8_t *pattern, size_t length), index, pattern,
             length)

/* The first sampled row from `row` on, and its sample; or `stop` if none is before that in the
 * row's block. */
static uint32_t next_sample(const sdb_wavelet *transform, uint32_t row, uint32_t stop,
                            uint32_t *sample) {
    const uint8_t *marks = sdb_marks(transform, row);
    uint32_t base = row - row % SDB_BUCKET;
    do {
        const uint8_t *bucket = sdb_bucket(marks, base);
        uint32_t mark = sdb_load16(bucket), left = (uint16_t)(sdb_load16(bucket + 2) - mark);
        if (left && base + marks[SDB_MARKS_HEAD + mark + left - 1] >= row) {
            for (; left > 1; left -= left / 2)
                mark += base + marks[SDB_MARKS_HEAD + mark + left / 2 - 1] < row ? left / 2 : 0;
            uint32_t found = base + marks[SDB_MARKS_HEAD + mark];
            *sample = sdb_sample(transform, marks, mark);
            return found < row ? stop : SDB_MIN(found, stop);
        }
        base += SDB_BUCKET;
    } while (base < stop && base % SDB_BLOCK);
    return stop;
}

/* The two functions below narrow `rows`, keeping the first row at or after `position` between
 * its ends, inclusive. A group's samples ascend too, so this one takes no LF step. */
static void narrow_by_samples(const sdb_kgram *index, sdb_interval *rows, uint64_t position) {
    for (uint32_t top = rows->high; rows->low < top;) {
        uint32_t middle = rows->low + (top - rows->low) / 2, sample = 0;
        uint32_t row = next_sample(index->transform, middle, top, &sample);
        if (row < top && (uint64_t)sample * index->layout->rate < position) {
            rows->low = row + 1;
        } else {
            if (row < top) rows->high = row;
            top = middle;
        }
    }
}

/* Several probes at once, because their memory reads overlap. */
static void narrow_by_locating(const sdb_kgram *index, sdb_interval *rows, uint64_t position) {
    uint32_t probes[PROBES], low = rows->low, gap = sdb_interval_size(*rows) / (PROBES + 1);
    uint32_t before = 0;
    for (uint32_t i = 0; i < PROBES; i++) probes[i] = low + (i + 1) * gap;
    sdb_kgram_locate(index, PROBES, probes);
    while (before < PROBES && probes[before] < position) before++;
    if (before) rows->low = low + before * gap + 1;
    if (before < PROBES) rows->high = low + (before + 1) * gap;
}

int sdb_list_seek(const sdb_kgram *index, sdb_list *list, uint64_t position) {
    for (;;) {
        for (; list->taken < list->filled; list->taken++, list->rows.low++)
            if (list->window[list->taken] >= position) return list->window[list->taken] == position;
        if (list->rows.low == list->rows.high || sdb_failed()) return 0;
        sdb_interval near = list->rows;
        narrow_by_samples(index, &near, position);
        while (sdb_interval_size(near) >= SDB_LIST_WINDOW)
            narrow_by_locating(index, &near, position);
        list->rows.low = near.low;
        list->taken = 0, list->filled = SDB_MIN(near.high + 1, list->rows.high) - near.low;
        sdb_kgram_locate_from(index, near.low, list->filled, list->window);
    }
}

sdb_interval sdb_list_restrict(const sdb_kgram *index, sdb_interval rows, sdb_interval region,
                               uint32_t shift) {
    sdb_list list = {.rows = rows};
    if (region.low) sdb_list_seek(index, &list, (uint64_t)region.low + shift);
    rows.low = list.rows.low;
    if (region.high < index->layout->size) {
        sdb_list_seek(index, &list, (uint64_t)region.high + shift);
        rows.high = list.rows.low;
    }
    return rows;
}
