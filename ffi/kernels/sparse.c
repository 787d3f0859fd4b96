#include "sparse.h"

static uint64_t sample_count(uint64_t bits) { return bits / SDB_SPARSE_STEP + 2; }

int sdb_sparse_shape(sdb_sparse *sparse) {
    uint64_t count = sparse->count, universe = sparse->universe;
    if (count >> 31 || !universe || universe >> 62) return SDB_INVALID;
    unsigned log = 63 - (unsigned)__builtin_clzll(universe / SDB_MAX(count, 1) | 1);
    sparse->low_bits = SDB_MIN(log, 56);
    sparse->buckets = ((universe - 1) >> sparse->low_bits) + 1;
    sparse->zeros_at = sparse->start + 4 * sample_count(count);
    sparse->high_at = (sparse->zeros_at + 4 * sample_count(sparse->buckets) + 7) / 8 * 8;
    sparse->low_at = sparse->high_at + (count + sparse->buckets + 63) / 64 * 8;
    sparse->stop = sparse->low_at + (count * sparse->low_bits + 63) / 64 * 8 + 8;
    return SDB_OK;
}

int sdb_sparse_put(const sdb_sparse *sparse, uint64_t first, int64_t least, const int64_t *values,
                   size_t count, uint8_t *out) {
    if (first + count > sparse->count) return SDB_INVALID;
    unsigned width = sparse->low_bits;
    for (size_t i = 0; i < count; least = values[i++]) {
        uint64_t value = (uint64_t)values[i], high = (value >> width) + first + i;
        if (values[i] < least || value >= sparse->universe) return SDB_INVALID;
        out[sparse->high_at + high / 8] |= (uint8_t)(1u << high % 8);
        sdb_put_bits(out + sparse->low_at, (first + i) * width, value & ((1ull << width) - 1));
    }
    return SDB_OK;
}

/* For every 128th bit of one kind, the bits of the other before it; past the last, all of those. */
static void sample(const uint8_t *high, uint64_t flip, uint64_t own, uint64_t other, uint8_t *out) {
    uint64_t word = 0, passed = 0;
    for (uint64_t i = 0; i < sample_count(own); i++) {
        uint64_t index = i * SDB_SPARSE_STEP, before = other;
        while (index < own) {
            uint64_t bits = sdb_load64(high + 8 * word) ^ flip;
            uint64_t found = (uint64_t)__builtin_popcountll(bits);
            if (index - passed < found) {
                unsigned left = (unsigned)(index - passed);
                before = 64 * word + sdb_select_in_word(SDB_PORTABLE, bits, left) - index;
                break;
            }
            passed += found, word++;
        }
        sdb_store32(out + 4 * i, (uint32_t)before);
    }
}

void sdb_sparse_seal(const sdb_sparse *sparse, uint8_t *out) {
    sample(out + sparse->high_at, 0, sparse->count, sparse->buckets, out + sparse->start);
    sample(out + sparse->high_at, ~0ull, sparse->buckets, sparse->count, out + sparse->zeros_at);
}

/* The position among the high bits of one, or else zero, number `index`. */
SDB_INLINE uint64_t find(int isa, const sdb_sparse *sparse, int one, uint64_t index) {
    const sdb_column *column = sparse->column;
    uint64_t own = (one ? sparse->start : sparse->zeros_at) / 4;
    uint64_t other = (one ? sparse->zeros_at : sparse->start) / 4;
    uint64_t left = index % SDB_SPARSE_STEP;
    uint64_t before = sdb_fine_u32(column, own + index / SDB_SPARSE_STEP);
    uint64_t after = sdb_fine_u32(column, own + index / SDB_SPARSE_STEP + 1);
    uint64_t at = index - left + before;
    if (SDB_UNLIKELY(after - before > SDB_SPARSE_GAP)) {
        /* Cross a long stretch of the other bit by that bit's samples. */
        for (uint64_t low = before / SDB_SPARSE_STEP, high = after / SDB_SPARSE_STEP; low < high;) {
            uint64_t middle = (low + high + 1) / 2, passed = sdb_fine_u32(column, other + middle);
            if (passed <= index)
                low = middle, at = middle * SDB_SPARSE_STEP + passed, left = index - passed;
            else
                high = middle - 1;
        }
    }
    uint64_t mask = ~0ull << at % 64, first = at / 64;
    for (uint64_t i = first; i < first + SDB_SPARSE_WORDS; i++, mask = ~0ull) {
        uint64_t word = sdb_fine_u64(column, sparse->high_at / 8 + i);
        word = (one ? word : ~word) & mask;
        uint64_t found = (uint64_t)__builtin_popcountll(word);
        if (left < found) return i * 64 + sdb_select_in_word(isa, word, (unsigned)left);
        left -= found;
    }
    sdb_fail(SDB_CORRUPT);
    return index;
}

