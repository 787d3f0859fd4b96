#include "labels/packed.h"

static uint64_t take_big_endian(sdb_slice *from, size_t size) {
    return __builtin_bswap64(sdb_take_number(from, size)) >> (64 - 8 * size);
}

static void set(sdb_token *token, sdb_kind kind, int64_t integer) {
    token->kind = kind, token->is_integer = 1, token->integer = integer;
}

static sdb_real real_of(__int128 integer) {
    double nearest = (double)integer;
    return (sdb_real){nearest, (double)(integer - (__int128)nearest)};
}

static void set_real(sdb_token *token, sdb_real real) {
    token->kind = SDB_IS_NUMBER, token->is_integer = 0, token->real = real;
}

static void set_bytes(sdb_token *token, sdb_kind kind, sdb_slice *from, size_t size) {
    set(token, kind, 0);
    token->text = sdb_take(from, size);
}

static void take_number(sdb_slice *from, uint8_t tag, sdb_token *token) {
    size_t size = 1u << (tag & 3);
    uint64_t bits = take_big_endian(from, size);
    if (tag == 0xca) {
        float real;
        memcpy(&real, &bits, sizeof real);
        set_real(token, (sdb_real){real, 0});
    } else if (tag == 0xcb) {
        double real;
        memcpy(&real, &bits, sizeof real);
        set_real(token, (sdb_real){real, 0});
    } else if (tag >= 0xd0) {
        set(token, SDB_IS_NUMBER, (int64_t)(bits << (64 - 8 * size)) >> (64 - 8 * size));
    } else if (bits > INT64_MAX) {
        set_real(token, real_of(bits));
    } else {
        set(token, SDB_IS_NUMBER, (int64_t)bits);
    }
}

void sdb_take_token(sdb_slice *from, sdb_token *token) {
    uint8_t tag = from->size ? *from->data : SDB_NIL;
    sdb_take(from, 1);
    if (tag < 0x80 || tag >= 0xe0) set(token, SDB_IS_NUMBER, (int8_t)tag);
    else if (tag < 0xa0) set(token, tag < 0x90 ? SDB_IS_MAP : SDB_IS_LIST, tag & 15);
    else if (tag < SDB_NIL) set_bytes(token, SDB_IS_TEXT, from, tag & 31);
    else if (tag == SDB_NIL) set(token, SDB_IS_NIL, 0);
    else if (tag == SDB_MOVED) set(token, SDB_IS_MOVED, (int64_t)sdb_take_number(from, 1));
    else if (tag <= SDB_TRUE) set(token, SDB_IS_BOOLEAN, tag == SDB_TRUE);
    else if (tag <= 0xc9) /* binary, and then extensions, which have a byte more for their type */
        set_bytes(token, SDB_IS_OTHER, from,
                  take_big_endian(from, 1u << (tag - 0xc4) % 3) + (tag >= 0xc7));
    else if (tag <= 0xd3) take_number(from, tag, token);
    else if (tag <= 0xd8) set_bytes(token, SDB_IS_OTHER, from, (1u << (tag - 0xd4)) + 1);
    else if (tag <= SDB_TEXT_32)
        set_bytes(token, SDB_IS_TEXT, from, take_big_endian(from, 1u << (tag - 0xd9)));
    else
        set(token, tag <= SDB_LIST_32 ? SDB_IS_LIST : SDB_IS_MAP,
            (int64_t)take_big_endian(from, 2u << (tag & 1)));
}

sdb_slice sdb_take_value(sdb_slice *from) {
    const uint8_t *start = from->data;
    for (uint64_t left = 1; left; left--) {
        if (left > from->size) {
            sdb_fail(SDB_CORRUPT);
            break;
        }
        sdb_token token;
        sdb_take_token(from, &token);
        if (token.kind == SDB_IS_LIST) left += (uint64_t)token.integer;
        if (token.kind == SDB_IS_MAP) left += 2 * (uint64_t)token.integer;
    }
    return (sdb_slice){start, (size_t)(from->data - start)};
}

int sdb_compare(const sdb_token *a, const sdb_token *b) {
    if (a->kind != b->kind) return a->kind < b->kind ? -1 : 1;
    if (a->kind == SDB_IS_TEXT) {
        int order = memcmp(a->text.data, b->text.data, SDB_MIN(a->text.size, b->text.size));
        if (order) return order < 0 ? -1 : 1;
        return (a->text.size > b->text.size) - (a->text.size < b->text.size);
    }
    if (a->is_integer && b->is_integer)
        return (a->integer > b->integer) - (a->integer < b->integer);
    sdb_real x = a->is_integer ? real_of(a->integer) : a->real;
    sdb_real y = b->is_integer ? real_of(b->integer) : b->real;
    if (x.nearest == y.nearest) return (x.rest > y.rest) - (x.rest < y.rest);
    return x.nearest < y.nearest ? -1 : x.nearest > y.nearest ? 1 : SDB_UNORDERED;
}

uint64_t sdb_hash_bytes(sdb_slice bytes, uint64_t seed) {
    const uint64_t golden = 0x9e3779b97f4a7c15;
    uint64_t hash = (seed + bytes.size) * golden;
    while (bytes.size) {
        hash ^= bytes.size >= 8 ? sdb_take_number(&bytes, 8) : sdb_take_number(&bytes, bytes.size);
        hash *= golden;
        hash ^= hash >> 32;
    }
    return hash * golden;
}

void sdb_write_tagged(sdb_vector *out, uint8_t tag, uint64_t number, size_t size) {
    uint8_t *to = sdb_reserve(out, 9, 1);
    if (!to) return;
    *to = tag;
    sdb_store64(to + 1, __builtin_bswap64(number << (64 - 8 * size)));
    out->count += 1 + size;
}

void sdb_write_integer(sdb_vector *out, int64_t integer) {
    if (-32 <= integer && integer < 128) {
        sdb_write_number(out, (uint64_t)integer, 1);
        return;
    }
    uint64_t magnitude = integer < 0 ? ~(uint64_t)integer << 1 : (uint64_t)integer;
    unsigned order = (magnitude > UINT8_MAX) + (magnitude > UINT16_MAX) + (magnitude > UINT32_MAX);
    sdb_write_tagged(out, (uint8_t)((integer < 0 ? 0xd0 : 0xcc) + order), (uint64_t)integer,
                     1u << order);
}
