#include "fm/lengths.h"

int64_t sdb_string_length(const sdb_view *view, int64_t id) {
    uint32_t begun = 0; /* the segments that start at this string or before */
    for (uint32_t left = view->count; left;) {
        uint32_t half = left / 2;
        begun += view->segments[begun + half]->first_id <= id ? left - half : 0;
        left = half;
    }
    if (!begun || id > view->segments[begun - 1]->last_id) return -1;
    const sdb_segment *segment = view->segments[begun - 1];
    sdb_run run = {0, (uint32_t)(id - segment->first_id), id, 0};
    if (!sdb_is_in_sequence(segment, id)) {
        uint32_t stop = sdb_find_string(segment, id + 1, 0);
        if (!stop) return -1;
        run = sdb_run_of(segment, stop - 1);
    }
    if (run.id != id || sdb_is_dead(&segment->dead, run.string)) return -1;
    sdb_span span = sdb_string_span(segment->layout, run.string);
    return run.offset + (span.end - span.start);
}

int sdb_string_lengths(const sdb_view *view, size_t count, const int64_t *ids, int64_t *lengths) {
    for (size_t i = 0; i < count; i++) lengths[i] = sdb_string_length(view, ids[i]);
    return sdb_finish();
}