SDB_INLINE uint64_t low_bits_of(const sdb_sparse *sparse, uint64_t index) {
    uint64_t at = sparse->low_at * 8 + index * sparse->low_bits;
    return sdb_fine_bits(sparse->column, at, sparse->low_bits);
}

SDB_INLINE uint64_t sdb_sparse_select_body(int isa, const sdb_sparse *sparse, uint64_t index) {
    if (SDB_LIKELY(index < sparse->count)) {
        uint64_t low = low_bits_of(sparse, index);
        uint64_t value = (find(isa, sparse, 1, index) - index) << sparse->low_bits | low;
        if (SDB_LIKELY(value < sparse->universe)) return value;
    }
    sdb_fail(SDB_CORRUPT);
    return 0;
}
SDB_DISPATCH(uint64_t, sdb_sparse_select, (const sdb_sparse *sparse, uint64_t index), sparse, index)

SDB_INLINE uint64_t sdb_sparse_rank_body(int isa, const sdb_sparse *sparse, uint64_t value) {
    if (value >= sparse->universe) return sparse->count;
    uint64_t bucket = value >> sparse->low_bits, low = value - (bucket << sparse->low_bits);
    uint64_t at = bucket ? find(isa, sparse, 0, bucket - 1) + 1 : 0;
    uint64_t zeros = ~sdb_fine_u64(sparse->column, sparse->high_at / 8 + at / 64) >> at % 64;
    uint64_t end = zeros ? at + (unsigned)__builtin_ctzll(zeros)
                         : find(isa, sparse, 0, bucket);
    uint64_t first = at - bucket, last = end - bucket;
    if (SDB_UNLIKELY(first > last || last > sparse->count)) {
        sdb_fail(SDB_CORRUPT);
        return 0;
    }
    while (first < last) {
        uint64_t middle = (first + last) / 2;
        int below = low_bits_of(sparse, middle) < low;
        first = below ? middle + 1 : first;
        last = below ? last : middle;
    }
    return first;
}
SDB_DISPATCH(uint64_t, sdb_sparse_rank, (const sdb_sparse *sparse, uint64_t value), sparse, value)

SDB_INLINE void sdb_sparse_read_body(int isa, const sdb_sparse *sparse, uint64_t first,
                                     uint32_t count, uint32_t *values) {
    uint64_t at = count ? find(isa, sparse, 1, first) : 0, mask = ~0ull << at % 64;
    uint32_t done = 0;
    for (at -= at % 64; done < count && !sdb_failed(); at += 64, mask = ~0ull) {
        uint64_t word = sdb_fine_u64(sparse->column, sparse->high_at / 8 + at / 64) & mask;
        for (; word && done < count; word &= word - 1, done++) {
            uint64_t bucket = at + (unsigned)__builtin_ctzll(word) - (first + done);
            uint64_t value = bucket << sparse->low_bits | low_bits_of(sparse, first + done);
            if (SDB_UNLIKELY(value >= sparse->universe)) sdb_fail(SDB_CORRUPT), value = 0;
            values[done] = (uint32_t)value;
        }
    }
    while (done < count) values[done++] = 0;
}
SDB_DISPATCH(void, sdb_sparse_read,
             (const sdb_sparse *sparse, uint64_t first, uint32_t count, uint32_t *values), sparse,
             first, count, values)

int sdb_sparse_values(const sdb_sparse *sparse, uint64_t first, uint32_t count, uint32_t *values) {
    if (first > sparse->count || count > sparse->count - first || sparse->universe >> 32)
        return SDB_INVALID;
    sdb_sparse_read(sparse, first, count, values);
    return sdb_finish();
}

int sdb_sparse_ranks(const sdb_sparse *sparse, size_t count, int64_t *values) {
    for (size_t i = 0; i < count; i++)
        values[i] = (int64_t)sdb_sparse_rank(sparse, (uint64_t)SDB_MAX(values[i], 0));
    return sdb_finish();
}

int sdb_sparse_selects(const sdb_sparse *sparse, size_t count, int64_t *indexes) {
    for (size_t i = 0; i < count; i++)
        indexes[i] = (int64_t)sdb_sparse_select(sparse, (uint64_t)indexes[i]);
    return sdb_finish();
}
