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

SDB_INLINE int sdb_sparse_ranks_body(int isa, const sdb_sparse *sparse, size_t count,
                                     int64_t *values) {
    for (size_t i = 0; i < count; i++)
        values[i] = (int64_t)sdb_sparse_rank(isa, sparse, (uint64_t)SDB_MAX(values[i], 0));
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_sparse_ranks, (const sdb_sparse *sparse, size_t count, int64_t *values),
             sparse, count, values)

SDB_INLINE int sdb_sparse_selects_body(int isa, const sdb_sparse *sparse, size_t count,
                                       int64_t *indexes) {
    for (size_t i = 0; i < count; i++)
        indexes[i] = (int64_t)sdb_sparse_select(isa, sparse, (uint64_t)indexes[i]);
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_sparse_selects, (const sdb_sparse *sparse, size_t count, int64_t *indexes),
             sparse, count, indexes)
