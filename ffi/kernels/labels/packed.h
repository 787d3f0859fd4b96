/* Reading and writing msgpack, in which names and metadata are kept and handed to Python.
 *
 * One byte that msgpack never uses, SDB_MOVED, with a byte after it, counts as a value here: it
 * stands for one that was moved to the column with that number.
 */
#ifndef SDB_PACKED_H
#define SDB_PACKED_H

#include "vector.h"

enum { SDB_NIL = 0xc0, SDB_MOVED = 0xc1, SDB_FALSE = 0xc2, SDB_TRUE = 0xc3 };

/* More than any sound chunk of labels unpacks to. It bounds what a damaged one can allocate. */
enum { SDB_MOST_UNPACKED = 40 << 20 };

typedef struct {
    const uint8_t *data;
    size_t size;
} sdb_slice;

typedef enum {
    SDB_IS_NIL,
    SDB_IS_BOOLEAN,
    SDB_IS_NUMBER,
    SDB_IS_TEXT,
    SDB_IS_LIST,
    SDB_IS_MAP,
    SDB_IS_MOVED,
    SDB_IS_OTHER
} sdb_kind;

/* Any double or 64-bit integer, exactly. On Apple's ARM, a long double is only a double. */
typedef struct {
    double nearest, rest;
} sdb_real;

typedef struct {
    sdb_kind kind;
    /* A number is `integer` if it is one that fits, and else `real`. Also in `integer`: a boolean,
     * the items of a list, the pairs of a map, and the column of a moved value. */
    int is_integer;
    int64_t integer;
    sdb_real real;
    sdb_slice text;
} sdb_token;

/* Takes bytes off the front. If there are too few it fails, and gives none. */
SDB_INLINE sdb_slice sdb_take(sdb_slice *from, size_t size) {
    if (SDB_UNLIKELY(size > from->size)) sdb_fail(SDB_CORRUPT), from->size = size = 0;
    sdb_slice taken = {from->data, size};
    from->data += size, from->size -= size;
    return taken;
}

/* Takes a little-endian integer of up to 8 bytes. */
SDB_INLINE uint64_t sdb_take_number(sdb_slice *from, size_t size) {
    uint64_t number = 0;
    sdb_slice taken = sdb_take(from, size);
    if (SDB_LIKELY(taken.size == size)) memcpy(&number, taken.data, size);
    return number;
}

/* Takes a scalar, or the start of a list or a map. Nil after a failure. */
void sdb_take_token(sdb_slice *from, sdb_token *token);
/* Takes a whole value, with all that is inside it. */
sdb_slice sdb_take_value(sdb_slice *from);

SDB_INLINE int sdb_same(sdb_slice a, sdb_slice b) {
    return a.size == b.size && (!a.size || !memcmp(a.data, b.data, a.size));
}

enum { SDB_UNORDERED = 2 };
/* -1, 0 or 1, by kind and then by value; SDB_UNORDERED for NaN. */
int sdb_compare(const sdb_token *a, const sdb_token *b);

/* The hash of docs/internals/format.md. */
uint64_t sdb_hash_bytes(sdb_slice bytes, uint64_t seed);

/* These append to a vector of bytes. */
SDB_INLINE void sdb_write(sdb_vector *out, const void *data, size_t size) {
    void *to = size ? sdb_reserve(out, size, 1) : NULL;
    if (to) memcpy(to, data, size), out->count += size;
}
SDB_INLINE void sdb_write_number(sdb_vector *out, uint64_t number, size_t size) {
    sdb_write(out, &number, size);
}
/* A msgpack tag, and then a big-endian number of `size` bytes. */
void sdb_write_tagged(sdb_vector *out, uint8_t tag, uint64_t number, size_t size);
void sdb_write_integer(sdb_vector *out, int64_t integer);

enum { SDB_SHORT_LIST = 0x90, SDB_BINARY_32 = 0xc6, SDB_TEXT_32 = 0xdb, SDB_LIST_32 = 0xdd };

/* Corrects the count of the SDB_LIST_32 that was written at `start`. */
SDB_INLINE void sdb_recount(sdb_vector *out, size_t start, size_t count) {
    if (start < out->count)
        sdb_store32((char *)out->items + start + 1, __builtin_bswap32((uint32_t)count));
}

/* What a vector of bytes holds from `start` on. It is good until the vector next grows. */
SDB_INLINE sdb_slice sdb_written(const sdb_vector *out, size_t start) {
    if (start >= out->count) return (sdb_slice){(const uint8_t *)"", 0};
    return (sdb_slice){(const uint8_t *)out->items + start, out->count - start};
}

#endif
