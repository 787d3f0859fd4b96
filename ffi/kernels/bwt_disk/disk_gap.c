#include "bwt_disk/disk_gap.h"

#include <stdlib.h>

enum {
    LANES = 32,        /* stretches that advance in step, so that their memory reads overlap */
    STRETCH = 1 << 13, /* symbols between attempts to start a stretch */
    PATIENCE = 512,    /* steps that one attempt may take */
    AHEAD = 32,
    SHORT_COPY = 16,
};

static uint32_t holes_before(const sdb_disk_rows *rows, uint32_t row) {
    uint32_t low = 0, high = rows->hole_count;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (rows->holes[middle] < row) low = middle + 1;
        else high = middle;
    }
    return low;
}

/* A row lies in one of four cache lines between two boundaries. The inner two are a whole line
 * away from the nearest. This is the line to count in full for them, and their own for others. */
SDB_INLINE uint32_t outer_line(uint32_t row) {
    return (row & ~63u) ^ ((row ^ row >> 1) & 64);
}

/* Lemma 1: the rank of the suffix at `at`, from that of the one after it. */
SDB_INLINE uint32_t step(int isa, const sdb_gap_index *index, const sdb_gap_window *window,
                         uint32_t at, uint32_t rank) {
    unsigned symbol = window->symbols[at];
    if (SDB_UNLIKELY(symbol == 0)) return index->smaller[0];
    uint8_t byte = (uint8_t)(symbol - 1);
    const uint8_t *bwt = index->table->bytes;

    uint32_t upper = rank >> 7 & 1, inner = (rank ^ rank >> 1) >> 6 & 1;
    uint64_t side = ((1ull << rank % 64) - 1) ^ -(uint64_t)upper;
    uint32_t between = __builtin_popcountll(sdb_equal64(isa, bwt + (rank & ~63u), byte) & side) +
                       __builtin_popcountll(sdb_equal64(isa, bwt + outer_line(rank), byte)) * inner;
    uint32_t found = sdb_occurrences_before(index->table, (rank >> SDB_GAP_SHIFT) + upper, byte) +
                     ((between ^ -upper) + upper);
    if (SDB_UNLIKELY(byte == index->rows->stand_in)) found -= holes_before(index->rows, rank);
    return index->smaller[symbol] + found +
           ((symbol == index->last) & sdb_disk_bit(window->gt, at));
}

SDB_INLINE void prefetch_step(const sdb_occurrences *table, unsigned symbol, uint32_t rank) {
    uint64_t boundary = (rank >> SDB_GAP_SHIFT) + (rank >> 7 & 1);
    __builtin_prefetch(table->bytes + rank);
    __builtin_prefetch(table->bytes + outer_line(rank));
    __builtin_prefetch(table->near + boundary * table->width +
                       table->column[(uint8_t)(symbol - 1)]);
}

/* The suffix at `at` has this rank; those from `stop` up to it are still to be ranked. */
typedef struct {
    uint32_t at, stop, rank;
} stretch;

/* Steps left from `at` with the least and the greatest rank. They meet, at the true rank, as soon
 * as the symbols passed occur nowhere in the block. */
SDB_INLINE int find_start(int isa, const sdb_gap_index *index, const sdb_gap_window *window,
                          uint32_t at, stretch *start) {
    uint32_t low = 0, high = index->length, stop = at - SDB_MIN(at, PATIENCE);
    while (at > stop && low != high) {
        at--;
        low = step(isa, index, window, at, low);
        high = step(isa, index, window, at, high);
    }
    *start = (stretch){at, 0, low};
    return low == high;
}

SDB_INLINE int sdb_gap_rank_body(int isa, const sdb_gap_index *shared, sdb_gap_window *target) {
    /* Private copies, which the stores to `ranks` cannot be taken to change. */
    const sdb_occurrences table = *shared->table;
    sdb_gap_index index = *shared;
    index.table = &table;
    const sdb_gap_window window = *target;

    stretch *stretches = sdb_allocate(window.length / STRETCH + 1, sizeof *stretches);
    if (!stretches) return sdb_finish();
    uint32_t count = 0;
    for (uint32_t at = window.length; at; at -= SDB_MIN(at, STRETCH)) {
        if (!find_start(isa, &index, &window, at, stretches + count)) continue;
        window.ranks[stretches[count].at] = stretches[count].rank;
        if (count) stretches[count - 1].stop = stretches[count].at;
        count++;
    }
    target->ranked = count ? stretches[0].at : 0;

    uint32_t lanes = SDB_MIN(count, LANES), waiting = lanes;
    while (lanes) {
        for (uint32_t number = 0; number < lanes; number++) {
            stretch *lane = stretches + number;
            if (SDB_UNLIKELY(lane->at == lane->stop)) {
                *lane = stretches[waiting < count ? waiting++ : --lanes];
                continue;
            }
            uint32_t at = --lane->at;
            uint32_t rank = window.ranks[at] = lane->rank =
                step(isa, &index, &window, at, lane->rank);
            prefetch_step(&table, window.symbols[at - (at > 0)], rank);
        }
    }
    free(stretches);
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_gap_rank, (const sdb_gap_index *index, sdb_gap_window *window), index, window)

