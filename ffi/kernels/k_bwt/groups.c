#include "k_bwt/groups.h"

enum { ENTRY_BYTES = 8, POLL_ROWS = SDB_GROUP_LINE_ROWS << 12 };

static uint32_t directory_lines(uint32_t rows) {
    return rows / SDB_GROUP_ENTRY_ROWS / (SDB_GROUP_LINE_BYTES / ENTRY_BYTES) + 1;
}

size_t sdb_groups_bound(uint32_t rows) {
    return (size_t)SDB_GROUP_LINE_BYTES * (directory_lines(rows) + rows / SDB_GROUP_LINE_ROWS + 1);
}

int sdb_groups_encode(const uint64_t *starts, uint32_t rows, uint32_t widest, uint8_t *out,
                      size_t *size, uint32_t *classes) {
    uint32_t next = 0, count = 0, lines = directory_lines(rows);
    uint64_t units = 0;
    for (uint32_t base = 0; base <= rows; base += SDB_GROUP_LINE_ROWS) {
        uint8_t *entry = out + base / SDB_GROUP_ENTRY_ROWS * ENTRY_BYTES;
        if (base % POLL_ROWS == 0 && sdb_poll()) break;
        if (base % SDB_GROUP_ENTRY_ROWS == 0) sdb_store32(entry + 4, lines);
        if (next >= base + SDB_GROUP_LINE_ROWS) continue;
        sdb_put_bits(entry, 0, 1u << base / SDB_GROUP_LINE_ROWS % 32);
        uint8_t *line = out + (size_t)SDB_GROUP_LINE_BYTES * lines++;
        uint64_t units_before = units, within = 0;
        sdb_store32(line + SDB_GROUP_BASE_AT, base);
        sdb_store32(line + SDB_GROUP_RANK_AT, count);
        for (uint32_t word = 0; word < SDB_GROUP_WORDS && base + 64 * word <= rows; word++) {
            uint32_t stop = SDB_MIN(base + 64 * word + 64, rows);
            sdb_store64(line + 8 * word, starts[base / 64 + word]);
            if (word && next < stop)
                within |= (units - units_before) << SDB_GROUP_WITHIN_BITS * (word - 1);
            for (; next < stop; count++) {
                uint32_t group_size = sdb_next_start(starts, next) - next;
                units += (uint64_t)group_size * sdb_group_width(group_size, widest);
                classes[31 - __builtin_clz(group_size)]++;
                next += group_size;
            }
        }
        sdb_store32(line + SDB_GROUP_CLOSE_AT, next);
        sdb_put_bits(line + SDB_GROUP_TABLES_AT, 0, units_before);
        sdb_put_bits(line + 56, 0, within << SDB_GROUP_WITHIN_BIT);
    }
    *size = (size_t)SDB_GROUP_LINE_BYTES * lines;
    return sdb_finish();
}

int sdb_groups_select(const sdb_groups *groups, uint32_t first, uint32_t count, uint32_t *rows) {
    uint32_t row = 0;
    for (uint32_t high = groups->rows; row < high;) {
        uint32_t middle = row + (high - row) / 2;
        if (sdb_groups_before(groups, middle + 1) > first) high = middle;
        else row = middle + 1;
    }
    for (uint32_t i = 0; i < count; i++) {
        rows[i] = row;
        if (row == groups->rows) continue;
        sdb_group group = sdb_group_of(groups, row);
        row = group.start + group.size;
    }
    return sdb_finish();
}
