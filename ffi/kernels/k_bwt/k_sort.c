#include "k_bwt/k_sort.h"

#include "k_bwt/groups.h"

enum { AHEAD = 24, FEW = 40, POLL_ROWS = 1 << 16 };

/* One round of sorting. With `tabulate`, groups stay whole, and in place of its position each
 * row gets the index it had in its group. */
typedef struct {
    uint32_t depth, symbols;
    int tabulate;
} sort_round;

SDB_INLINE int has_bit(const uint64_t *bits, uint32_t at) { return bits[at / 64] >> at % 64 & 1; }
SDB_INLINE void set_bit(uint64_t *bits, uint32_t at) { bits[at / 64] |= 1ull << at % 64; }

SDB_INLINE int is_marker(const sdb_k_sort *sort, uint32_t at) {
    return !sort->text[at] && (!sort->codes[0] || has_bit(sort->markers, at));
}

/* The codes of the round's symbols; zeros from an end marker on. */
SDB_INLINE uint32_t key_of(const sdb_k_sort *sort, uint32_t position, sort_round round) {
    uint64_t key = 0;
    uint32_t at = position + round.depth, left = round.symbols;
    for (; left && !is_marker(sort, at); left--, at++)
        key = key << sort->code_bits | sort->codes[sort->text[at]];
    return (uint32_t)(key << left * sort->code_bits);
}

SDB_INLINE int has_ended(const sdb_k_sort *sort, uint32_t key) {
    return !(key & ((1u << sort->code_bits) - 1));
}

SDB_INLINE void prefetch_text(const sdb_k_sort *sort, uint32_t row, int64_t shift) {
    uint32_t position = sort->positions[SDB_MIN(row + AHEAD, sort->rows)];
    __builtin_prefetch((const void *)((uintptr_t)sort->text + position + (uintptr_t)shift));
}

/* Sorts by the upper halves, stably. Returns whichever of the two buffers has the result. */
static uint64_t *sort_items(uint64_t *items, uint64_t *spare, uint32_t count, uint32_t differing) {
    if (count <= FEW) {
        for (uint32_t i = 1, at; i < count; i++) {
            uint64_t item = items[i];
            for (at = i; at && items[at - 1] > item; at--) items[at] = items[at - 1];
            items[at] = item;
        }
        return items;
    }
    for (uint64_t left = (uint64_t)differing << 32; left;) {
        int shift = __builtin_ctzll(left);
        uint32_t cursors[256] = {0};
        for (uint32_t i = 0; i < count; i++) cursors[(uint8_t)(items[i] >> shift)]++;
        for (uint32_t digit = 0, total = 0; digit < 256; digit++) {
            total += cursors[digit];
            cursors[digit] = total - cursors[digit];
        }
        for (uint32_t i = 0; i < count; i++)
            spare[cursors[(uint8_t)(items[i] >> shift)]++] = items[i];
        uint64_t *sorted = spare;
        spare = items, items = sorted;
        left &= ~(0xffull << shift);
    }
    return items;
}

static void split_small(sdb_k_sort *sort, uint32_t start, uint32_t stop, sort_round round) {
    uint32_t count = stop - start, *positions = sort->positions + start, any = 0, all = ~0u;
    for (uint32_t i = 0; i < count; i++) {
        prefetch_text(sort, start + i, round.depth);
        uint32_t key = key_of(sort, positions[i], round);
        any |= key, all &= key;
        sort->items[i] = (uint64_t)key << 32 | (round.tabulate ? i : positions[i]);
    }
    const uint64_t *items = sort_items(sort->items, sort->items + count, count, any ^ all);
    for (uint32_t i = 0; i < count; i++) positions[i] = (uint32_t)items[i];
    for (uint32_t i = 1; i < count && !round.tabulate; i++) {
        uint32_t key = (uint32_t)(items[i] >> 32), row = start + i;
        uint64_t begins = (key != items[i - 1] >> 32) | has_ended(sort, key);
        sort->starts[row / 64] |= begins << row % 64;
    }
}

/* The two passes: count each context, then put each position at its context's cursor. A group
 * is in text order, so a bitmap of its positions stands in for a second copy of them. */
static void split_large(sdb_k_sort *sort, uint32_t start, uint32_t stop, sort_round round) {
    uint32_t keys = 1u << round.symbols * sort->code_bits, *counters = sort->counters;
    uint32_t word = sort->positions[start] / 64, last_word = sort->positions[stop - 1] / 64;
    memset(counters, 0, keys * sizeof *counters);
    for (uint32_t row = start; row < stop; row++) {
        prefetch_text(sort, row, round.depth);
        counters[key_of(sort, sort->positions[row], round)]++;
        set_bit(sort->members, sort->positions[row]);
        if (row % POLL_ROWS == 0 && sdb_poll()) return;
    }
    for (uint32_t key = 0, row = start; key < keys; key++) {
        uint32_t count = counters[key], groups = has_ended(sort, key) ? count : count > 0;
        for (uint32_t i = 0; i < groups && !round.tabulate; i++) set_bit(sort->starts, row + i);
        counters[key] = row;
        row += count;
    }
    for (uint32_t index = 0; word <= last_word; sort->members[word++] = 0) {
        for (uint64_t left = sort->members[word]; left; left &= left - 1, index++) {
            uint32_t position = word * 64 + (uint32_t)__builtin_ctzll(left);
            uint32_t row = counters[key_of(sort, position, round)]++;
            sort->positions[row] = round.tabulate ? index : position;
        }
        if (word % (POLL_ROWS / 16) == 0 && sdb_poll()) return;
    }
}

