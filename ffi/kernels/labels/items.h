/* A compressed list of byte strings, any one of which decodes in under a microsecond.
 *
 * A library's codec would take several to set up. Here blocks of a few items are LZ77-coded
 * against a short preface, and all share one Huffman code that is read in place. A match can
 * reuse the last distance, which starts as the length of the item before: neighbouring names
 * mostly differ in a few places. The layout is in docs/internals/format.md.
 */
#ifndef SDB_ITEMS_H
#define SDB_ITEMS_H

#include "labels/packed.h"

enum {
    SDB_CODE_BITS = 15,
    SDB_MOST_BLOCK_SHIFT = 4,
    /* Symbols after the 256 literals. A match's symbol is its kind plus its length, or plus 0 if
     * the length follows. */
    SDB_END_OF_ITEM = 256,
    SDB_MATCH_LENGTHS = 48,
    SDB_NEAR_MATCH = 257,
    SDB_FAR_MATCH = SDB_NEAR_MATCH + SDB_MATCH_LENGTHS,
    SDB_ITEM_SYMBOLS = SDB_FAR_MATCH + SDB_MATCH_LENGTHS,
    /* A number that follows a symbol is its width in this many bits, then all but its top bit. */
    SDB_WIDTH_BITS = 5
};

typedef struct {
    uint32_t count, shift; /* a block has 2^shift items */
    /* u16 for each code length, and u16 for each symbol by code; no symbols if nothing is coded */
    sdb_slice length_counts, symbols;
    sdb_slice preface, block_ends, blocks;
} sdb_items;

void sdb_write_items(sdb_vector *out, const sdb_slice *items, uint32_t count);

sdb_items sdb_open_items(sdb_slice stored);
/* Appends one item to `out`. */
void sdb_read_item(const sdb_items *items, uint32_t number, sdb_vector *out);
/* Appends them all, end to end. */
void sdb_read_items(const sdb_items *items, sdb_vector *out);

#endif
