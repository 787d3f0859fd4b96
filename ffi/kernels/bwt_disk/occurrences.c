#include "bwt_disk/occurrences.h"

enum { POLL_BYTES = 1 << 20, FEW_COLUMNS = 12 };

/* Two histograms take turns, so that a run of one byte does not wait on one counter. */
SDB_INLINE void count_in_turns(const uint8_t *bytes, uint64_t count, uint64_t seen[2][256]) {
    for (uint64_t at = 0; at + 1 < count; at += 2) {
        seen[0][bytes[at]]++;
        seen[1][bytes[at + 1]]++;
    }
    if (count % 2) seen[0][bytes[count - 1]]++;
}

SDB_INLINE int sdb_occurrences_fill_body(int isa, sdb_occurrences *table) {
    uint64_t seen[2][256] = {{0}}, spacing = 1ull << table->shift;
    uint8_t byte_of[256] = {0};
    for (unsigned byte = 0; byte < 256; byte++) byte_of[table->column[byte]] = (uint8_t)byte;

    for (uint64_t start = 0;; start += spacing) {
        uint64_t *far = table->far + (start >> SDB_FAR_SHIFT) * table->width;
        uint16_t *near = table->near + (start >> table->shift) * table->width;
        int is_far = start % (1u << SDB_FAR_SHIFT) == 0;
        for (unsigned column = 0; column < table->width; column++) {
            uint64_t total = seen[0][byte_of[column]] + seen[1][byte_of[column]];
            if (is_far) far[column] = total;
            near[column] = (uint16_t)(total - far[column]);
        }
        if (start >= table->count || (start % POLL_BYTES == 0 && sdb_poll())) break;

        uint64_t stop = SDB_MIN(start + spacing, table->count);
        if (isa != SDB_PORTABLE && table->width <= FEW_COLUMNS)
            for (unsigned column = 0; column < table->width; column++)
                seen[0][byte_of[column]] +=
                    sdb_occurrences_between(isa, table, start, stop, byte_of[column]);
        else count_in_turns(table->bytes + start, stop - start, seen);
    }
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_occurrences_fill, (sdb_occurrences *table), table)

int sdb_count_bytes(const uint8_t *bytes, uint64_t count, int64_t *histogram) {
    uint64_t seen[2][256] = {{0}};
    for (uint64_t start = 0; start < count && !sdb_poll(); start += POLL_BYTES)
        count_in_turns(bytes + start, SDB_MIN(count - start, POLL_BYTES), seen);
    for (unsigned byte = 0; byte < 256; byte++) histogram[byte] += seen[0][byte] + seen[1][byte];
    return sdb_finish();
}
