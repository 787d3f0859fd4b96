#include "bwt_disk/disk_block.h"

#include <stdlib.h>

enum { POLL_STEPS = 1 << 18, AHEAD = 24 };

/* The Z algorithm: text[start, stop) is the match with the pivot that reaches furthest. */
typedef struct {
    const uint8_t *pivot;
    uint32_t length;
    const uint32_t *self_matches;
    uint32_t start, stop;
} matcher;

/* The common prefix of the pivot and text[at, limit). `at` only grows from call to call. */
SDB_INLINE uint32_t match(matcher *box, const uint8_t *text, uint32_t at, uint32_t limit) {
    uint32_t length = 0;
    if (at < box->stop) {
        length = box->stop - at;
        if (box->self_matches[at - box->start] < length) return box->self_matches[at - box->start];
    }
    uint32_t most = SDB_MIN(box->length, limit - at);
    while (length < most && text[at + length] == box->pivot[length]) length++;
    box->start = at;
    box->stop = at + length;
    return length;
}

int sdb_disk_compare(const sdb_disk_block *block, const uint8_t *pivot, uint32_t pivot_length,
                     const uint8_t *old_gt, uint8_t *gt) {
    uint32_t *self_matches = sdb_allocate(pivot_length, sizeof *self_matches);
    if (!self_matches) return sdb_finish();
    matcher box = {pivot, pivot_length, self_matches, 0, 0};
    for (uint32_t at = 1; at < pivot_length && (at % POLL_STEPS || !sdb_poll()); at++)
        self_matches[at] = match(&box, pivot, at, pivot_length);

    const uint8_t *text = block->text, last = text[block->length - 1];
    box.stop = 0;
    for (uint32_t at = 1, end = 0; at < block->length && (at % POLL_STEPS || !sdb_poll()); at++) {
        if (text[at - 1] != last) continue;
        while (end < block->end_count && block->ends[end] < at) end++;
        uint32_t limit = end < block->end_count ? (uint32_t)block->ends[end] : block->length;
        uint32_t length = match(&box, text, at, limit);
        unsigned greater;
        if (at + length == block->length) greater = !sdb_disk_bit(old_gt, length - 1);
        else if (at + length == limit) greater = 0; /* a new marker is below every old symbol */
        else greater = length == pivot_length || text[at + length] > pivot[length];
        sdb_disk_set_bit(gt, at - 1, greater);
    }
    free(self_matches);
    return sdb_finish();
}

int sdb_disk_rename(const sdb_disk_block *block, const uint8_t *gt, const int32_t *codes,
                    uint8_t *narrow, int32_t *wide) {
    const uint8_t *text = block->text, last = text[block->length - 1];
    for (uint32_t at = 0; at < block->length && (at % POLL_STEPS || !sdb_poll()); at++) {
        int32_t code = codes[text[at]];
        code += at + 1 == block->length ? 1 : 2 * ((text[at] == last) & sdb_disk_bit(gt, at));
        if (narrow) narrow[at] = (uint8_t)code;
        else wide[at] = code;
    }
    return sdb_finish();
}

/* What is known of 32 positions, together so that a row costs one read. */
typedef struct {
    uint32_t holes, sampled, samples_before, greater;
} facts;

static void note_positions(const sdb_disk_block *block, uint64_t lead, uint64_t rate, facts *all) {
    uint64_t start = 0, sample = rate ? (rate - lead % rate) % rate : 0;
    for (uint32_t end = 0; end <= block->end_count && start < block->length; end++) {
        uint64_t stop = end < block->end_count ? (uint64_t)block->ends[end] + 1 : block->length;
        all[start / 32].holes |= 1u << start % 32;
        for (; rate && sample < stop; sample += rate) all[sample / 32].sampled |= 1u << sample % 32;
        start = sample = stop;
    }
    for (uint32_t word = 0; word < block->length / 32; word++)
        all[word + 1].samples_before =
            all[word].samples_before + __builtin_popcount(all[word].sampled);
}

int sdb_disk_transform(const sdb_disk_block *block, const int32_t *suffixes, uint64_t lead,
                       uint64_t rate, sdb_disk_rows *rows) {
    facts *all = sdb_allocate(block->length / 32 + 2, sizeof *all);
    if (!all) return sdb_finish();
    note_positions(block, lead, rate, all);

    uint32_t holes = 0, samples = 0, past_first = 0;
    for (uint32_t row = 0; row < block->length && (row % POLL_STEPS || !sdb_poll()); row++) {
        if (row + AHEAD < block->length) {
            __builtin_prefetch(block->text + suffixes[row + AHEAD]);
            __builtin_prefetch(all + suffixes[row + AHEAD] / 32);
        }
        uint32_t at = (uint32_t)suffixes[row], bit = 1u << at % 32;
        facts *known = all + at / 32;
        known->greater |= past_first * bit;
        if (known->holes & bit) {
            rows->bwt[row] = rows->stand_in;
            rows->holes[holes++] = row;
            if (at == 0) rows->first_row = row, past_first = 1;
        } else {
            rows->bwt[row] = block->text[at - 1];
        }
        if (known->sampled & bit) {
            rows->sampled[samples] = row;
            rows->samples[samples++] =
                known->samples_before + __builtin_popcount(known->sampled & (bit - 1));
        }
    }
    rows->hole_count = holes;
    for (uint32_t byte = 0; byte < (block->length + 7) / 8; byte++) {
        uint64_t greater = all[byte / 4].greater | (uint64_t)all[byte / 4 + 1].greater << 32;
        rows->gt[byte] = (uint8_t)(greater >> (byte % 4 * 8 + 1));
    }
    free(all);
    return sdb_finish();
}
