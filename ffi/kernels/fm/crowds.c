#include "fm/crowds.h"

#include <stdlib.h>

#include "vector.h"
#include "wavelet/waves.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

enum {
    LEAST_CROWD = 12, /* fewer rows are as quickly walked apart */
    WIDEST = 1 << 18, /* rows that set out together, which bounds the memory */
    CHUNK = SDB_HALF_DIGITS / 2,
    SLACK = 16
};

/* `size` places of a node from `at` on, `walking` of which have their bit set. The bits of all
 * crowds lie in one bitmap, where a crowd's children take its place. At a root, `at` is a row. */
typedef struct {
    const uint8_t *tree;
    uint32_t node, at, size, first_bit, walking, steps;
} crowd;

typedef struct {
    const sdb_wavelet *bwt;
    uint32_t rate;
    uint8_t *bits;
    sdb_vector crowds;       /* those of the next round */
    uint32_t *rows, *steps;  /* where the next row that leaves its crowd goes */
} march;

#if defined(__x86_64__)
SDB_TARGET_AVX2 static inline uint64_t extract_by_bmi2(uint64_t bits, uint64_t mask) {
    return _pext_u64(bits, mask);
}
#endif

/* The bits under `mask`, packed. */
SDB_INLINE uint64_t extract(int isa, uint64_t bits, uint64_t mask) {
#if defined(__x86_64__)
    if (isa != SDB_PORTABLE) return extract_by_bmi2(bits, mask);
#endif
    (void)isa;
    uint64_t packed = 0;
    for (uint32_t place = 0; bits & mask; mask &= mask - 1, place++)
        packed |= (uint64_t)((bits & mask & -mask) != 0) << place;
    return packed;
}

SDB_INLINE uint64_t chunk_of(const march *all, const crowd *one, uint32_t done) {
    return sdb_get_bits(all->bits, one->first_bit + done, SDB_MIN(one->size - done, CHUNK));
}

SDB_INLINE void leave(march *all, uint32_t row, uint32_t steps) {
    *all->rows++ = row, *all->steps++ = steps;
}

/* Puts a crowd at the root of each block that its rows lie in, or breaks it up. */
SDB_INLINE void arrive(march *all, crowd one) {
    while (one.size) {
        crowd part = one;
        part.size = SDB_MIN(one.size, SDB_BLOCK - one.at % SDB_BLOCK);
        if (part.size < one.size) {
            part.walking = 0;
            for (uint32_t done = 0; done < part.size; done += CHUNK)
                part.walking += (uint32_t)__builtin_popcountll(chunk_of(all, &part, done));
        }
        if (part.walking >= LEAST_CROWD) {
            part.tree = sdb_prefetch_row(all->bwt, part.at), part.node = 0;
            __builtin_prefetch(sdb_bucket(sdb_marks(all->bwt, part.at), part.at));
            SDB_PUSH(&all->crowds, crowd, part.tree, 0, part.at, part.size, part.first_bit,
                     part.walking, part.steps);
        } else {
            for (uint32_t done = 0; done < part.size; done += CHUNK)
                for (uint64_t bits = chunk_of(all, &part, done); bits; bits &= bits - 1)
                    leave(all, part.at + done + (uint32_t)__builtin_ctzll(bits), part.steps);
        }
        one.at += part.size, one.first_bit += part.size;
        one.size -= part.size, one.walking -= part.walking;
    }
}

/* The marked rows of a crowd at a root leave it, as positions. */
SDB_INLINE void take_samples(march *all, crowd *one) {
    const uint8_t *marks = sdb_marks(all->bwt, one->at);
    for (uint32_t row = one->at - one->at % SDB_BUCKET; row < one->at + one->size;
         row += SDB_BUCKET) {
        const uint8_t *bucket = sdb_bucket(marks, row);
        uint32_t mark = sdb_load16(bucket);
        for (uint16_t left = (uint16_t)(sdb_load16(bucket + 2) - mark); left; left--, mark++) {
            uint32_t place = row + marks[SDB_MARKS_HEAD + mark] - one->at;
            uint32_t bit = one->first_bit + place;
            if (place >= one->size || !(all->bits[bit / 8] >> bit % 8 & 1)) continue;
            all->bits[bit / 8] ^= (uint8_t)(1 << bit % 8), one->walking--;
            leave(all, sdb_sample(all->bwt, marks, mark) * all->rate + one->steps, SDB_LOCATED);
        }
    }
}

