#include "store_map.h"

#include <sys/mman.h>

/* Offsets and flags in LMDB 0.9's pages, as in store/storage/pages.py. */
enum {
    PAGE_FLAGS = 10, PAGE_LOWER = 12, PAGE_HEAD = 16, BRANCH = 1, LEAF = 2,
    NODE_FLAGS = 4, NODE_KEY_SIZE = 6, NODE_HEAD = 8, LARGE_VALUE = 1,
    META_ROOT = 128, META_COMMIT = 144, MOST_LEVELS = 16
};

/* What docs/internals/format.md puts before a payload. */
typedef struct {
    uint64_t checksum, part;
    char column[16];
    uint32_t number, size;
    uint64_t codec;
} record_head;

typedef struct {
    uint8_t bytes[8 + 16 + 1 + 4];
    size_t size;
} record_key;

static record_key key_of(const sdb_column_key *column, uint32_t number) {
    size_t length = strnlen(column->name, sizeof column->name);
    record_key key = {{0}, 8 + length + 1 + 4};
    sdb_store64(key.bytes, __builtin_bswap64(column->part));
    memcpy(key.bytes + 8, column->name, length);
    sdb_store32(key.bytes + key.size - 4, __builtin_bswap32(number));
    return key;
}

static const uint8_t *newest_meta(const sdb_store_map *map, uint64_t *commit) {
    const uint8_t *first = map->start, *second = first + map->page_size;
    uint64_t one = __atomic_load_n((const uint64_t *)(first + META_COMMIT), __ATOMIC_ACQUIRE);
    uint64_t other = __atomic_load_n((const uint64_t *)(second + META_COMMIT), __ATOMIC_ACQUIRE);
    *commit = SDB_MAX(one, other);
    return one > other ? first : second;
}

/* The last node of a page whose key is not above `key`, with 8 bytes of room after its key if they
 * are equal; NULL if there is none. A branch's first node stands for all lower keys. */
static const uint8_t *find_node(const uint8_t *page, uint32_t page_size, int is_branch,
                                const record_key *key) {
    uint32_t lower = sdb_load16(page + PAGE_LOWER);
    if (lower < PAGE_HEAD || lower > page_size) return NULL;
    const uint8_t *found = NULL;
    for (uint32_t low = 0, high = (lower - PAGE_HEAD) / 2; low < high;) {
        uint32_t middle = (low + high) / 2, at = sdb_load16(page + PAGE_HEAD + 2 * middle);
        if (at + NODE_HEAD > page_size) return NULL;
        size_t size = sdb_load16(page + at + NODE_KEY_SIZE);
        if (at + NODE_HEAD + size > page_size) return NULL;
        int order = memcmp(page + at + NODE_HEAD, key->bytes, SDB_MIN(size, key->size));
        if (!order) order = (size > key->size) - (size < key->size);
        if (!is_branch && !order) return at + NODE_HEAD + size + 8 <= page_size ? page + at : NULL;
        if (order > 0 && (middle || !is_branch)) high = middle;
        else found = page + at, low = middle + 1;
    }
    return is_branch ? found : NULL;
}

/* The first page of a large value, and its size; 0 if it is not found. */
static uint64_t find_value(const sdb_store_map *map, uint64_t pages, const record_key *key,
                           uint32_t *size) {
    uint64_t commit, later, number = sdb_load64(newest_meta(map, &commit) + META_ROOT);
    for (int level = 0; level < MOST_LEVELS && number < pages; level++) {
        const uint8_t *page = map->start + number * map->page_size;
        uint16_t flags = sdb_load16(page + PAGE_FLAGS);
        const uint8_t *node = find_node(page, map->page_size, flags & BRANCH, key);
        if (!node) break;
        if (flags & BRANCH) {
            number = sdb_load64(node) & ((1ull << 48) - 1);
            continue;
        }
        if (!(flags & LEAF) || sdb_load16(node + NODE_FLAGS) != LARGE_VALUE) break;
        *size = sdb_load32(node), number = sdb_load64(node + NODE_HEAD + key->size);
        __atomic_thread_fence(__ATOMIC_ACQUIRE);
        newest_meta(map, &later);
        return later == commit && number < pages ? number : 0;
    }
    return 0;
}

const uint8_t *sdb_find_record(const sdb_column_key *column, uint32_t number, uint32_t *size) {
    const sdb_store_map *map = column->map;
    if (!map || !__atomic_load_n(&map->start, __ATOMIC_ACQUIRE)) return NULL;
    record_key key = key_of(column, number);
    uint32_t stored = 0;
    uint64_t room = __atomic_load_n(&map->size, __ATOMIC_RELAXED);
    uint64_t at = find_value(map, room / map->page_size, &key, &stored) * map->page_size;
    if (!at || stored < sizeof(record_head) || at + PAGE_HEAD + stored > room) return NULL;
    /* The map has no read-ahead, so from a disk each page would be a read of its own. */
    madvise((void *)(map->start + at), PAGE_HEAD + stored, MADV_WILLNEED);
    const uint8_t *value = map->start + at + PAGE_HEAD;
    record_head right = {map->checksum(value + 8, stored - 8), column->part, "", number,
                         stored - (uint32_t)sizeof right, 1};
    memcpy(right.column, column->name, sizeof right.column);
    *size = right.size;
    return memcmp(value, &right, sizeof right) ? NULL : value + sizeof right;
}
