#include "layout.h"

enum { AHEAD = 8, CACHED_STRINGS = 1 << 15 };

SDB_INLINE sdb_span string_span(const sdb_layout *layout, uint32_t string) {
    uint64_t start = (uint64_t)string * layout->pitch, end = start + layout->longest;
    if (!layout->pitch) {
        end = sdb_column_u32(layout->ends, string);
        if (string) {
            uint32_t before = sdb_column_u32(layout->ends, string - 1);
            uint32_t rate = layout->rate;
            start =
                (uint64_t)before - (rate & (rate - 1) ? before % rate : before & (rate - 1)) + rate;
        }
    }
    if (string < layout->strings && start <= end && end < layout->size &&
        end - start <= layout->longest)
        return (sdb_span){string, (uint32_t)start, (uint32_t)end};
    sdb_fail(SDB_CORRUPT);
    return (sdb_span){0, 0, 0};
}

sdb_span sdb_string_span(const sdb_layout *layout, uint32_t string) {
    return string_span(layout, string);
}

SDB_INLINE sdb_span span_at(const sdb_layout *layout, uint32_t position) {
    uint32_t low, high;
    if (layout->pitch) {
        low = high = position / layout->pitch;
    } else {
        low = sdb_column_u32(layout->directory, position >> layout->shift);
        high = sdb_column_u32(layout->directory, (uint64_t)(position >> layout->shift) + 1);
    }
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        int after = sdb_column_u32(layout->ends, middle) < position;
        low = after ? middle + 1 : low;
        high = after ? high : middle;
    }
    sdb_span span = string_span(layout, low);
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
