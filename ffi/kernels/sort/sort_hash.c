/* Naming the LMS substrings of bytes without induction.
 *
 * In most text they are a few bytes long and few of them differ. One scan looks each up in a hash
 * table, and only the distinct ones are sorted. All of it happens inside the unused rows.
 */
#include "sort/level.h"

enum {
    LEAST_ROWS = 4096, /* shorter text repeats too few of its substrings */
    BATCH = 256,
    MOST_PROBES = 128, /* giving up here keeps the time linear whatever the text */
    KEY_BYTES = 8
};

#define ENDS_STRING 0x80000000u /* in `size`: the last byte is a marker */

/* Packed, because the rows that hold these are aligned only for 32 bits. */
typedef struct __attribute__((packed, aligned(4), may_alias)) {
    uint64_t key;  /* the prefix; but in the table, a hash if the substring is longer than that */
    uint32_t size; /* in bytes; 0 in a vacant slot */
    uint32_t id;   /* in order of first appearance */
} substring;

typedef struct {
    const uint8_t *text;
    size_t length;
    substring *slots;
    size_t capacity, distinct;
    uint32_t *positions; /* of the first appearance of each id */
} table;

SDB_INLINE uint32_t bytes_of(uint32_t size) { return size & ~ENDS_STRING; }

/* The first bytes as a number that never contradicts the order of substrings. One that stops
 * where another goes on is the greater, as it is S-type there, unless it stops at a marker. */
SDB_INLINE uint64_t prefix(const table *seen, size_t at, uint32_t size) {
    uint64_t bytes = 0;
    if (SDB_LIKELY(at + KEY_BYTES <= seen->length)) bytes = sdb_load64(seen->text + at);
    else
        for (size_t i = seen->length; i-- > at;) bytes = bytes << 8 | seen->text[i];
    uint64_t beyond = UINT64_MAX >> 1 >> (8 * SDB_MIN(bytes_of(size), KEY_BYTES) - 1);
    return (__builtin_bswap64(bytes) | beyond) ^ (size & ENDS_STRING ? beyond : 0);
}

SDB_INLINE uint64_t hash_long(const uint8_t *bytes, size_t count) {
    uint64_t hash = count;
    for (size_t i = 0; i + KEY_BYTES < count; i += KEY_BYTES) {
        hash = (hash ^ sdb_load64(bytes + i)) * GOLDEN_RATIO;
        hash ^= hash >> 32;
    }
    return hash ^ sdb_load64(bytes + count - KEY_BYTES);
}

SDB_INLINE size_t home_slot(const table *seen, uint64_t key) {
    return ((key ^ key >> 29) * GOLDEN_RATIO >> 32) * seen->capacity >> 32;
}

/* The id of a substring, new if need be; or -1 if the table is too crowded. */
SDB_INLINE int64_t identify(table *seen, size_t slot, uint64_t key, uint32_t size, uint32_t at) {
    for (int probe = 0; probe < MOST_PROBES; probe++) {
        substring *found = seen->slots + slot;
        if (SDB_LIKELY(found->key == key && found->size == size) &&
            (bytes_of(size) <= KEY_BYTES ||
             !memcmp(seen->text + at, seen->text + seen->positions[found->id], bytes_of(size))))
            return found->id;
        if (!found->size) {
            if (seen->distinct == seen->capacity / 2) break;
            seen->positions[seen->distinct] = at;
            *found = (substring){key, size, (uint32_t)seen->distinct++};
            return found->id;
        }
        if (++slot == seen->capacity) slot = 0;
    }
    return -1;
}

/* Replaces `count` LMS positions, which one more follows, by ids; markers by ENDS_STRING. */
SDB_INLINE bool identify_batch(sdb_text_kind kind, const sdb_level *level, table *seen,
                               uint32_t *batch, size_t count) {
    uint64_t keys[BATCH];
    uint32_t sizes[BATCH], slots[BATCH];
    for (size_t i = 0; i < count; i++) {
        uint32_t at = batch[i], end = batch[i + 1], bytes = end - at + 1;
        sizes[i] = bytes | (symbol_at(kind, level, end) ? 0 : ENDS_STRING);
        keys[i] =
            bytes <= KEY_BYTES ? prefix(seen, at, sizes[i]) : hash_long(seen->text + at, bytes);
        slots[i] = (uint32_t)home_slot(seen, keys[i]);
        __builtin_prefetch(seen->slots + slots[i]);
    }
    for (size_t i = 0; i < count; i++) {
        int64_t id = ENDS_STRING;
        if (symbol_at(kind, level, batch[i]))
            id = identify(seen, slots[i], keys[i], sizes[i], batch[i]);
        if (id < 0) return false;
        batch[i] = (uint32_t)id;
    }
    return true;
}

