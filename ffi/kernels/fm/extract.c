#include "fm/extract.h"

#include "wavelet/waves.h"

enum { POLL_WAVES = 256 };

/* A walk with `left` steps to go, of which the last `wanted` are written from `target` on. */
typedef struct {
    int64_t target;
    uint32_t left, wanted;
} stretch;

/* What is left of a request: layout positions `at` up to `stop`. */
typedef struct {
    sdb_span span;
    uint64_t at, stop;
    int64_t target;
} request;

SDB_INLINE stretch next_stretch(const sdb_segment *segment, request *rest, uint32_t *row) {
    uint64_t spacing = sdb_inverse_spacing(segment);
    uint64_t from = SDB_MIN((rest->at / spacing + 1) * spacing, rest->span.end);
    uint32_t wanted = (uint32_t)(SDB_MIN(from, rest->stop) - rest->at);
    stretch made = {rest->target, (uint32_t)(from - rest->at), wanted};
    *row = sdb_known_row(segment, rest->span, from);
    rest->at += wanted, rest->target += wanted;
    return made;
}

SDB_INLINE int sdb_extract_body(int isa, const sdb_segment *segment, size_t count,
                                const uint32_t *strings, const int64_t *starts,
                                const int64_t *stops, const int64_t *targets, uint8_t *text,
                                uint32_t *rows, int64_t size) {
    (void)isa;
    stretch lanes[SDB_LANES];
    uint32_t now[SDB_LANES], active = 0;
    uint16_t symbols[SDB_LANES];
    request rest = {{0, 0, 0}, 0, 0, 0};
    for (size_t taken = 0, wave = 1;; wave++) {
        while (active < SDB_LANES && (rest.at < rest.stop || taken < count)) {
            if (rest.at < rest.stop) {
                lanes[active] = next_stretch(segment, &rest, &now[active]);
                active++;
                continue;
            }
            sdb_span span = sdb_string_span(segment->layout, strings[taken]);
            int64_t start = starts[taken], stop = stops[taken], target = targets[taken];
            if (start < 0 || start > stop || stop > span.end - span.start || target < 0 ||
                target > size - (stop - start)) {
                sdb_fail(SDB_CORRUPT);
                return sdb_finish();
            }
            rest =
                (request){span, span.start + (uint64_t)start, span.start + (uint64_t)stop, target};
            taken++;
        }
        if (!active || (wave % POLL_WAVES == 0 && sdb_poll())) break;
        sdb_step_wave(segment->bwt, active, now, now, symbols);
        for (uint32_t i = active; i--;) {
            stretch *lane = &lanes[i];
            if (SDB_UNLIKELY(!symbols[i])) sdb_fail(SDB_CORRUPT);
            if (--lane->left < lane->wanted) {
                if (text) text[lane->target + lane->left] = (uint8_t)(symbols[i] - 1);
                else rows[lane->target + lane->left] = now[i];
            }
            if (!lane->left) *lane = lanes[--active], now[i] = now[active];
        }
    }
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_extract,
             (const sdb_segment *segment, size_t count, const uint32_t *strings,
              const int64_t *starts, const int64_t *stops, const int64_t *targets, uint8_t *text,
              uint32_t *rows, int64_t size),
             segment, count, strings, starts, stops, targets, text, rows, size)
