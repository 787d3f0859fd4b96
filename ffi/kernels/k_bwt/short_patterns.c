#include "k_bwt/short_patterns.h"

#include <stdlib.h>

enum {
    WORTH_SEARCHING = 32, /* a smaller group is quicker to locate whole */
    FIRST_FILL = 8,       /* fills double, so that a few hits stay cheap and many overlap */
    LAST_FILL = 64,
    BATCH = 1024,
    POLL_GROUPS = 256
};

struct sdb_run {
    sdb_interval rows; /* those not yet located */
    uint32_t buffer;
    uint16_t taken, filled;
};

/* Takes the first group off `rows`, less rows that are quick to rule out of the region. */
static sdb_interval take_group(const sdb_kgram *index, sdb_interval *rows, sdb_interval region) {
    sdb_group group = sdb_group_of(&index->groups, rows->low);
    sdb_interval taken = {rows->low, SDB_MIN(group.start + group.size, rows->high)};
    rows->low = taken.high;
    return sdb_interval_size(taken) < WORTH_SEARCHING ? taken
                                                      : sdb_list_restrict(index, taken, region, 0);
}

static uint32_t count_inside(const sdb_kgram *index, uint32_t count, uint32_t *rows,
                             sdb_interval region) {
    uint32_t inside = 0;
    sdb_kgram_locate(index, count, rows);
    for (uint32_t i = 0; i < count; i++) inside += rows[i] >= region.low && rows[i] < region.high;
    return inside;
}

uint32_t sdb_short_count(const sdb_kgram *index, sdb_interval rows, sdb_interval region) {
    uint32_t total = 0, doubtful[BATCH + WORTH_SEARCHING], held = 0;
    for (uint32_t groups = 1; rows.low < rows.high && !sdb_failed(); groups++) {
        uint32_t start = rows.low;
        sdb_interval group = take_group(index, &rows, region);
        if (rows.low - start >= WORTH_SEARCHING) total += sdb_interval_size(group);
        else while (group.low < group.high) doubtful[held++] = group.low++;
        if (held >= BATCH) total += count_inside(index, held, doubtful, region), held = 0;
        if (groups % POLL_GROUPS == 0) sdb_poll();
    }
    return total + count_inside(index, held, doubtful, region);
}

static void sift_down(uint64_t *heap, size_t count, size_t at) {
    uint64_t item = heap[at];
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && heap[child + 1] < heap[child];
        if (item < heap[child]) break;
        heap[at] = heap[child];
    }
    heap[at] = item;
}

void sdb_group_merge_start(const sdb_kgram *index, sdb_group_merge *merge, sdb_interval rows,
                           sdb_interval region) {
    uint32_t size = sdb_interval_size(rows), count = 0;
    uint32_t groups = sdb_groups_before(&index->groups, rows.high) -
                      sdb_groups_before(&index->groups, rows.low);
    if (groups > size) return sdb_fail(SDB_CORRUPT);
    merge->region = region;
    merge->heap = sdb_allocate(groups, sizeof *merge->heap);
    merge->runs = sdb_allocate(groups, sizeof *merge->runs);
    merge->buffers = sdb_allocate(SDB_MIN(size, (size_t)groups * LAST_FILL), sizeof(uint32_t));
    uint32_t *heads = merge->buffers; /* no run has a buffer yet */
    for (uint32_t seen = 1; rows.low < rows.high && !sdb_failed(); seen++) {
        if (seen > groups) return sdb_fail(SDB_CORRUPT);
        sdb_interval group = take_group(index, &rows, region);
        if (group.low < group.high) {
            heads[count] = group.low++;
            merge->runs[count++].rows = group;
        }
        if (seen % POLL_GROUPS == 0) sdb_poll();
    }
    if (sdb_failed() || sdb_kgram_locate(index, count, heads)) return;
    for (uint32_t run = count; run--;) {
        merge->heap[run] = (uint64_t)heads[run] << 32 | run;
        sift_down(merge->heap, count, run);
    }
    merge->count = count;
}

static void refill(const sdb_kgram *index, sdb_group_merge *merge, sdb_run *run) {
    uint32_t most = SDB_MIN(sdb_interval_size(run->rows), LAST_FILL);
    if (!run->filled) run->buffer = merge->buffered, merge->buffered += most;
    run->taken = 0, run->filled = (uint16_t)SDB_MIN(SDB_MAX(2u * run->filled, FIRST_FILL), most);
    sdb_kgram_locate_from(index, run->rows.low, run->filled, merge->buffers + run->buffer);
    run->rows.low += run->filled;
}

uint32_t sdb_group_merge_next(const sdb_kgram *index, sdb_group_merge *merge, uint32_t room,
                              uint32_t *positions) {
    uint32_t found = 0;
    for (uint32_t turn = 1; found < room && merge->count; turn++) {
        uint32_t position = (uint32_t)(merge->heap[0] >> 32), number = (uint32_t)merge->heap[0];
        if (position >= merge->region.high || (turn % BATCH == 0 && sdb_poll())) break;
        if (position >= merge->region.low) positions[found++] = position;
        sdb_run *run = &merge->runs[number];
        if (run->taken == run->filled && run->rows.low < run->rows.high) refill(index, merge, run);
        if (run->taken == run->filled) merge->heap[0] = merge->heap[--merge->count];
        else merge->heap[0] = (uint64_t)merge->buffers[run->buffer + run->taken++] << 32 | number;
        sift_down(merge->heap, merge->count, 0);
    }
    return found;
}

void sdb_group_merge_free(sdb_group_merge *merge) {
    free(merge->heap);
    free(merge->runs);
    free(merge->buffers);
}