SDB_INLINE int sdb_gap_count_body(int isa, const sdb_gap_index *index, sdb_gap_window *window,
                                  uint16_t *gap, uint32_t *wrapped, uint32_t *wrapped_count,
                                  uint32_t *first_rank) {
    uint32_t *ranks = window->ranks, length = window->length, pivot = index->rows->first_row;
    for (uint32_t at = length; at-- > window->ranked;)
        ranks[at] = step(isa, index, window, at, ranks[at + 1]);
    *first_rank = ranks[0];

    for (uint32_t start = 0; start < length; start += 8) {
        unsigned bits = 0;
        for (uint32_t bit = 0; bit < SDB_MIN(8, length - start); bit++)
            bits |= (unsigned)(ranks[start + bit + 1] > pivot) << bit;
        window->gt[start / 8] = (uint8_t)bits;
    }

    uint32_t count = 0;
    for (uint32_t at = 0; at < length; at++) {
        if (at + AHEAD < length) __builtin_prefetch(gap + ranks[at + AHEAD], 1);
        if (SDB_UNLIKELY(++gap[ranks[at]] == 0)) wrapped[count++] = ranks[at];
    }
    *wrapped_count = count;
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_gap_count,
             (const sdb_gap_index *index, sdb_gap_window *window, uint16_t *gap, uint32_t *wrapped,
              uint32_t *wrapped_count, uint32_t *first_rank),
             index, window, gap, wrapped, wrapped_count, first_rank)

SDB_INLINE void copy_old_rows(sdb_gap_rows *old, sdb_gap_rows *out, uint32_t count) {
    /* Most gaps are short, and a copy of fixed size has no branch to mispredict. */
    if (count <= SHORT_COPY && old->row + SHORT_COPY <= old->row_count &&
        out->row + SHORT_COPY <= out->row_count)
        memcpy(out->symbols + out->row, old->symbols + old->row, SHORT_COPY * sizeof(uint16_t));
    else if (count)
        memcpy(out->symbols + out->row, old->symbols + old->row, count * sizeof(uint16_t));
    for (; old->sample < old->sample_count && old->sampled[old->sample] < old->row + count;
         old->sample++) {
        out->sampled[out->sample] = old->sampled[old->sample] - old->row + out->row;
        out->samples[out->sample++] = old->samples[old->sample];
    }
    old->row += count;
    out->row += count;
}

SDB_INLINE void copy_new_row(sdb_gap_merger *merger, const sdb_disk_rows *rows, sdb_gap_rows *out) {
    uint16_t symbol = rows->bwt[merger->row] + 1;
    if (merger->hole < rows->hole_count && rows->holes[merger->hole] == merger->row) {
        symbol = merger->row == rows->first_row ? merger->before : 0;
        merger->hole++;
    }
    if (merger->sample < merger->sample_count && rows->sampled[merger->sample] == merger->row) {
        out->sampled[out->sample] = out->row;
        out->samples[out->sample++] = merger->first_sample + rows->samples[merger->sample++];
    }
    out->symbols[out->row++] = symbol;
}

void sdb_gap_merge(sdb_gap_merger *saved, sdb_gap_rows *saved_old, sdb_gap_rows *saved_out) {
    sdb_gap_merger merger = *saved;
    sdb_gap_rows old = *saved_old, out = *saved_out;
    const sdb_disk_rows rows = *merger.rows;
    for (;;) {
        uint64_t wrap = merger.wrap;
        while (wrap < merger.wrapped_count && merger.wrapped[wrap] == merger.row) wrap++;
        uint64_t wanted = ((wrap - merger.wrap) << 16) + merger.gap[merger.row] - merger.copied;
        uint32_t room = SDB_MIN(old.row_count - old.row, out.row_count - out.row);
        uint32_t count = (uint32_t)SDB_MIN(wanted, room);
        copy_old_rows(&old, &out, count);
        if (count < wanted || out.row == out.row_count || merger.row == merger.length) {
            merger.copied += count;
            break;
        }
        copy_new_row(&merger, &rows, &out);
        merger.row++;
        merger.wrap = wrap;
        merger.copied = 0;
    }
    *saved = merger;
    *saved_old = old;
    *saved_out = out;
}
