/* Reading a wavelet sequence in bulk. */
#include <stdlib.h>

#include "wavelet/bulk.h"
#include "wavelet/small.h"
#include "wavelet/spread.h"

/* A node's symbols being written in order, each taken from its child's. */
typedef struct {
    uint16_t *out;
    const uint16_t *children;
    uint64_t cursors; /* four of 16 bits: in a register, a run of one digit does not stall */
} merging;

/* For the digits of a plain line from one offset up to another. */
SDB_INLINE void merge_plain(merging *into, const uint8_t *line, uint32_t from, uint32_t to) {
    enum { QUARTER = SDB_HALF_DIGITS / 2 };
    while (from < to) {
        uint32_t first = from - from % QUARTER, stop = SDB_MIN(first + QUARTER, to);
        const uint8_t *plane = line + first / 8 + (first >= SDB_HALF_DIGITS) * SDB_PLANE_BYTES;
        uint64_t low = sdb_load64(plane) >> (from - first) << 4;
        uint64_t high = sdb_load64(plane + SDB_PLANE_BYTES) >> (from - first) << 5;
        for (; from < stop; from++, low >>= 1, high >>= 1) {
            unsigned shift = (low & 16) | (high & 32);
            *into->out++ = into->children[(uint16_t)(into->cursors >> shift)];
            into->cursors += 1ull << shift;
        }
    }
}

#if defined(__x86_64__)
/* The same for a whole line. */
SDB_TARGET_AVX2 static void merge_line(merging *into, const uint8_t *line) {
    const uint16_t *lists[4];
    for (int digit = 0; digit < 4; digit++)
        lists[digit] = into->children + (uint16_t)(into->cursors >> 16 * digit);
    __m128i *out = (__m128i *)into->out;
    for (const uint8_t *half = line; half <= line + SDB_HALF_BYTES; half += SDB_HALF_BYTES) {
        for (int byte = 0; byte < SDB_PLANE_BYTES; byte++)
            _mm_storeu_si128(out++, sdb_spread_four(lists, half[byte], half[SDB_PLANE_BYTES + byte]));
    }
    into->out += SDB_LINE_DIGITS, into->cursors = 0;
    for (int digit = 0; digit < 4; digit++)
        into->cursors |= (uint64_t)(uint16_t)(lists[digit] - into->children) << 16 * digit;
}
#endif

/* Likewise for a run-coded line, which may end before `to`. */
SDB_INLINE void merge_runs(merging *into, const uint8_t *line, uint32_t from, uint32_t to) {
    for (uint32_t at = 0, stop = 0; at < SDB_LINE_RUNS && from < to; at++) {
        uint8_t run = line[sdb_run_place(at)];
        stop = SDB_MIN(stop + sdb_run_length(run), to);
        if (stop <= from) continue;
        unsigned shift = 16 * (run & 3);
        memcpy(into->out, into->children + (uint16_t)(into->cursors >> shift), 2 * (stop - from));
        into->out += stop - from, into->cursors += (uint64_t)(stop - from) << shift;
        from = stop;
    }
}

/* Writes the `size` symbols of a node, whose first is `at`, to `out`. Its children's go to `spare`
 * first, one after another. */
