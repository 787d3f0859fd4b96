/* Run-coded lines: 56 runs of one digit each, then the four counts before the line.
 *
 * A run is a byte: its digit in the low two bits, and above them a code for its length. The bytes
 * are ordered so that a vector's lane j meets runs 8j to 8j + 7 one after another. Then a prefix
 * sum over the line is eight additions down the lanes and one across them.
 */
#ifndef SDB_RUN_LINES_H
#define SDB_RUN_LINES_H

#include "wavelet/wavelet.h"

enum {
    SDB_LINE_RUNS = 56,
    SDB_LANE_RUNS = 8,
    SDB_RUN_CODES = 64,
    SDB_LONG_RUN = 48 /* smaller codes are lengths; this and the others are its multiples */
};

#define SDB_LANE_ONES 0x0001000100010001u

/* Which byte of a line holds a run. */
SDB_INLINE uint32_t sdb_run_place(uint32_t run) {
    return run % SDB_LANE_RUNS / 2 * 14 + run / SDB_LANE_RUNS * 2 + run % 2;
}

SDB_INLINE uint32_t sdb_run_length(uint8_t run) {
    int32_t code = run >> 2;
    return (uint32_t)SDB_MAX(code, (code - (SDB_LONG_RUN - 1)) * SDB_LONG_RUN);
}

typedef uint16_t sdb_lanes __attribute__((vector_size(16)));
typedef int16_t sdb_signed_lanes __attribute__((vector_size(16)));

/* A line's runs in seven lanes. The eighth holds other bytes, which lie past every offset. */
typedef struct {
    const uint8_t *line;
    sdb_lanes lengths[SDB_LANE_RUNS], digits[SDB_LANE_RUNS];
    sdb_lanes starts; /* of each lane's first run */
} sdb_runs;

/* C has no operators for these; compilers make one instruction of each loop. */
SDB_INLINE sdb_lanes sdb_lanes_min(sdb_lanes a, sdb_lanes b) {
    sdb_lanes least;
    for (int lane = 0; lane < 8; lane++) least[lane] = SDB_MIN(a[lane], b[lane]);
    return least;
}

SDB_INLINE sdb_signed_lanes sdb_lanes_max(sdb_signed_lanes a, sdb_signed_lanes b) {
    sdb_signed_lanes most;
    for (int lane = 0; lane < 8; lane++) most[lane] = SDB_MAX(a[lane], b[lane]);
    return most;
}

/* The sum of the lanes, if it fits one. */
SDB_INLINE uint32_t sdb_lanes_sum(sdb_lanes lanes) {
    return (uint32_t)((((sdb_plane)lanes)[0] + ((sdb_plane)lanes)[1]) * SDB_LANE_ONES >> 48);
}

SDB_INLINE void sdb_open_runs(int isa, const uint8_t *line, sdb_runs *runs) {
    runs->line = line;
    if (isa == SDB_PORTABLE) return;
    sdb_lanes totals = {0};
#pragma GCC unroll 8
    for (int row = 0; row < SDB_LANE_RUNS; row++) {
        sdb_lanes pairs;
        memcpy(&pairs, line + sdb_run_place(row & ~1), sizeof pairs);
        sdb_lanes bytes = row % 2 ? pairs >> 8 : pairs & 0xff;
        sdb_signed_lanes codes = (sdb_signed_lanes)(bytes >> 2);
        runs->digits[row] = bytes & 3;
        runs->lengths[row] =
            (sdb_lanes)sdb_lanes_max(codes, (codes - (SDB_LONG_RUN - 1)) * SDB_LONG_RUN);
        totals += runs->lengths[row];
    }
    sdb_plane sums = (sdb_plane)totals;
    sums += sums << 16, sums += sums << 32;
    sums += (sdb_plane){0, (sums[0] >> 48) * SDB_LANE_ONES};
    runs->starts = (sdb_lanes)sums - totals;
}

/* The digit at an offset, which is less than the line's length; and above its two bits, how much
 * of its run is left from there. */
SDB_INLINE uint32_t sdb_runs_at(int isa, const sdb_runs *runs, uint32_t offset) {
    if (isa == SDB_PORTABLE) {
        for (uint32_t at = 0; at < SDB_LINE_RUNS; at++) {
            uint8_t run = runs->line[sdb_run_place(at)];
            uint32_t length = sdb_run_length(run);
            if (offset < length) return (length - offset) << 2 | (run & 3);
            offset -= length;
        }
        return 0;
    }
    sdb_lanes into = (uint16_t)offset - runs->starts, found = {0}; /* huge once it is negative */
#pragma GCC unroll 8
    for (int row = 0; row < SDB_LANE_RUNS; row++) {
        sdb_lanes is_elsewhere = (sdb_lanes)(into >= runs->lengths[row]);
        into -= runs->lengths[row];
        found |= (runs->digits[row] - (into << 2)) & ~is_elsewhere;
    }
    return sdb_lanes_sum(found);
}

/* The line's count of `digit`, plus how often it occurs in the line before an offset. */
SDB_INLINE uint32_t sdb_runs_rank(int isa, const sdb_runs *runs, uint32_t offset, uint32_t digit) {
    uint32_t rank = sdb_load16(runs->line + SDB_COUNTS_AT + 2 * digit);
    if (isa == SDB_PORTABLE) {
        for (uint32_t at = 0; offset && at < SDB_LINE_RUNS; at++) {
            uint8_t run = runs->line[sdb_run_place(at)];
            uint32_t taken = SDB_MIN(sdb_run_length(run), offset);
            rank += (run & 3u) == digit ? taken : 0;
            offset -= taken;
        }
        return rank;
    }
    sdb_lanes offsets = (sdb_lanes){0} + (uint16_t)offset, sums = {0};
    sdb_lanes left = offsets - sdb_lanes_min(offsets, runs->starts);
#pragma GCC unroll 8
    for (int row = 0; row < SDB_LANE_RUNS; row++) {
        sdb_lanes taken = sdb_lanes_min(runs->lengths[row], left);
        sums += taken & (sdb_lanes)(runs->digits[row] == (uint16_t)digit);
        left -= taken;
    }
    return rank + sdb_lanes_sum(sums);
}

#endif