static bool precedes_after_prefix(const table *seen, const substring *one, const substring *other) {
    uint32_t one_bytes = bytes_of(one->size), other_bytes = bytes_of(other->size);
    int order = memcmp(seen->text + seen->positions[one->id],
                       seen->text + seen->positions[other->id], SDB_MIN(one_bytes, other_bytes));
    if (order) return order < 0;
    return one_bytes <= other_bytes ? one->size & ENDS_STRING : !(other->size & ENDS_STRING);
}

/* Merge sort. `items` and `scratch` start as copies of each other. */
static void sort_substrings(const table *seen, substring *items, substring *scratch, size_t count) {
    if (count < 2 || (count > POLL_MASK / 16 && sdb_poll())) return;
    size_t half = count / 2;
    sort_substrings(seen, scratch, items, half);
    sort_substrings(seen, scratch + half, items + half, count - half);
    const substring *left = scratch, *middle = scratch + half, *right = middle,
                    *end = scratch + count;
    while (left < middle && right < end) {
        size_t take_right = right->key < left->key;
        if (SDB_UNLIKELY(right->key == left->key))
            take_right = precedes_after_prefix(seen, right, left);
        *items++ = left[(right - left) & -(ptrdiff_t)take_right];
        right += take_right;
        left += 1 - take_right;
    }
    while (left < middle) *items++ = *left++;
    while (right < end) *items++ = *right++;
}

/* Empties the table, and replaces each id's position by its rank among the distinct substrings. */
static void rank_substrings(table *seen) {
    substring *items = seen->slots;
    size_t count = 0;
    for (size_t slot = 0; slot < seen->capacity; slot++) {
        items[count] = items[slot];
        count += items[slot].size != 0;
    }
    for (substring *item = items; item < items + count; item++)
        if (bytes_of(item->size) > KEY_BYTES)
            item->key = prefix(seen, seen->positions[item->id], item->size);
    memcpy(items + count, items, count * sizeof *items);
    sort_substrings(seen, items, items + count, count);
    for (size_t rank = 0; rank < count; rank++) seen->positions[items[rank].id] = (uint32_t)rank;
}

size_t sdb_name_by_hashing(const sdb_level *level, const uint64_t *lms, size_t count) {
    if (level->length < LEAST_ROWS) return 0;
    /* A distinct substring takes two slots and a position. */
    size_t most =
        (level->length - count) * sizeof(uint32_t) / (2 * sizeof(substring) + sizeof(uint32_t));
    table seen = {.text = level->text,
                  .length = level->length,
                  .slots = (substring *)level->rows,
                  .capacity = 2 * most};
    seen.positions = (uint32_t *)(seen.slots + seen.capacity);
    memset(seen.slots, 0, seen.capacity * sizeof *seen.slots);

    uint32_t *names = level->rows + level->length - count;
    list_bits(lms, level->length, names);
    for (size_t done = 0; done < count - 1; done += BATCH) {
        size_t batch = SDB_MIN(BATCH, count - 1 - done);
        bool fits = level->kind == PLAIN_BYTES
                        ? identify_batch(PLAIN_BYTES, level, &seen, names + done, batch)
                        : identify_batch(ANY_BYTES, level, &seen, names + done, batch);
        if (!fits || interrupted(done + BATCH - 1)) return 0;
    }
    names[count - 1] = ENDS_STRING; /* the last LMS position is always a marker */
    rank_substrings(&seen);

    uint32_t markers = 0, marker = 0;
    for (size_t i = 0; i < count; i++) markers += names[i] == ENDS_STRING;
    for (size_t i = 0; i < count; i++)
        names[i] = names[i] == ENDS_STRING ? marker++ : markers + seen.positions[names[i]];
    return markers + seen.distinct;
}
