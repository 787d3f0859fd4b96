#include "labels/items.h"

typedef struct {
    sdb_slice bytes;
    uint64_t at;
} bit_reader;

/* The next 57 bits or more, the first of them highest; zeros past the end. */
SDB_INLINE uint64_t peek(const bit_reader *bits) {
    uint64_t word = 0, byte = bits->at / 8;
    if (SDB_LIKELY(byte + 8 <= bits->bytes.size)) word = sdb_load64(bits->bytes.data + byte);
    else
        for (uint64_t at = bits->bytes.size; at > byte;) word = word << 8 | bits->bytes.data[--at];
    return __builtin_bswap64(word) << bits->at % 8;
}

SDB_INLINE uint64_t take_number(bit_reader *bits) {
    uint64_t word = peek(bits), width = word >> (64 - SDB_WIDTH_BITS);
    bits->at += SDB_WIDTH_BITS + width;
    return (1ull << 63 | word << SDB_WIDTH_BITS >> 1) >> (63 - width);
}

/* SDB_ITEM_SYMBOLS if the bits are no code. */
SDB_INLINE uint32_t take_symbol(const sdb_items *items, bit_reader *bits) {
    uint64_t word = peek(bits), first = 0, before = 0;
    for (unsigned length = 1; length <= SDB_CODE_BITS; length++) {
        uint64_t count = sdb_load16(items->length_counts.data + 2 * (length - 1));
        uint64_t place = (word >> (64 - length)) - first;
        if (place < count) {
            bits->at += length;
            if (2 * (before + place) >= items->symbols.size) break;
            return sdb_load16(items->symbols.data + 2 * (before + place));
        }
        before += count, first = 2 * (first + count);
    }
    return SDB_ITEM_SYMBOLS;
}

/* Appends `length` bytes from `distance` back. The preface stands before the block's `start`. */
static int copy_match(sdb_slice preface, sdb_vector *out, size_t start, uint64_t distance,
                      uint64_t length) {
    size_t done = out->count - start;
    if (!distance || distance > done + preface.size || done + length > SDB_MOST_UNPACKED) return 0;
    uint8_t *to = sdb_reserve(out, length, 1);
    if (!to) return 0;
    out->count += length;
    for (; length && distance > done; length--)
        *to++ = preface.data[preface.size + done++ - distance];
    for (; length; length--, to++) *to = *(to - distance);
    return 1;
}

/* Appends a block's first `count` items, and returns where the last of them starts. */
static size_t read_block(const sdb_items *items, uint32_t block, uint32_t count, sdb_vector *out) {
    sdb_slice rest = items->blocks;
    uint32_t skipped = block ? sdb_load32(items->block_ends.data + 4 * (block - 1)) : 0;
    sdb_take(&rest, skipped);
    bit_reader bits = {sdb_take(&rest, sdb_load32(items->block_ends.data + 4 * block) - skipped),
                       0};
    size_t start = out->count, item = start;
    if (!items->symbols.size) return sdb_write(out, bits.bytes.data, bits.bytes.size), item;
    for (uint64_t distance = items->preface.size; bits.at < 8 * bits.bytes.size;) {
        uint32_t symbol = take_symbol(items, &bits);
        if (symbol < SDB_END_OF_ITEM) {
            SDB_PUSH(out, uint8_t, (uint8_t)symbol);
        } else if (symbol == SDB_END_OF_ITEM) {
            if (!--count) return item;
            distance = out->count - item, item = out->count;
        } else {
            if (symbol >= SDB_ITEM_SYMBOLS) break;
            uint64_t length = (symbol - SDB_NEAR_MATCH) % SDB_MATCH_LENGTHS;
            if (!length) length = take_number(&bits);
            if (symbol >= SDB_FAR_MATCH) distance = take_number(&bits);
            if (!copy_match(items->preface, out, start, distance, length)) break;
        }
    }
    return sdb_fail(SDB_CORRUPT), item;
}

sdb_items sdb_open_items(sdb_slice stored) {
    sdb_items items;
    items.count = (uint32_t)sdb_take_number(&stored, 2);
    items.shift = (uint32_t)sdb_take_number(&stored, 1);
    uint64_t symbols = sdb_take_number(&stored, 2), preface = sdb_take_number(&stored, 2);
    if (items.shift > (symbols ? SDB_MOST_BLOCK_SHIFT : 0)) sdb_fail(SDB_CORRUPT), items.shift = 0;
    items.length_counts = sdb_take(&stored, symbols ? 2 * SDB_CODE_BITS : 0);
    items.symbols = sdb_take(&stored, 2 * symbols);
    items.preface = sdb_take(&stored, preface);
    items.block_ends =
        sdb_take(&stored, 4 * ((items.count + (1u << items.shift) - 1) >> items.shift));
    items.blocks = stored;
    if (sdb_failed()) items.count = 0;
    return items;
}

void sdb_read_item(const sdb_items *items, uint32_t number, sdb_vector *out) {
    if (number >= items->count) return sdb_fail(SDB_CORRUPT);
    size_t start = out->count;
    size_t item = read_block(items, number >> items->shift, number % (1u << items->shift) + 1, out);
    if (item > start)
        memmove((char *)out->items + start, (char *)out->items + item, out->count - item);
    out->count -= item - start;
}

void sdb_read_items(const sdb_items *items, sdb_vector *out) {
    uint32_t each = 1u << items->shift;
    size_t start = out->count;
    for (uint32_t first = 0; first < items->count && !sdb_failed(); first += each) {
        read_block(items, first >> items->shift, SDB_MIN(each, items->count - first), out);
        if (out->count - start > SDB_MOST_UNPACKED) sdb_fail(SDB_CORRUPT);
    }
}