/* Sorts a crowd's bits by their digits, and counts those that are set for each. */
SDB_INLINE void sort_bits(int isa, march *all, const crowd *one, const uint32_t *sizes,
                          uint32_t *walking) {
    uint8_t sorted[SDB_BLOCK / 8 + SLACK];
    memset(sorted, 0, one->size / 8 + SLACK);
    uint32_t ends[4] = {0, sizes[0], sizes[0] + sizes[1], one->size - sizes[3]};
    for (uint32_t done = 0, width; done < one->size; done += width) {
        uint32_t at = one->at + done, offset = at % SDB_HALF_DIGITS;
        const uint8_t *half = sdb_line(one->tree, one->node, at) +
                              at % SDB_LINE_DIGITS / SDB_HALF_DIGITS * SDB_HALF_BYTES;
        width = SDB_MIN(one->size - done, SDB_MIN(SDB_HALF_DIGITS - offset, CHUNK));
        uint64_t bits = sdb_get_bits(all->bits, one->first_bit + done, width);
        uint64_t low = sdb_get_bits(half, offset, width), every = (1ull << width) - 1;
        uint64_t high = sdb_get_bits(half + SDB_PLANE_BYTES, offset, width);
        const uint64_t masks[4] = {every & ~(low | high), low & ~high, high & ~low, low & high};
        for (uint32_t digit = 0; digit < 4; digit++) {
            sdb_put_bits(sorted, ends[digit], extract(isa, bits, masks[digit]));
            ends[digit] += (uint32_t)__builtin_popcountll(masks[digit]);
            walking[digit] += (uint32_t)__builtin_popcountll(bits & masks[digit]);
        }
    }
    for (uint32_t done = 0; done < one->size; done += CHUNK) {
        uint64_t now = sdb_get_bits(sorted, done, SDB_MIN(one->size - done, CHUNK));
        uint32_t bit = one->first_bit + done;
        uint8_t *word = all->bits + bit / 8;
        sdb_store64(word, sdb_load64(word) ^ (now ^ chunk_of(all, one, done)) << bit % 8);
    }
}

/* Takes a crowd down one level. */
SDB_INLINE void descend(int isa, march *all, const crowd *one) {
    uint32_t starts[4], sizes[4], walking[4] = {0}, stop = one->at + one->size, is_mixed = 1;
    const uint8_t *first = sdb_line(one->tree, one->node, one->at);
    const uint8_t *last = sdb_line(one->tree, one->node, stop);
    for (uint32_t digit = 0; digit < 4; digit++) {
        starts[digit] = sdb_line_rank(first, one->at, digit);
        sizes[digit] = sdb_line_rank(last, stop, digit) - starts[digit];
        if (sizes[digit] == one->size) walking[digit] = one->walking, is_mixed = 0;
    }
    if (sizes[0] + sizes[1] + sizes[2] + sizes[3] != one->size) return sdb_fail(SDB_CORRUPT);
    if (is_mixed) sort_bits(isa, all, one, sizes, walking);
    for (uint32_t digit = 0, bit = one->first_bit; digit < 4; bit += sizes[digit++]) {
        if (!walking[digit]) continue;
        uint32_t child = sdb_child(sdb_root(all->bwt, one->tree), one->node, digit);
        __builtin_prefetch(child & SDB_LEAF ? sdb_entry(one->tree, sdb_leaf_slot(child))
                                            : sdb_line(one->tree, child, starts[digit]));
        SDB_PUSH(&all->crowds, crowd, one->tree, child, starts[digit], sizes[digit], bit,
                 walking[digit], one->steps);
    }
}

SDB_INLINE void advance(int isa, march *all, crowd one) {
    if (one.node & SDB_LEAF) {
        one.at = sdb_descent_row(all->bwt, &(sdb_descent){one.tree, one.node, one.at});
        if (one.size > all->bwt->rows - one.at || ++one.steps >= all->rate)
            return sdb_fail(SDB_CORRUPT);
        return arrive(all, one);
    }
    if (!one.node) take_samples(all, &one), one.at %= SDB_BLOCK;
    if (one.walking) descend(isa, all, &one);
}

SDB_INLINE int sdb_march_body(int isa, march *all, crowd first) {
    sdb_vector due = {0};
    for (arrive(all, first); all->crowds.count && !sdb_failed();) {
        sdb_vector emptied = {due.items, 0, due.capacity};
        due = all->crowds, all->crowds = emptied;
        for (size_t i = 0; i < due.count && !sdb_failed(); i++)
            advance(isa, all, ((crowd *)due.items)[i]);
    }
    sdb_release_vector(&due);
    return sdb_failed();
}
SDB_DISPATCH(int, sdb_march, (march *all, crowd first), all, first)

void sdb_walk_in_crowds(const sdb_wavelet *bwt, uint32_t rate, size_t count, uint32_t *rows,
                        uint32_t *steps) {
    memset(steps, 0, count * sizeof *steps);
    if (bwt->is_small || count < 2 * LEAST_CROWD) return;
    size_t bytes = SDB_MIN(rows[count - 1] - rows[0], WIDEST) / 8 + SLACK;
    march all = {bwt, rate, sdb_allocate(bytes, 1), {0}, rows, steps};
    for (size_t done = 0; done < count && !sdb_poll();) {
        crowd first = {.at = rows[done]};
        memset(all.bits, 0, bytes);
        for (; done < count && rows[done] - first.at < WIDEST; done++, first.walking++) {
            uint32_t bit = rows[done] - first.at;
            all.bits[bit / 8] |= (uint8_t)(1 << bit % 8), first.size = bit + 1;
        }
        sdb_march(&all, first);
    }
    sdb_release_vector(&all.crowds);
    free(all.bits);
}
