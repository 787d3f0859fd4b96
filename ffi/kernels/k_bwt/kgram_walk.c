/* Locate and extract from samples (section VI). */
#include "k_bwt/kgram.h"
#include "wavelet/waves.h"

enum { POLL_WAVES = 256 };

SDB_INLINE int sdb_kgram_locate_body(int isa, const sdb_kgram *index, size_t count,
                                     uint32_t *results) {
    const sdb_wavelet *transform = index->transform;
    uint32_t rows[SDB_LANES], steps[SDB_LANES], *outs[SDB_LANES], active = 0;
    uint32_t rate = index->layout->rate;
    uint16_t symbols[SDB_LANES];
    const uint8_t *marks[SDB_LANES];
    for (size_t next = 0, wave = 1; next < count || active; wave++) {
        for (; active < SDB_LANES && next < count; active++, next++) {
            rows[active] = results[next], steps[active] = 0, outs[active] = &results[next];
            sdb_prefetch_row(transform, rows[active]);
        }
        for (uint32_t i = 0; i < active; i++) {
            marks[i] = sdb_marks(transform, rows[i]);
            __builtin_prefetch(sdb_bucket(marks[i], rows[i]));
        }
        for (uint32_t i = 0; i < active; i++) {
            uint32_t first_mark = sdb_load16(sdb_bucket(marks[i], rows[i]));
            __builtin_prefetch(marks[i] + SDB_MARKS_HEAD + first_mark);
        }
        struct {
            const uint8_t *samples;
            uint32_t bit, steps, *out;
        } found[SDB_LANES];
        uint32_t finished = 0, walking = 0;
        for (uint32_t i = 0; i < active; i++) {
            int32_t mark = sdb_find_mark(isa, marks[i], rows[i]);
            if (mark >= 0) {
                found[finished].samples = sdb_block_samples(transform, marks[i]);
                found[finished].bit = (uint32_t)mark * transform->sample_bits;
                found[finished].steps = steps[i], found[finished].out = outs[i];
                __builtin_prefetch(found[finished].samples + found[finished].bit / 8);
                finished++;
            } else {
                if (steps[i] + 1 == rate) sdb_fail(SDB_CORRUPT);
                rows[walking] = rows[i], steps[walking] = steps[i] + 1, outs[walking++] = outs[i];
            }
        }
        active = walking;
        if (sdb_kgram_step(index, active, rows, symbols)) break;
        for (uint32_t i = 0; i < finished; i++) {
            uint64_t sample = sdb_get_bits(found[i].samples, found[i].bit, transform->sample_bits);
            *found[i].out = (uint32_t)sample * rate + found[i].steps;
        }
        if (wave % POLL_WAVES == 0 && sdb_poll()) break;
    }
    return sdb_failed();
}
SDB_DISPATCH(int, sdb_kgram_locate, (const sdb_kgram *index, size_t count, uint32_t *rows), index,
             count, rows)

/* Walks that each read the text backwards from an inverse sample or an end marker. */
typedef struct {
    uint32_t active, waves;
    uint32_t rows[SDB_LANES];
    struct {
        uint8_t *out;
        uint32_t left, size; /* steps to go; the last `size` of them write out[left] */
    } lanes[SDB_LANES];
} readers;

static int read_wave(const sdb_kgram *index, readers *all) {
    uint16_t symbols[SDB_LANES];
    uint32_t walking = 0;
    sdb_kgram_step(index, all->active, all->rows, symbols);
    for (uint32_t i = 0; i < all->active; i++) {
        uint32_t left = --all->lanes[i].left;
        if (!symbols[i]) sdb_fail(SDB_CORRUPT);
        if (left < all->lanes[i].size) all->lanes[i].out[left] = (uint8_t)(symbols[i] - 1);
        all->rows[walking] = all->rows[i], all->lanes[walking] = all->lanes[i];
        walking += left > 0;
    }
    all->active = walking;
    return ++all->waves % POLL_WAVES ? sdb_failed() : sdb_poll();
}

static void read_stretch(const sdb_kgram *index, readers *all, sdb_span span, uint32_t at,
                         uint32_t stop, uint8_t *out) {
    uint64_t spacing = (uint64_t)index->stride * index->layout->rate;
    while (at < stop) {
        while (all->active == SDB_LANES)
            if (read_wave(index, all)) return;
        uint64_t entry = at / spacing + 1, row = span.string;
        uint32_t from = (uint32_t)SDB_MIN(entry * spacing, span.end), lane = all->active++;
        if (from < span.end)
            row = sdb_column_bits(index->inverse, entry * index->row_bits, index->row_bits);
        all->rows[lane] = sdb_checked_row((uint32_t)row, index->transform->rows);
        all->lanes[lane].out = out, all->lanes[lane].left = from - at;
        out += all->lanes[lane].size = SDB_MIN(from, stop) - at;
        at = from;
    }
}

int sdb_kgram_extract(const sdb_kgram *index, size_t count, const uint32_t *strings,
                      const int64_t *starts, const int64_t *stops, uint8_t *out, size_t size) {
    readers all = {0};
    for (size_t i = 0; i < count && !sdb_failed(); i++) {
        if (strings[i] >= index->layout->strings) return SDB_INVALID;
        sdb_span span = sdb_string_span(index->layout, strings[i]);
        if (starts[i] < 0 || stops[i] < starts[i] || (size_t)(stops[i] - starts[i]) > size) {
            sdb_fail(SDB_INVALID);
        } else if (stops[i] > span.end - span.start) {
            sdb_fail(SDB_CORRUPT); /* the caller has the length from the segment */
        } else {
            read_stretch(index, &all, span, span.start + (uint32_t)starts[i],
                         span.start + (uint32_t)stops[i], out);
            out += stops[i] - starts[i], size -= (size_t)(stops[i] - starts[i]);
        }
    }
    while (all.active && !read_wave(index, &all)) continue;
    return sdb_finish();
}

int sdb_kgram_describe(const sdb_kgram *index, size_t count, const uint32_t *rows,
                       uint16_t *symbols, uint32_t *positions, uint32_t *uncorrected,
                       uint32_t *exact) {
    for (size_t i = 0; i < count; i++) {
        if (rows[i] >= index->transform->rows) return SDB_INVALID;
        positions[i] = uncorrected[i] = exact[i] = rows[i];
    }
    sdb_kgram_locate(index, count, positions);
    for (size_t i = 0; i < count && !sdb_failed(); i++) {
        sdb_step(index->transform, &uncorrected[i]);
        sdb_kgram_step(index, 1, &exact[i], &symbols[i]);
        /* Each string is a cycle of its own: before its first byte stands its own marker. */
        if (!symbols[i]) exact[i] = sdb_span_at(index->layout, positions[i]).string;
        if (i % SDB_BLOCK == 0) sdb_poll();
    }
    return sdb_finish();
}
