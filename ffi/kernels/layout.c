#include "layout.h"

enum { AHEAD = 8, CACHED_STRINGS = 1 << 15, COMPARED = 16 };

typedef uint32_t four_ends __attribute__((vector_size(16)));

/* Whether there are COMPARED ends from this string's on, and one on either side. */
SDB_INLINE int can_compare(const sdb_layout *layout, uint32_t string) {
    return string && (uint64_t)string + COMPARED < layout->ends->size / 4;
}

/* The string that holds a position is among those from `low` to `high`. */
SDB_INLINE sdb_span span_among(const sdb_layout *layout, uint32_t low, uint32_t high,
                               uint32_t position) {
    while (low < high && (high - low >= COMPARED || !can_compare(layout, low))) {
        uint32_t middle = low + (high - low) / 2;
        int after = sdb_column_u32(layout->ends, middle) < position;
        low = after ? middle + 1 : low;
        high = after ? high : middle;
    }
    if (SDB_UNLIKELY(!can_compare(layout, low))) return sdb_string_span(layout, low);
    four_ends spare[1 + COMPARED / 4], some, passed = {0};
    const uint8_t *ends = sdb_column_view(layout->ends, 4ull * (low - 1), spare, 4 * (COMPARED + 2));
    for (uint32_t i = 0; i < COMPARED; i += 4) {
        memcpy(&some, ends + 4 * (i + 1), sizeof some);
        passed -= (four_ends)(some < position);
    }
    uint32_t count = passed[0] + passed[1] + passed[2] + passed[3];
    return sdb_checked_span(layout, low + count, sdb_start_after(layout, sdb_load32(ends + 4 * count)),
                            sdb_load32(ends + 4 * count + 4));
}

SDB_INLINE sdb_span span_at(const sdb_layout *layout, uint32_t position) {
    uint64_t entry = position >> layout->shift;
    sdb_span span = layout->pitch
                        ? sdb_string_span(layout, position / layout->pitch)
                        : span_among(layout, sdb_column_u32(layout->directory, entry),
                                     sdb_column_u32(layout->directory, entry + 1), position);
    if (position < span.start || position > span.end) sdb_fail(SDB_CORRUPT);
    return span;
}

sdb_span sdb_span_at(const sdb_layout *layout, uint32_t position) {
    return span_at(layout, position);
}

void sdb_find_places(const sdb_layout *layout, size_t count, uint32_t *positions,
                     uint32_t *strings) {
    sdb_span span = {0, 1, 0};
    for (size_t i = 0; i < count; i++) {
        if (!layout->pitch && layout->strings > CACHED_STRINGS && i + 2 * AHEAD < count) {
            uint64_t far = positions[i + 2 * AHEAD] >> layout->shift;
            uint64_t near = positions[i + AHEAD] >> layout->shift;
            sdb_column_prefetch(layout->directory, 4 * far);
            sdb_column_prefetch(layout->ends, 4ull * sdb_column_u32(layout->directory, near));
        }
        if (positions[i] < span.start || positions[i] > span.end)
            span = span_at(layout, positions[i]);
        strings[i] = span.string;
        positions[i] -= span.start;
    }
}

int sdb_layout_places(const sdb_layout *layout, size_t count, uint32_t *positions,
                      uint32_t *strings) {
    sdb_find_places(layout, count, positions, strings);
    return sdb_finish();
}

int sdb_layout_spans(const sdb_layout *layout, size_t count, const uint32_t *strings,
                     int64_t *starts, int64_t *lengths) {
    for (size_t i = 0; i < count; i++) {
        sdb_span span = sdb_string_span(layout, strings[i]);
        starts[i] = span.start;
        lengths[i] = span.end - span.start;
    }
    return sdb_finish();
}
