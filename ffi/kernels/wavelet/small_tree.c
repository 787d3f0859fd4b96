/* The directory of a small block, and the validation of its tree. */
#include "wavelet/small.h"

void sdb_begin_directory(sdb_directory *directory, uint32_t digits) {
    directory->digits = digits, directory->stretches = digits / SDB_STRETCH + 1;
    directory->line = (SDB_DIRECTORY_AT + 8 * directory->stretches + 63) / 64;
    directory->start = 0;
    directory->entries[0] = (uint64_t)(directory->line - 1) << SDB_LINE_SHIFT;
}

void sdb_list_line(sdb_directory *directory, uint32_t length, int is_plain) {
    uint32_t stretch = directory->start / SDB_STRETCH;
    uint64_t *entry = &directory->entries[stretch], kind = (uint64_t)is_plain << SDB_KINDS_SHIFT;
    *entry |= 1ull << directory->start % SDB_STRETCH / SDB_GRANULE;
    *entry |= kind << __builtin_popcount((uint32_t)*entry);
    directory->start += length;
    while (++stretch < directory->stretches && stretch * SDB_STRETCH <= directory->start)
        directory->entries[stretch] = (uint64_t)directory->line << SDB_LINE_SHIFT | kind;
    directory->line++;
}

SDB_INLINE void sdb_small_split_body(int isa, const uint8_t *tree, const uint8_t *root,
                                     uint32_t node, uint32_t at, uint32_t size, uint32_t firsts[4],
                                     uint32_t sizes[4]) {
    uint32_t start = sdb_small_position(node, at);
    sdb_spot from = sdb_small_spot(sdb_small_aim(tree, start));
    sdb_spot to = sdb_small_spot(sdb_small_aim(tree, start + size));
    uint32_t ranks[2][4], total = 0;
    for (int end = 0; end < 2; end++)
#pragma GCC unroll 4
        for (uint32_t digit = 0; digit < 4; digit++)
            ranks[end][digit] = sdb_spot_rank(isa, end ? to : from, digit);
    for (uint32_t digit = 0; digit < 4; digit++) {
        firsts[digit] = sdb_small_at(sdb_child(root, node, digit), ranks[0][digit]);
        total += sizes[digit] = (uint16_t)(ranks[1][digit] - ranks[0][digit]);
    }
    if (total != size) sizes[sdb_spot_digit(isa, from).digit] = size; /* 2^16 of one digit */
}
SDB_DISPATCH(void, sdb_small_split,
             (const uint8_t *tree, const uint8_t *root, uint32_t node, uint32_t at, uint32_t size,
              uint32_t firsts[4], uint32_t sizes[4]),
             tree, root, node, at, size, firsts, sizes)

SDB_INLINE void add_counts(uint64_t fields, uint32_t counts[4]) {
    for (int digit = 0; digit < 4; digit++) counts[digit] += (uint16_t)(fields >> 16 * digit);
}

/* Adds a line's runs to four counts, and returns their length. */
SDB_INLINE uint32_t count_runs(const uint8_t *line, uint32_t counts[4]) {
    uint64_t sums = 0;
    for (int at = 0; at < SDB_LINE_RUNS; at++)
        sums += (uint64_t)sdb_run_length(line[at]) << 16 * (line[at] & 3);
    add_counts(sums, counts);
    return (uint32_t)(sums * SDB_LANE_ONES >> 48);
}

/* Every line's counts agree with the digits, and the directory is the one that the lines give. */
SDB_INLINE int sdb_valid_lines_body(int isa, const uint8_t *tree, uint32_t line_room) {
    (void)isa;
    sdb_directory made;
    uint32_t counts[4] = {0};
    if (!line_room || sdb_load32(tree) > SDB_MAX_DIGITS) return 0;
    for (sdb_begin_directory(&made, sdb_load32(tree)); made.start <= made.digits;) {
        if (made.line >= line_room) return 0;
        const uint8_t *line = tree + 64 * made.line;
        uint32_t place = made.line - (made.entries[made.start / SDB_STRETCH] >> SDB_LINE_SHIFT);
        int is_plain =
            sdb_load64(sdb_directory_entry(tree, made.start)) >> SDB_KINDS_SHIFT >> place & 1;
        if (is_plain) add_counts(sdb_half_counts(line), counts);
        for (int digit = 0; digit < 4; digit++)
            if (sdb_load16(line + SDB_COUNTS_AT + 2 * digit) != (uint16_t)counts[digit]) return 0;
        if (is_plain) add_counts(sdb_half_counts(line + SDB_HALF_BYTES), counts);
        uint32_t length = is_plain ? SDB_LINE_DIGITS : count_runs(line, counts);
        if (length < SDB_LINE_DIGITS) return 0;
        sdb_list_line(&made, length, is_plain);
    }
    return !memcmp(sdb_directory_entry(tree, 0), made.entries, 8 * made.stretches);
}
SDB_DISPATCH(int, sdb_valid_lines, (const uint8_t *tree, uint32_t line_room), tree, line_room)

int sdb_valid_small_tree(const sdb_wavelet *wavelet, const uint8_t *tree, uint32_t rows,
                         uint32_t node_room, uint32_t line_room) {
    if (!sdb_valid_lines(tree, line_room)) return 0;
    const uint8_t *root = sdb_root(wavelet, tree);
    struct {
        uint32_t node, at, size;
    } nodes[SDB_MAX_NODES] = {{0, 0, rows}};
    for (uint32_t n = 0, found = 1, start = 0; n < found; start += nodes[n++].size) {
        if (n >= node_room || sdb_small_position(nodes[n].node, nodes[n].at) != start ||
            start + nodes[n].size > sdb_load32(tree))
            return 0;
        uint32_t firsts[4], sizes[4];
        sdb_small_split(tree, root, nodes[n].node, nodes[n].at, nodes[n].size, firsts, sizes);
        for (uint32_t digit = 0; digit < 4; digit++) {
            uint32_t child = sdb_child(root, nodes[n].node, digit);
            if (child & SDB_LEAF) {
                if (sdb_leaf_slot(child) >= wavelet->alphabet || firsts[digit]) return 0;
                continue;
            }
            if ((uint8_t)(child >> 16) != found || found == SDB_MAX_NODES ||
                firsts[digit] + sizes[digit] >= SDB_BLOCK)
                return 0;
            nodes[found].node = child, nodes[found].at = firsts[digit];
            nodes[found++].size = sizes[digit];
        }
    }
    return 1;
}
