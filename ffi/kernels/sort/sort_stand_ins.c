/* Seeds that keep the last passes in the cache, when only the BWT is wanted.
 *
 * A seed induces the suffixes of the LMS substring that ends at it, and nothing else. Their BWT
 * symbols are that substring and the symbol before it. So unless one of them is sampled, the end
 * of any other unsampled copy of those symbols can stand in for the seed. Text has few such
 * strings, and induction then reads a few places many times instead of every place once.
 */
#include "sort/level.h"

enum {
    BATCH = 128,
    LEAST_SLOTS = 32,
    MOST_SLOTS = 1 << 20,
    LONGEST = 57, /* the most sample bits that one load tests */
    POSITION_BITS = 30,
    NAME_BITS = 25 /* of the 30 in a name; the index of its slot implies the low ones */
};

/* Lookups in a direct-mapped cache, whose slots hold a key above the seed first seen with it. */
typedef struct {
    size_t count;
    struct {
        uint32_t *seed;
        uint8_t *slot;
        uint64_t key;
    } waiting[BATCH];
} lookups;

SDB_INLINE void resolve(lookups *batch) {
    for (size_t i = 0; i < batch->count; i++) {
        uint64_t key = batch->waiting[i].key, held = sdb_load64(batch->waiting[i].slot);
        uint64_t own = key << POSITION_BITS | *batch->waiting[i].seed;
        held = held >> POSITION_BITS == key ? held : own;
        sdb_store64(batch->waiting[i].slot, held);
        *batch->waiting[i].seed = held & POSITION_MASK;
    }
    batch->count = 0;
}

SDB_INLINE void list_stand_ins(sdb_text_kind kind, const sdb_level *shared, const uint64_t *lms,
                               uint32_t *seed, uint8_t *cache, size_t slots) {
    const sdb_level level = *shared;
    lookups batch = {0};
    size_t start = 0;
    uint32_t name = 0;
    FOR_EACH_BIT(at, lms, level.length) {
        if (SDB_LIKELY(start && at - start <= LONGEST)) {
            uint64_t before = symbol_at(kind, &level, start - 1);
            uint8_t *slot = cache + ((name + (before * GOLDEN_RATIO >> 32)) & (slots - 1)) * 8;
            __builtin_prefetch(slot, 1);
            batch.waiting[batch.count].seed = seed;
            batch.waiting[batch.count].slot = slot;
            batch.waiting[batch.count].key = before << NAME_BITS | name / LEAST_SLOTS;
            batch.count +=
                !sdb_get_bits((const uint8_t *)level.samples, start, (unsigned)(at - start));
        }
        name = *seed;
        *seed++ = (uint32_t)(start = at);
        if (SDB_UNLIKELY(batch.count == BATCH)) resolve(&batch);
    }
    resolve(&batch);
}

void sdb_list_stand_ins(const sdb_level *level, const uint64_t *lms, size_t count) {
    uint32_t *seeds = level->rows + level->length - count;
    uint8_t *cache = (uint8_t *)(level->rows + count);
    size_t room = (size_t)((uint8_t *)seeds - cache) / sizeof(uint64_t);
    if (room < LEAST_SLOTS) {
        list_bits(lms, level->length, seeds);
        return;
    }
    size_t slots = (size_t)1 << (bit_length(SDB_MIN(room, MOST_SLOTS)) - 1);
    memset(cache, 0xff, slots * sizeof(uint64_t)); /* no key: there is no symbol 511 */
    if (level->kind == PLAIN_BYTES) list_stand_ins(PLAIN_BYTES, level, lms, seeds, cache, slots);
    else list_stand_ins(ANY_BYTES, level, lms, seeds, cache, slots);
}
