#include "bcr/bcr_decode.h"

#include <stdlib.h>

enum {
    AHEAD = 16,
    POLL_STEPS = 1 << 14,
    WORTH_SORTING = 256, /* fewer walkers than this gain nothing from reading the BWT in order */
};

typedef struct {
    uint64_t row;
    uint32_t string, part;
} walker;

/* LF keeps the order of equal symbols, so a stable sort by part is a sort by row. */
static void sort_by_part(const sdb_bcr_bwt *bwt, const walker *walkers, uint32_t count,
                         walker *out) {
    uint32_t places[257] = {0};
    for (uint32_t i = 0; i < count; i++) places[walkers[i].part + 1]++;
    for (uint32_t part = 0; part < bwt->part_count; part++) places[part + 1] += places[part];
    for (uint32_t i = 0; i < count; i++) out[places[walkers[i].part]++] = walkers[i];
}

SDB_INLINE int sdb_bcr_decode_backward_body(int isa, const sdb_bcr_bwt *bwt, uint64_t first,
                                            uint32_t count, int64_t *places, uint8_t *text) {
    const sdb_occurrences *table = bwt->table;
    walker *memory = sdb_allocate(2 * (size_t)count, sizeof *memory);
    if (!memory) return sdb_finish();
    walker *walkers = memory, *spare = memory + count;
    for (uint32_t i = 0; i < count; i++) walkers[i] = (walker){first + i, i, 0};

    for (uint64_t steps = 0; count && !sdb_failed();) {
        uint32_t going = 0;
        for (uint32_t i = 0; i < count && (++steps % POLL_STEPS || !sdb_poll()); i++) {
            if (i + AHEAD < count) {
                sdb_occurrences_prefetch(table, walkers[i + AHEAD].row);
                __builtin_prefetch(places + walkers[i + AHEAD].string);
            }
            walker next = walkers[i];
            uint8_t byte = table->bytes[next.row];
            if (byte == bwt->marker) continue;
            int64_t place = --places[next.string];
            if (text) text[place] = byte;
            next.part = bwt->part_of[byte];
            next.row =
                bwt->part_start[next.part] + sdb_occurrences_rank(isa, table, byte, next.row);
            walkers[going++] = next;
        }
        count = going;
        if (count < WORTH_SORTING) continue;
        sort_by_part(bwt, walkers, count, spare);
        walker *sorted = spare;
        spare = walkers;
        walkers = sorted;
    }
    free(memory);
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_bcr_decode_backward,
             (const sdb_bcr_bwt *bwt, uint64_t first, uint32_t count, int64_t *places,
              uint8_t *text),
             bwt, first, count, places, text)

SDB_INLINE uint32_t part_of_row(const sdb_bcr_bwt *bwt, uint64_t row) {
    uint32_t part = 0;
    for (uint32_t span = bwt->part_count; span > 1; span -= span / 2)
        part += bwt->part_start[part + span / 2] <= row ? span / 2 : 0;
    return part;
}

/* The permutation that the paper calls theta: from a symbol in F to the same one in L. */
SDB_INLINE void step_forward(int isa, const sdb_bcr_bwt *bwt, walker *walkers, unsigned count) {
    uint8_t bytes[SDB_SELECTS];
    uint64_t rows[SDB_SELECTS];
    for (unsigned i = 0; i < count; i++) {
        bytes[i] = bwt->part_byte[walkers[i].part];
        rows[i] = walkers[i].row - bwt->part_start[walkers[i].part];
    }
    sdb_occurrences_select(isa, bwt->table, bytes, rows, count);
    for (unsigned i = 0; i < count; i++) {
        walkers[i].row = rows[i];
        walkers[i].part = part_of_row(bwt, rows[i]);
    }
}

SDB_INLINE int sdb_bcr_decode_forward_body(int isa, const sdb_bcr_bwt *bwt, int64_t *strings,
                                           uint32_t count, int64_t *places, uint8_t *text) {
    walker *walkers = sdb_allocate(count, sizeof *walkers);
    if (!walkers) return sdb_finish();
    for (uint32_t i = 0; i < count; i++) walkers[i] = (walker){(uint64_t)strings[i], i, 0};

    for (uint64_t steps = 0; count && !sdb_failed();) {
        uint32_t going = 0;
        for (uint32_t i = 0; i < count && (++steps % POLL_STEPS || !sdb_poll()); i++) {
            if (i % SDB_SELECTS == 0)
                step_forward(isa, bwt, walkers + i, SDB_MIN(count - i, SDB_SELECTS));
            walker next = walkers[i];
            if (next.part == 0) {
                strings[next.string] = (int64_t)next.row;
                continue;
            }
            if (text) text[places[next.string]] = bwt->part_byte[next.part];
            places[next.string]++;
            walkers[going++] = next;
        }
        count = going;
    }
    free(walkers);
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_bcr_decode_forward,
             (const sdb_bcr_bwt *bwt, int64_t *strings, uint32_t count, int64_t *places,
              uint8_t *text),
             bwt, strings, count, places, text)
