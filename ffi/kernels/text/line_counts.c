#include "text/line_counts.h"

/* In runs whose count fits a byte, so that the compiler compares and adds a vector at a time. */
uint32_t sdb_count_line_feeds(const uint8_t *text, size_t size) {
    enum { RUN = 128 };
    uint32_t count = 0;
    for (; size >= RUN; text += RUN, size -= RUN) {
        uint8_t found = 0;
        for (int i = 0; i < RUN; i++) found += text[i] == '\n';
        count += found;
    }
    while (size--) count += *text++ == '\n';
    return count;
}

int sdb_count_intervals(const uint8_t *text, int64_t size, size_t count, const int64_t *starts,
                        const int64_t *lengths, const int64_t *targets, uint32_t interval,
                        uint16_t *slots, int64_t room) {
    if (!interval || interval > SDB_MAX_LINE_INTERVAL) return SDB_INVALID;
    for (size_t i = 0; i < count; i++) {
        if (lengths[i] < interval) continue;
        int64_t points = lengths[i] / interval;
        if (starts[i] < 0 || starts[i] > size - lengths[i] || targets[i] < 0 ||
            targets[i] > room - points)
            return SDB_CORRUPT;
        for (int64_t k = 0; k < points; k++)
            slots[targets[i] + k] =
                (uint16_t)sdb_count_line_feeds(text + starts[i] + k * interval, interval);
    }
    return SDB_OK;
}

static uint32_t sum_through(const sdb_line_counts *counts, uint64_t slot) {
    uint8_t spare[2 * SDB_SLOTS_A_SUM];
    uint32_t taken = slot % SDB_SLOTS_A_SUM + 1;
    uint32_t sum = sdb_column_u32(counts->sums, slot / SDB_SLOTS_A_SUM);
    uint64_t at = (slot + 1 - taken) * counts->width;
    const uint8_t *slots = sdb_column_view(counts->slots, at, spare, taken * counts->width);
    if (counts->width == 1)
        for (uint32_t i = 0; i < taken; i++) sum += slots[i];
    else
        for (uint32_t i = 0; i < taken; i++) sum += sdb_load16(slots + 2 * i);
    return sum;
}

uint32_t sdb_line_feeds_before(const sdb_line_counts *counts, uint32_t position, uint32_t point) {
    if (!point) return 0;
    uint64_t first = position / counts->interval;
    return sum_through(counts, first + point) - sum_through(counts, first);
}
