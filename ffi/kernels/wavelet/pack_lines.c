#include "wavelet/pack_lines.h"

enum { LONGEST_RUN = (SDB_RUN_CODES - SDB_LONG_RUN) * SDB_LONG_RUN, NO_DIGIT = 0xff };

/* Adds four fields of 16 bits, each modulo 2^16. */
SDB_INLINE uint64_t add_counts(uint64_t counts, uint64_t more) {
    const uint64_t even = 0x0000ffff0000ffff;
    uint64_t evens = (counts & even) + (more & even), odds = (counts & ~even) + (more & ~even);
    return (evens & even) | (odds & ~even);
}

/* How many digits equal the first, or at least LONGEST_RUN. */
SDB_INLINE uint32_t run_length(const uint8_t *digits) {
    uint64_t same = digits[0] * 0x0101010101010101u;
    uint32_t length = 0;
    for (; length < LONGEST_RUN; length += 8) {
        uint64_t other = sdb_load64(digits + length) ^ same;
        if (other) return length + (uint32_t)__builtin_ctzll(other) / 8;
    }
    return length;
}

/* Fills a line with runs, and returns how many digits they are. `*held` counts each. */
SDB_INLINE uint32_t pack_runs(const uint8_t *digits, uint8_t *line, uint64_t *held) {
    const uint8_t *at = digits;
    *held = 0;
    for (uint32_t run = 0; run < SDB_LINE_RUNS && *at != NO_DIGIT; run++) {
        uint32_t length = run_length(at), code = length;
        if (SDB_UNLIKELY(length >= SDB_LONG_RUN))
            code = length / SDB_LONG_RUN + SDB_LONG_RUN - 1, length -= length % SDB_LONG_RUN;
        line[sdb_run_place(run)] = (uint8_t)(code << 2 | *at);
        *held += (uint64_t)length << 16 * *at;
        at += length;
    }
    return (uint32_t)(at - digits);
}

/* Each line is run-coded if it then holds as much as a plain one. Zeros fill the last. */
uint32_t sdb_pack_small(uint8_t *digits, uint32_t count, uint8_t *tree) {
    memset(digits + count, 0, SDB_LINE_DIGITS);
    memset(digits + count + SDB_LINE_DIGITS, NO_DIGIT, 8);
    sdb_directory directory;
    uint64_t counts = 0, held;
    for (sdb_begin_directory(&directory, count); directory.start <= count;) {
        const uint8_t *from = digits + directory.start;
        uint8_t *line = tree + 64 * directory.line;
        uint32_t length = pack_runs(from, line, &held);
        int is_plain = length < SDB_LINE_DIGITS;
        if (is_plain) {
            counts = add_counts(counts, sdb_pack_half(from, line));
            held = sdb_pack_half(from + SDB_HALF_DIGITS, line + SDB_HALF_BYTES);
        }
        sdb_store64(line + SDB_COUNTS_AT, counts);
        counts = add_counts(counts, held);
        sdb_list_line(&directory, is_plain ? SDB_LINE_DIGITS : length, is_plain);
    }
    sdb_store32(tree, count);
    memcpy(tree + SDB_DIRECTORY_AT, directory.entries, 8 * directory.stretches);
    return directory.line;
}
