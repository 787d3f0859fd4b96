#include "text/points.h"

#include "text/read.h"

/* A piece of a stored string, and the line feeds in that string before it. */
typedef struct {
    uint32_t segment, string;
    int64_t id, offset, before;
} piece;

SDB_INLINE int has_line_feeds(const sdb_segment *segment) {
    return segment->bwt->slots['\n' + 1] != SDB_ABSENT;
}

/* The last point at or before an offset in one of a segment's strings. */
static int64_t point_before(const sdb_segment *segment, uint32_t string, int64_t offset,
                            int64_t *count) {
    sdb_span span = sdb_string_span(segment->layout, string);
    uint32_t interval = segment->lines.interval;
    *count = 0;
    if (offset < 0 || offset > span.end - span.start) sdb_fail(SDB_CORRUPT);
    if (!has_line_feeds(segment)) return offset;
    if (!interval || sdb_failed()) return 0;
    *count = sdb_line_feeds_before(&segment->lines, span.start, (uint32_t)offset / interval);
    return offset - (uint32_t)offset % interval;
}

static piece first_piece(const sdb_view *view, int64_t id) {
    uint32_t low = 0, high = view->count - 1;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (view->segments[middle]->last_id < id) low = middle + 1;
        else high = middle;
    }
    piece first = {low, sdb_find_string(view->segments[low], id, 0), id, 0, 0};
    if (sdb_run_of(view->segments[low], first.string).id != id) sdb_fail(SDB_CORRUPT);
    return first;
}

/* Moves on to the next piece, if that starts at or before `offset`, and says whether it did. A
 * piece without stored counts is never left; it then gives its start as the point. */
static int advance(const sdb_view *view, piece *at, int64_t *offset) {
    const sdb_segment *segment = view->segments[at->segment];
    piece next = *at;
    if (++next.string == segment->layout->strings) next.segment++, next.string = 0;
    if (next.segment == view->count || !view->segments[next.segment]->cuts->size) return 0;
    sdb_run run = sdb_run_of(view->segments[next.segment], next.string);
    if (run.id != at->id || run.offset > *offset) return 0;
    if (!segment->lines.interval && has_line_feeds(segment)) {
        *offset = at->offset;
        return 0;
    }
    uint8_t rest[SDB_MAX_LINE_INTERVAL];
    int64_t count, stop = run.offset - at->offset, target = 0;
    int64_t start = point_before(segment, at->string, stop, &count);
    if (sdb_failed()) return 0;
    sdb_fail(sdb_read_strings(segment, 1, &at->string, &start, &stop, &target, rest, sizeof rest));
    if (sdb_failed()) return 0;
    next.offset = run.offset;
    next.before += count + sdb_count_line_feeds(rest, (size_t)(stop - start));
    *at = next;
    return 1;
}

int sdb_line_points(const sdb_view *view, size_t count, const int64_t *ids, const int64_t *offsets,
                    int64_t *points, int64_t *counts) {
    if (count && !view->count) return SDB_CORRUPT;
    piece at = {0};
    for (size_t i = 0; i < count && !sdb_failed(); i++) {
        int64_t offset = offsets[i];
        if (!i || ids[i] != at.id || offset < at.offset) at = first_piece(view, ids[i]);
        while (advance(view, &at, &offset)) {}
        points[i] = at.offset + point_before(view->segments[at.segment], at.string,
                                             offset - at.offset, &counts[i]);
        counts[i] += at.before;
    }
    return sdb_finish();
}

int sdb_stored_line_feeds(const sdb_segment *segment, size_t count, const uint32_t *strings,
                          const int64_t *offsets, int64_t *counts) {
    for (size_t i = 0; i < count; i++) point_before(segment, strings[i], offsets[i], &counts[i]);
    return sdb_finish();
}
