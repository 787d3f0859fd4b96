/* Opening a wavelet sequence, and validating each block before a kernel trusts it. */
#include "wavelet/small.h"

enum { FRONT = 4096, ROOT_LINES = SDB_BLOCK / SDB_LINE_DIGITS + 1 };

sdb_extent sdb_extents[SDB_LINE_DIGITS];

/* Stands in for a block that failed: no marks, no codes, and a root of four leaves wherever
 * the alphabet's size puts it. */
static uint8_t harmless[FRONT + 64 * ROOT_LINES] __attribute__((aligned(64)));

__attribute__((constructor)) static void fill_tables(void) {
    for (int offset = 0; offset < SDB_LINE_DIGITS; offset++) {
        int lower = offset < SDB_HALF_DIGITS;
        int stop = lower ? SDB_HALF_DIGITS : offset - SDB_HALF_DIGITS;
        sdb_extent *extent = &sdb_extents[offset];
        extent->half = lower ? 0 : SDB_HALF_BYTES, extent->sign = lower ? -1 : 1;
        for (int bit = lower ? offset : 0; bit < stop; bit++)
            extent->mask[bit / 64] |= 1ull << bit % 64;
    }
    for (int at = 0; at < FRONT; at += 4) sdb_store32(harmless + at, SDB_LEAF);
}

int sdb_wavelet_open(sdb_wavelet *wavelet, const uint16_t *symbols, const uint32_t *counts) {
    uint64_t total = 0;
    uint32_t slot = 0;
    for (uint32_t symbol = 0; symbol < SDB_SYMBOLS; symbol++) {
        wavelet->first[symbol] = (uint32_t)total;
        wavelet->slots[symbol] = SDB_ABSENT;
        if (slot < wavelet->alphabet && symbols[slot] == symbol) {
            wavelet->slots[symbol] = (uint16_t)slot;
            wavelet->symbols[slot] = (uint16_t)symbol;
            total += counts[slot++];
        }
    }
    wavelet->first[SDB_SYMBOLS] = (uint32_t)total;
    wavelet->entries_size = sdb_entries_size(wavelet->alphabet);
    return slot == wavelet->alphabet && total == wavelet->rows ? SDB_OK : SDB_CORRUPT;
}

/* Nodes are in breadth-first order, and every line's counts agree with its digits. */
SDB_INLINE int sdb_valid_tree_body(int isa, const sdb_wavelet *wavelet, const uint8_t *tree,
                                   uint32_t rows, uint32_t node_room, uint32_t line_room) {
    (void)isa;
    uint32_t nodes[SDB_MAX_NODES] = {0}, sizes[SDB_MAX_NODES] = {rows}, found = 1;
    for (uint32_t n = 0; n < found; n++) {
        uint32_t lines = sizes[n] / SDB_LINE_DIGITS + 1;
        uint64_t counts = 0, wrong = 0; /* four of 16 bits, which no line's middle overflows */
        if (n >= node_room || (nodes[n] & 0xffff) + lines > line_room) return 0;
        const uint8_t *line = sdb_line(tree, nodes[n], 0);
        for (; lines--; line += 64) {
            counts += sdb_half_counts(line);
            wrong |= counts ^ sdb_load64(line + SDB_COUNTS_AT);
            counts += sdb_half_counts(line + SDB_HALF_BYTES);
        }
        if (wrong) return 0;
        for (uint32_t digit = 0; digit < 4; digit++) {
            uint32_t child = sdb_child(sdb_root(wavelet, tree), nodes[n], digit);
            if (child & SDB_LEAF) {
                if (sdb_leaf_slot(child) >= wavelet->alphabet) return 0;
                continue;
            }
            if (child >> 16 != found || found == SDB_MAX_NODES) return 0;
            nodes[found] = child;
            sizes[found++] = sdb_line_rank(line - 64, sizes[n], digit);
        }
    }
    return 1;
}
SDB_DISPATCH(int, sdb_valid_tree,
             (const sdb_wavelet *wavelet, const uint8_t *tree, uint32_t rows, uint32_t node_room,
              uint32_t line_room),
             wavelet, tree, rows, node_room, line_room)

static int valid_marks(const sdb_wavelet *wavelet, const uint8_t *marks, uint32_t before,
                       uint32_t room) {
    if (room < SDB_MARKS_HEAD) return 0;
    uint32_t count = sdb_load32(marks), seen = 0;
    if (count > SDB_BLOCK || count > room - SDB_MARKS_HEAD) return 0;
    if ((count * wavelet->sample_bits + 7) / 8 > before) return 0;
    for (uint32_t row = 0; row < SDB_BLOCK; row += SDB_BUCKET) {
        const uint8_t *bucket = sdb_bucket(marks, row);
        if (sdb_load16(bucket) != seen) return 0;
        seen += (uint16_t)(sdb_load16(bucket + 2) - seen);
    }
    return seen == count;
}

const uint8_t *sdb_wavelet_load(const sdb_wavelet *wavelet, uint32_t block) {
    const uint32_t record_blocks = sdb_record_blocks(wavelet->is_small);
    sdb_record record = sdb_column_record(wavelet->records, block / record_blocks);
    if (record.size >= SDB_RECORD_HEAD && wavelet->alphabet) {
        const uint8_t *listed = record.data + 8 * (block % record_blocks);
        uint32_t marks_at = sdb_load32(listed), tree_at = sdb_load32(listed + 4);
        uint32_t rows = SDB_MIN(wavelet->rows - block * SDB_BLOCK, SDB_BLOCK);
        if (marks_at <= tree_at && tree_at >= wavelet->entries_size && tree_at <= record.size) {
            const uint8_t *marks = record.data + marks_at, *tree = record.data + tree_at;
            uint32_t node_room = (tree_at - wavelet->entries_size) / SDB_NODE_BYTES;
            if ((wavelet->is_small ? sdb_valid_small_tree : sdb_valid_tree)(
                    wavelet, tree, rows, node_room, (record.size - tree_at) / 64) &&
                (!wavelet->sample_bits ||
                 valid_marks(wavelet, marks, marks_at, tree_at - marks_at))) {
                if (!wavelet->sample_bits) marks = harmless + FRONT;
                __atomic_store_n(&wavelet->marks[block], marks, __ATOMIC_RELEASE);
                __atomic_store_n(&wavelet->trees[block], tree, __ATOMIC_RELEASE);
                return tree;
            }
        }
    }
    sdb_fail(SDB_CORRUPT);
    return harmless + FRONT;
}
