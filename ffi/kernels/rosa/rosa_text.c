/* Reading the copy of the text. Its records overlap, so a short stretch lies in just one. */
#include "rosa/rosa.h"

/* Starts zeroed. */
typedef struct {
    sdb_record record;
    uint64_t first, cells; /* of that record */
    uint8_t cell[SDB_ROSA_CELL + 2];
} reader;

static int seek_cell(const sdb_rosa *rosa, reader *text, uint64_t cell) {
    if (cell - text->first < text->cells) return 1;
    uint64_t number = sdb_sparse_rank(rosa->record_cells, cell + 1) - 1;
    text->record = sdb_column_record(rosa->text, number);
    text->first = sdb_sparse_select(rosa->record_cells, number);
    text->cells = text->record.size >= 2 ? sdb_load16(text->record.data) : 0;
    if (2 * (text->cells + 1) + ROSA_SPARE > text->record.size) text->cells = 0;
    return cell - text->first < text->cells;
}

/* As many as one cell has of `wanted` bytes from `position`; none after a failure. */
static sdb_record stretch(const sdb_rosa *rosa, reader *text, uint64_t position, uint64_t wanted) {
    uint32_t within = position % SDB_ROSA_CELL, made = 0;
    uint32_t stop = (uint32_t)SDB_MIN(within + wanted, SDB_ROSA_CELL);
    if (seek_cell(rosa, text, position / SDB_ROSA_CELL)) {
        const uint8_t *data = text->record.data;
        uint64_t start = sdb_load16(data + 2 * (position / SDB_ROSA_CELL - text->first + 1));
        uint64_t at = 8 * (2 * (text->cells + 1) + start);
        while (made < stop && at / 8 < text->record.size - ROSA_SPARE) {
            uint64_t bits = sdb_load64(data + at / 8) >> at % 8;
            for (int taken = 0; taken < 56 / SDB_ROSA_CODE_BITS && made < stop; taken++) {
                uint32_t entry = rosa->text_code.table[bits % (1 << SDB_ROSA_CODE_BITS)];
                sdb_store16(text->cell + made, rosa->spellings[entry >> 4]);
                made += entry >> 4 < 256 ? 1 : 2;
                at += entry % 16, bits >>= entry % 16;
            }
        }
    }
    if (made >= stop) return (sdb_record){text->cell + within, stop - within};
    sdb_fail(SDB_CORRUPT);
    return (sdb_record){NULL, 0};
}

int sdb_rosa_text_has(const sdb_rosa *rosa, uint64_t position, const uint8_t *bytes,
                      size_t length) {
    if (position + length >= rosa->rows) return 0;
    for (reader text = {0}; length;) {
        sdb_record some = stretch(rosa, &text, position, length);
        if (!some.size || memcmp(some.data, bytes, some.size)) return 0;
        position += some.size, bytes += some.size, length -= some.size;
    }
    return 1;
}

int sdb_rosa_extract(const sdb_rosa *rosa, size_t count, const uint32_t *strings,
                     const int64_t *starts, const int64_t *stops, uint8_t *out, size_t size) {
    reader text = {0};
    for (size_t i = 0; i < count && !sdb_failed(); i++) {
        sdb_span span = sdb_string_span(rosa->layout, strings[i]);
        if (starts[i] < 0 || starts[i] > stops[i] || (uint64_t)(stops[i] - starts[i]) > size)
            sdb_fail(SDB_INVALID);
        else if (stops[i] > span.end - span.start)
            sdb_fail(SDB_CORRUPT);
        for (int64_t at = starts[i]; at < stops[i] && !sdb_failed();) {
            sdb_record some =
                stretch(rosa, &text, span.start + (uint64_t)at, (uint64_t)(stops[i] - at));
            if (some.size) memcpy(out, some.data, some.size);
            at += some.size, out += some.size, size -= some.size;
        }
    }
    if (size) sdb_fail(SDB_INVALID);
    return sdb_finish();
}
