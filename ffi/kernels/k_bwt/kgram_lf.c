/* The exact LF mapping, by correction tables (section VIII) or by Theorem 1 (section VII). */
#include "k_bwt/kgram.h"
#include "k_bwt/select.h"
#include "wavelet/waves.h"

/* Equation 1 leads to the right group. That group's table says to which of its rows. */
SDB_INLINE void step_by_tables(const sdb_kgram *index, uint32_t count, uint32_t *rows,
                               uint16_t *symbols) {
    sdb_group groups[SDB_LANES];
    sdb_step_wave(index->transform, count, rows, rows, symbols);
    for (uint32_t i = 0; i < count; i++) sdb_prefetch_group(&index->groups, rows[i]);
    for (uint32_t i = 0; i < count; i++) {
        groups[i] = sdb_group_of(&index->groups, rows[i]);
        groups[i].table += (uint64_t)(rows[i] - groups[i].start) * groups[i].width;
        sdb_column_prefetch(index->corrections, groups[i].table / 8);
    }
    for (uint32_t i = 0; i < count; i++) {
        if (!groups[i].width) continue;
        uint64_t entry = sdb_column_bits(index->corrections, groups[i].table, groups[i].width);
        rows[i] = groups[i].start + sdb_checked_row((uint32_t)entry, groups[i].size);
    }
}

/* A row that starts with xa, where x has k - 1 symbols, and whose own symbol is b. */
typedef struct {
    uint32_t lane, row;
    uint32_t group, context; /* the first rows of xa and of x */
} theorem_row;

/* Lists the rows for which Equation 1 may be wrong, each with its entry in A and its context's
 * rows in S. Returns how many. */
SDB_INLINE uint32_t find_contexts(const sdb_kgram *index, uint32_t count, const uint32_t *rows,
                                  const uint16_t *symbols, theorem_row *listed, uint32_t *entries,
                                  sdb_selection *selections) {
    uint32_t found = 0, kept = index->following->rows;
    for (uint32_t lane = 0; lane < count; lane++) {
        sdb_group group = sdb_group_of(&index->groups, rows[lane]);
        sdb_group context = sdb_group_of(&index->contexts, rows[lane]);
        /* If every x is followed by a, the rows of x are in text order already. */
        if (!symbols[lane] || group.size == context.size) continue;
        uint32_t low = (uint32_t)context.table, left_out = context.start - low;
        entries[found] = sdb_groups_before(&index->groups, group.start) - left_out;
        if (context.table + context.size > kept || entries[found] >= index->finals->rows)
            return sdb_fail(SDB_CORRUPT), 0;
        sdb_prefetch_row(index->finals, entries[found]);
        selections[found] = (sdb_selection){.low = low, .high = low + context.size};
        listed[found++] = (theorem_row){lane, rows[lane], group.start, context.start};
    }
    return found;
}

/* S gives a row's place among the occurrences of x in text order. The (k-1)-BWT then counts the
 * earlier ones that follow b, and that is its place in the group of bx. */
SDB_INLINE void step_by_theorem(const sdb_kgram *index, uint32_t count, uint32_t *rows,
                                uint16_t *symbols) {
    uint32_t uncorrected[SDB_LANES], entries[SDB_LANES];
    uint16_t finals[SDB_LANES];
    theorem_row listed[SDB_LANES];
    sdb_selection selections[SDB_LANES];
    sdb_extension earlier[SDB_LANES], targets[SDB_LANES];
    for (uint32_t i = 0; i < count; i++) {
        sdb_prefetch_group(&index->groups, rows[i]);
        sdb_prefetch_group(&index->contexts, rows[i]);
    }
    sdb_step_wave(index->transform, count, rows, uncorrected, symbols);
    uint32_t found = find_contexts(index, count, rows, symbols, listed, entries, selections);
    memcpy(rows, uncorrected, count * sizeof *rows);
    sdb_step_wave(index->finals, found, entries, entries, finals);
    for (uint32_t i = 0; i < found; i++) {
        selections[i].symbol = finals[i];
        /* End markers are one symbol in S, but a group each at the head of their context. */
        selections[i].skip = listed[i].row - (finals[i] ? listed[i].group : listed[i].context);
    }
    if (sdb_select_wave(index->following, found, selections, entries)) return;
    for (uint32_t i = 0; i < found; i++) {
        uint32_t symbol = symbols[listed[i].lane];
        earlier[i] = (sdb_extension){index->preceding, symbol, {selections[i].low, entries[i]}};
        targets[i] = (sdb_extension){index->transform, symbol, {listed[i].context}};
        sdb_prefetch_rank(index->preceding, symbol, selections[i].low);
        sdb_prefetch_row(index->preceding, entries[i]);
        sdb_prefetch_rank(index->transform, symbol, listed[i].context);
    }
    sdb_extend_wave(1, found, earlier);
    sdb_extend_wave(0, found, targets);
    for (uint32_t i = 0; i < found; i++) {
        uint32_t target = targets[i].ends[0] + (earlier[i].ends[1] - earlier[i].ends[0]);
        rows[listed[i].lane] = sdb_checked_row(target, index->transform->rows);
    }
}

SDB_INLINE int sdb_kgram_step_body(int isa, const sdb_kgram *index, uint32_t count, uint32_t *rows,
                                   uint16_t *symbols) {
    (void)isa;
    if (index->corrections) step_by_tables(index, count, rows, symbols);
    else step_by_theorem(index, count, rows, symbols);
    for (uint32_t i = 0; i < count; i++) sdb_prefetch_row(index->transform, rows[i]);
    return sdb_failed();
}
SDB_DISPATCH(int, sdb_kgram_step,
             (const sdb_kgram *index, uint32_t count, uint32_t *rows, uint16_t *symbols), index,
             count, rows, symbols)