static void split_groups(sdb_k_sort *sort, uint32_t start, uint32_t stop, sort_round round) {
    for (uint32_t next; start < stop; start = next) {
        next = sdb_next_start(sort->starts, start);
        if (next - start > sort->room) {
            sort_round first = round;
            first.symbols = SDB_MIN(round.symbols, sort->counter_bits / sort->code_bits);
            sort_round rest = {round.depth + first.symbols, round.symbols - first.symbols, 0};
            split_large(sort, start, next, first);
            if (rest.symbols && !sdb_failed()) split_groups(sort, start, next, rest);
            if (sdb_failed()) return;
        } else if (next - start > 1) {
            split_small(sort, start, next, round);
        } else {
            prefetch_text(sort, start, round.depth);
        }
        if ((start ^ next) >= POLL_ROWS && sdb_poll()) return;
    }
}

int sdb_k_sort_begin(sdb_k_sort *sort, const int64_t *ends, uint32_t strings, uint32_t rate) {
    uint64_t start = 0;
    uint32_t sample = 0;
    for (uint32_t string = 0; string < strings; start = (uint64_t)ends[string++] + 1) {
        uint64_t end = (uint64_t)ends[string];
        if (end < start || end >= sort->rows || sort->text[end]) return SDB_INVALID;
        set_bit(sort->markers, (uint32_t)end);
        for (uint64_t at = start; at <= end; at += rate, sample++) {
            uint32_t *pair = sort->numbers + at / 32 * 2;
            if (!pair[0]) pair[1] = sample;
            pair[0] |= 1u << at % 32;
        }
    }
    if (start != sort->rows) return SDB_INVALID;
    for (uint32_t row = 0; row < sort->rows; row++) sort->positions[row] = row;
    set_bit(sort->starts, 0);
    set_bit(sort->starts, sort->rows);
    return SDB_OK;
}

int sdb_k_sort_deepen(sdb_k_sort *sort, uint32_t depth, uint32_t symbols) {
    if (symbols * sort->code_bits > 32) return SDB_INVALID;
    split_groups(sort, 0, sort->rows, (sort_round){depth, symbols, 0});
    return sdb_finish();
}

SDB_INLINE int sdb_k_sort_read_body(int isa, const sdb_k_sort *sort, uint32_t start, uint32_t stop,
                                    int32_t shift, const uint64_t *chosen, uint16_t *symbols,
                                    uint32_t *sampled, uint32_t *samples, uint32_t *counts) {
    (void)isa;
    uint32_t count = 0, found = 0;
    for (uint32_t row = start; row < stop; row++) {
        prefetch_text(sort, row, shift);
        if (chosen && !has_bit(chosen, row)) continue;
        uint32_t position = sort->positions[row], at = position + (uint32_t)shift;
        if (sampled) {
            uint32_t ahead = sort->positions[SDB_MIN(row + AHEAD, sort->rows)];
            __builtin_prefetch(sort->numbers + ahead / 32 * 2);
            const uint32_t *pair = sort->numbers + position / 32 * 2;
            uint32_t earlier = pair[0] & ((1u << position % 32) - 1);
            sampled[found] = count;
            samples[found] = pair[1] + (uint32_t)__builtin_popcount(earlier);
            found += pair[0] >> position % 32 & 1;
        }
        symbols[count++] = at >= sort->rows || is_marker(sort, at) ? 0 : sort->text[at] + 1;
    }
    counts[0] = count, counts[1] = found;
    return SDB_OK;
}
SDB_DISPATCH(int, sdb_k_sort_read,
             (const sdb_k_sort *sort, uint32_t start, uint32_t stop, int32_t shift,
              const uint64_t *chosen, uint16_t *symbols, uint32_t *sampled, uint32_t *samples,
              uint32_t *counts),
             sort, start, stop, shift, chosen, symbols, sampled, samples, counts)

/* Equation 1 fills a group in the order of depth + 1. So its table is one more round's result. */
int sdb_k_sort_corrections(sdb_k_sort *sort, uint32_t depth, uint64_t *size) {
    split_groups(sort, 0, sort->rows, (sort_round){depth, 1, 1});
    uint32_t *out = sort->positions, held = 0; /* entries are under 32 bits: `out` stays behind */
    uint64_t pending = 0;
    for (uint32_t start = 0, next; start < sort->rows; start = next) {
        next = sdb_next_start(sort->starts, start);
        uint32_t width = sdb_group_width(next - start, 32);
        for (uint32_t row = start; row < next && width; row++) {
            pending |= (uint64_t)sort->positions[row] << held;
            held += width;
            if (held >= 32) *out++ = (uint32_t)pending, pending >>= 32, held -= 32;
        }
        if ((start ^ next) >= POLL_ROWS && sdb_poll()) break;
    }
    out[0] = (uint32_t)pending, out[1] = out[2] = 0;
    *size = 4 * (uint64_t)(out - sort->positions) + (held + 7) / 8 + 8;
    return sdb_finish();
}
