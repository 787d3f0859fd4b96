#include "fm/growing.h"

#include <stdlib.h>

#include "sort/sort.h"

static int adds_up(const sdb_sorted *sorted) {
    uint64_t rows = sorted->strings;
    for (uint32_t string = 0; string < sorted->strings; string++) rows += sorted->lengths[string];
    return rows == sorted->rows && rows < SDB_RECORD_BLOCKS * SDB_BLOCK;
}

/* Writes the suffixes of the strings that stay, as they are now numbered. Returns how many. */
static uint32_t keep_suffixes(const sdb_sorted *before, const uint8_t *kept, int32_t *moved,
                              int32_t *out) {
    int32_t next = 0;
    for (uint32_t string = 0, at = 0; string < before->strings; string++)
        for (uint32_t stop = at + before->lengths[string] + 1; at < stop; at++)
            moved[at] = kept[string] ? next++ : -1;
    uint32_t count = 0;
    for (uint32_t row = 0; row < before->rows; row++)
        count += (out[count] = moved[before->suffixes[row]]) >= 0;
    return count;
}

/* Whether an old suffix sorts before a new one. `ends` has each byte's end marker. */
static int precedes(const uint8_t *text, const int32_t *ends, int32_t old, int32_t new) {
    int32_t old_size = ends[old] - old, new_size = ends[new] - new;
    int order = memcmp(text + old, text + new, (size_t)SDB_MIN(old_size, new_size));
    return order ? order < 0 : old_size <= new_size;
}

/* The suffixes in `added` count from byte `count` of the text. */
static void merge(const sdb_sorted *now, const uint8_t *text, const int32_t *old, uint32_t count,
                  const int32_t *added, int32_t *ends) {
    for (uint32_t string = 0, at = 0; string < now->strings; string++)
        for (uint32_t end = at + now->lengths[string]; at <= end; at++) ends[at] = (int32_t)end;
    uint32_t taken = 0;
    for (uint32_t i = 0; i < now->rows - count; i++) {
        int32_t suffix = added[i] + (int32_t)count;
        uint32_t low = taken;
        for (uint32_t high = count; low < high;) {
            uint32_t middle = (low + high) / 2;
            if (precedes(text, ends, old[middle], suffix)) low = middle + 1;
            else high = middle;
        }
        memcpy(now->suffixes + taken + i, old + taken, (low - taken) * sizeof *old);
        now->suffixes[(taken = low) + i] = suffix;
    }
    memcpy(now->suffixes + now->rows - (count - taken), old + taken, (count - taken) * sizeof *old);
}

int sdb_update_suffixes(const sdb_sorted *before, const uint8_t *kept, const sdb_sorted *now,
                        const uint8_t *text) {
    if (!adds_up(before) || !adds_up(now)) return SDB_INVALID;
    uint32_t first = 0, most = SDB_MAX(before->rows, now->rows) + 1;
    for (uint32_t string = 0; string < before->strings; string++)
        if (kept[string] &&
            (first == now->strings || now->lengths[first++] != before->lengths[string]))
            return SDB_INVALID;
    int32_t *old = sdb_allocate(3 * most, sizeof *old);
    int64_t *ends = sdb_allocate(now->strings, sizeof *ends);
    uint64_t *marks = sdb_allocate(sdb_sort_mark_words(now->rows), sizeof *marks);
    int status = sdb_finish();
    if (!status) {
        int32_t *added = old + most, *spare = added + most;
        uint32_t count = keep_suffixes(before, kept, spare, old), strings = now->strings - first;
        for (int64_t i = 0, end = -1; i < strings; i++)
            ends[i] = end += now->lengths[first + i] + 1;
        if (strings)
            status =
                sdb_sort_suffixes(text + count, now->rows - count, ends, strings, marks, added);
        if (!status) merge(now, text, old, count, added, spare);
    }
    free(old), free(ends), free(marks);
    return status;
}

int sdb_encode_sorted(const sdb_sorted *sorted, const uint8_t *text, uint32_t rate,
                      sdb_encoder *encoder, uint32_t *ends, sdb_vector *record) {
    if (!adds_up(sorted) || !sorted->strings || !rate || rate > SDB_BLOCK / 64) return SDB_INVALID;
    uint32_t rows = sorted->rows, total = 0, count = 0;
    /* By byte: the symbol before it, and above 9 bits one more than its sample, or 0. */
    uint32_t *entries = sdb_allocate(4 * rows, sizeof *entries);
    if (!entries) return sdb_finish();
    uint32_t *sampled = entries + rows, *samples = sampled + rows;
    uint16_t *symbols = (uint16_t *)(samples + rows);
    uint8_t present[SDB_SYMBOLS] = {1};
    for (uint32_t string = 0, at = 0; string < sorted->strings; string++) {
        uint32_t length = sorted->lengths[string];
        ends[string] = total * rate + length;
        for (uint32_t i = 0; i < length; i++) present[entries[at + i + 1] = text[at + i] + 1u] = 1;
        for (uint32_t i = 0; i <= length; i += rate) entries[at + i] |= ++total << 9;
        at += length + 1;
    }
    for (uint32_t row = 0; row < rows; row++) {
        uint32_t entry = entries[sorted->suffixes[row]];
        symbols[row] = entry % (1 << 9);
        sampled[count] = row, samples[count] = (entry >> 9) - 1;
        count += entry >> 9 != 0;
    }
    for (uint16_t symbol = 0; symbol < SDB_SYMBOLS; symbol++)
        if (present[symbol]) encoder->symbols[encoder->alphabet++] = symbol;
    encoder->sample_bits = 32 - (uint32_t)__builtin_clz(total);
    size_t size = sdb_encoded_bound(rows, count);
    uint8_t *out = sdb_reserve(record, size, 1);
    int status = sdb_finish();
    if (out)
        status = sdb_encode_record(encoder, symbols, rows, sampled, samples, count,
                                   memset(out, 0, size), &size);
    if (!status) record->count += size;
    free(entries);
    return status;
}
