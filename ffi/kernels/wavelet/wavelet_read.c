/* Reading a wavelet sequence in bulk. */
#include <stdlib.h>

#include "wavelet/waves.h"

/* Writes a node's symbols to `out`. Its children's go to `spare` first, one after another. */
static void decode_node(const sdb_wavelet *wavelet, const uint8_t *tree, uint32_t node,
                        uint32_t size, uint16_t *out, uint16_t *spare) {
    uint64_t cursors = 0; /* four of 16 bits: in a register, a run of one digit does not stall */
    for (uint32_t digit = 0, start = 0; digit < 4; digit++) {
        uint32_t child = sdb_child(sdb_root(wavelet, tree), node, digit);
        uint32_t count = sdb_line_rank(sdb_line(tree, node, size), size, digit);
        if (child & SDB_LEAF) {
            uint16_t symbol = wavelet->symbols[sdb_leaf_slot(child)];
            for (uint32_t i = 0; i < count; i++) spare[start + i] = symbol;
        } else {
            decode_node(wavelet, tree, child, count, spare + start, out + start);
        }
        cursors |= (uint64_t)(uint16_t)start << 16 * digit;
        start += count;
    }
    for (uint32_t at = 0; at < size; at += SDB_HALF_DIGITS / 2) {
        uint32_t offset = at % SDB_LINE_DIGITS, stop = SDB_MIN(at + SDB_HALF_DIGITS / 2, size);
        const uint8_t *plane = sdb_line(tree, node, at) + offset / 8 +
                               (offset >= SDB_HALF_DIGITS) * SDB_PLANE_BYTES;
        uint64_t low = sdb_load64(plane) << 4, high = sdb_load64(plane + SDB_PLANE_BYTES) << 5;
        for (uint32_t i = at; i < stop; i++, low >>= 1, high >>= 1) {
            unsigned shift = (low & 16) | (high & 32);
            out[i] = spare[(uint16_t)(cursors >> shift)];
            cursors += 1ull << shift;
        }
    }
}

uint32_t sdb_wavelet_decode(const sdb_wavelet *wavelet, uint32_t block, uint16_t *symbols,
                            uint16_t *spare) {
    const uint8_t *tree = sdb_tree(wavelet, block * SDB_BLOCK);
    uint32_t rows = SDB_MIN(wavelet->rows - block * SDB_BLOCK, SDB_BLOCK);
    if (sdb_failed()) return 0;
    decode_node(wavelet, tree, 0, rows, symbols, spare);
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
    uint16_t *spare = sdb_allocate(SDB_BLOCK, sizeof *spare);
    if (spare) {
        sdb_wavelet_decode(wavelet, block, symbols, spare);
        *sample_count = sdb_wavelet_samples(wavelet, block, sampled, samples);
    }
    free(spare);
    return sdb_finish();
}

SDB_INLINE int sdb_wavelet_extend_body(int isa, const sdb_wavelet *wavelet, size_t count,
                                       const uint16_t *symbols, uint32_t *lows, uint32_t *highs) {
    (void)isa;
    sdb_extension lanes[SDB_LANES];
    for (size_t done = 0; done < count && !sdb_failed(); done += SDB_LANES) {
        uint32_t active = (uint32_t)SDB_MIN(count - done, SDB_LANES);
        for (size_t i = 0, k = done; i < active; i++, k++) {
            if (symbols[k] >= SDB_SYMBOLS || SDB_MAX(lows[k], highs[k]) > wavelet->rows) {
                sdb_fail(SDB_INVALID);
                return sdb_finish();
            }
            lanes[i] = (sdb_extension){wavelet, symbols[k], {lows[k], highs[k]}};
        }
        sdb_extend_wave(1, active, lanes);
        for (size_t i = 0, k = done; i < active; i++, k++) {
            highs[k] = sdb_checked_row(lanes[i].ends[1], wavelet->rows + 1);
            lows[k] = sdb_checked_row(lanes[i].ends[0], highs[k] + 1);
        }
    }
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_wavelet_extend,
             (const sdb_wavelet *wavelet, size_t count, const uint16_t *symbols, uint32_t *lows,
              uint32_t *highs),
             wavelet, count, symbols, lows, highs)