static void decode_node(const sdb_wavelet *wavelet, const uint8_t *tree, uint32_t node, uint32_t at,
                        uint32_t size, uint16_t *out, uint16_t *spare) {
    const uint8_t *root = sdb_root(wavelet, tree);
    uint32_t firsts[4] = {0}, sizes[4];
    if (wavelet->is_small) sdb_small_split(tree, root, node, at, size, firsts, sizes);
    for (uint32_t digit = 0; digit < 4 && !wavelet->is_small; digit++)
        sizes[digit] = sdb_line_rank(sdb_line(tree, node, size), size, digit);
    merging into = {out, spare, 0};
    for (uint32_t digit = 0, start = 0; digit < 4; start += sizes[digit++]) {
        uint32_t child = sdb_child(root, node, digit), count = sizes[digit];
        if (child & SDB_LEAF) {
            uint16_t symbol = wavelet->symbols[sdb_leaf_slot(child)], *list = spare + start;
            for (size_t i = 0; i < count; i++) list[i] = symbol;
        } else {
            decode_node(wavelet, tree, child, firsts[digit], count, spare + start, out + start);
        }
        into.cursors |= (uint64_t)(uint16_t)start << 16 * digit;
    }
    for (uint32_t done = 0; done < size; done = (uint32_t)(into.out - out)) {
        sdb_spot spot = {sdb_line(tree, node, done), 0, 1};
        if (wavelet->is_small)
            spot = sdb_small_spot(sdb_small_aim(tree, sdb_small_position(node, at + done)));
        uint32_t to = spot.offset + (size - done);
#if defined(__x86_64__)
        if (spot.is_plain && !spot.offset && to >= SDB_LINE_DIGITS && sdb_isa == SDB_AVX2) {
            merge_line(&into, spot.line);
            continue;
        }
#endif
        if (spot.is_plain) merge_plain(&into, spot.line, spot.offset, SDB_MIN(to, SDB_LINE_DIGITS));
        else merge_runs(&into, spot.line, spot.offset, to);
    }
}

uint32_t sdb_wavelet_decode(const sdb_wavelet *wavelet, uint32_t block, uint16_t *symbols,
                            uint16_t *spare) {
    const uint8_t *tree = sdb_tree(wavelet, block * SDB_BLOCK);
    uint32_t rows = SDB_MIN(wavelet->rows - block * SDB_BLOCK, SDB_BLOCK);
    if (sdb_failed()) return 0;
    decode_node(wavelet, tree, 0, 0, rows, symbols, spare);
    return rows;
}

uint32_t sdb_wavelet_samples(const sdb_wavelet *wavelet, uint32_t block, uint32_t *sampled,
                             uint32_t *samples) {
    const uint8_t *marks = sdb_marks(wavelet, block * SDB_BLOCK);
    uint32_t mark = 0, rows = SDB_MIN(wavelet->rows - block * SDB_BLOCK, SDB_BLOCK);
    for (uint32_t row = 0; row < rows; row += SDB_BUCKET) {
        uint32_t left = (uint16_t)(sdb_load16(sdb_bucket(marks, row) + 2) - mark);
        for (; left--; mark++) {
            sampled[mark] = sdb_checked_row(row + marks[SDB_MARKS_HEAD + mark], rows);
            samples[mark] = sdb_sample(wavelet, marks, mark);
        }
    }
    return mark;
}

int sdb_wavelet_read(const sdb_wavelet *wavelet, uint32_t block, uint16_t *symbols,
                     uint32_t *sampled, uint32_t *samples, uint32_t *sample_count) {
    if (block > wavelet->rows / SDB_BLOCK) return SDB_INVALID;
    enum { ROOM = SDB_BLOCK + SDB_SPREAD_SLACK };
    uint16_t *spare = sdb_allocate(2 * ROOM, sizeof *spare);
    if (spare) {
        memcpy(symbols, spare, 2 * sdb_wavelet_decode(wavelet, block, spare, spare + ROOM));
        *sample_count = sdb_wavelet_samples(wavelet, block, sampled, samples);
    }
    free(spare);
    return sdb_finish();
}

int sdb_wavelet_extend(const sdb_wavelet *wavelet, size_t count, const uint16_t *symbols,
                       uint32_t *lows, uint32_t *highs) {
    for (size_t i = 0; i < count; i++)
        if (symbols[i] >= SDB_SYMBOLS || SDB_MAX(lows[i], highs[i]) > wavelet->rows)
            return SDB_INVALID;
    for (size_t done = 0; done < count && !sdb_failed(); done += SDB_BULK) {
        uint32_t some = (uint32_t)SDB_MIN(count - done, SDB_BULK);
        sdb_rank_in_bulk(wavelet, some, lows + done, symbols + done);
        sdb_rank_in_bulk(wavelet, some, highs + done, symbols + done);
        for (size_t i = done; i < done + some; i++)
            lows[i] = sdb_checked_row(lows[i], highs[i] + 1);
    }
    return sdb_finish();
}
