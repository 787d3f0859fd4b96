/* Where each string of a segment lies among its positions.
 *
 * A string starts at the first multiple of `rate` after the end marker of the one before. So
 * sample s stands at position s * rate, and at rate 1 these are a collection's own positions.
 */
#ifndef SDB_LAYOUT_H
#define SDB_LAYOUT_H

#include "column.h"

/* cffi: begin */
typedef struct {
    uint32_t strings, rate;
    uint32_t size;               /* positions in all: a multiple of `rate` */
    uint32_t longest;
    uint32_t pitch;              /* if all strings are `longest`, from one's start to the next's */
    uint32_t shift;
    const sdb_column *ends;      /* else by string: the position of its end marker */
    const sdb_column *directory; /* by position >> shift: the first string that ends from there */
} sdb_layout;

/* Turns positions into offsets, in place, and gives their strings. Ascending is fastest. */
int sdb_layout_places(const sdb_layout *layout, size_t count, uint32_t *positions,
                      uint32_t *strings);
/* The first position and the length of each of some strings. */
int sdb_layout_spans(const sdb_layout *layout, size_t count, const uint32_t *strings,
                     int64_t *starts, int64_t *lengths);
/* cffi: end */

typedef struct {
    uint32_t string, start, end;
} sdb_span;

SDB_INLINE sdb_span sdb_checked_span(const sdb_layout *layout, uint32_t string, uint64_t start,
                                     uint64_t end) {
    if (SDB_LIKELY(string < layout->strings && start <= end && end < layout->size &&
                   end - start <= layout->longest))
        return (sdb_span){string, (uint32_t)start, (uint32_t)end};
    sdb_fail(SDB_CORRUPT);
    return (sdb_span){0, 0, 0};
}

SDB_INLINE uint64_t sdb_start_after(const sdb_layout *layout, uint32_t end) {
    uint32_t rate = layout->rate;
    return (uint64_t)end - (rate & (rate - 1) ? end % rate : end & (rate - 1)) + rate;
}

/* Inline, since handing a span back through the stack takes as long as finding it. */
SDB_INLINE sdb_span sdb_string_span(const sdb_layout *layout, uint32_t string) {
    uint64_t start = (uint64_t)string * layout->pitch;
    if (layout->pitch) return sdb_checked_span(layout, string, start, start + layout->longest);
    if (string) start = sdb_start_after(layout, sdb_column_u32(layout->ends, string - 1));
    return sdb_checked_span(layout, string, start, sdb_column_u32(layout->ends, string));
}

/* The string that holds a position, its end marker included. */
sdb_span sdb_span_at(const sdb_layout *layout, uint32_t position);
/* sdb_layout_places for use inside a kernel. */
void sdb_find_places(const sdb_layout *layout, size_t count, uint32_t *positions,
                     uint32_t *strings);

#endif
