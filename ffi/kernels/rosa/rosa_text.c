/* Reading the copy of the text. Its records overlap, so a short stretch lies in just one. */
#include "rosa/rosa.h"

enum { STRIDE = SDB_ROSA_TEXT_RECORD - SDB_ROSA_TEXT_OVERLAP };

/* As many as one record has of `wanted` bytes from `position`; none after a failure. */
static sdb_record stretch(const sdb_rosa *rosa, uint64_t position, uint64_t wanted) {
    sdb_record record = sdb_column_record(rosa->text, position / STRIDE);
    uint32_t within = position % STRIDE;
    if (within < record.size)
        return (sdb_record){record.data + within, (uint32_t)SDB_MIN(record.size - within, wanted)};
    sdb_fail(SDB_CORRUPT);
    return (sdb_record){NULL, 0};
}

int sdb_rosa_text_has(const sdb_rosa *rosa, uint64_t position, const uint8_t *bytes,
                      size_t length) {
    if (position + length >= rosa->rows) return 0;
    while (length) {
        sdb_record some = stretch(rosa, position, length);
        if (!some.size || memcmp(some.data, bytes, some.size)) return 0;
        position += some.size, bytes += some.size, length -= some.size;
    }
    return 1;
}

int sdb_rosa_extract(const sdb_rosa *rosa, size_t count, const uint32_t *strings,
                     const int64_t *starts, const int64_t *stops, uint8_t *out, size_t size) {
    for (size_t i = 0; i < count && !sdb_failed(); i++) {
        sdb_span span = sdb_string_span(rosa->layout, strings[i]);
        if (starts[i] < 0 || starts[i] > stops[i] || (uint64_t)(stops[i] - starts[i]) > size)
            sdb_fail(SDB_INVALID);
        else if (stops[i] > span.end - span.start)
            sdb_fail(SDB_CORRUPT);
        for (int64_t at = starts[i]; at < stops[i] && !sdb_failed();) {
            sdb_record some = stretch(rosa, span.start + (uint64_t)at, (uint64_t)(stops[i] - at));
            if (some.size) memcpy(out, some.data, some.size);
            at += some.size, out += some.size, size -= some.size;
        }
    }
    if (size) sdb_fail(SDB_INVALID);
    return sdb_finish();
}
