/* A pile's trees: where their nodes lie, and what follows from their sizes. */
#include <stdlib.h>

#include "pile/nodes.h"

sdb_pile *sdb_new_pile(const uint32_t *room) {
    sdb_pile *pile = calloc(1, sizeof *pile);
    for (uint32_t number = 0; pile && number < SDB_SYMBOLS; number++) {
        pile_bucket *bucket = &pile->buckets[number];
        memcpy(bucket->room, room + number * SDB_SYMBOLS, SDB_SYMBOLS * sizeof *room);
        bucket->root = sdb_build_huffman(SDB_SYMBOLS, bucket->room, bucket->children);
        uint8_t depths[SDB_MAX_ITEMS] = {0};
        for (uint32_t node = bucket->root; node >= FIRST_NODE; node--) {
            pile->line_count += (bucket->room[node] + LINE_DIGITS - 1) / LINE_DIGITS;
            bucket->starts[node] = pile->line_count++ * LINE_DIGITS;
            for (uint64_t digit = 0; digit < 4; digit++) {
                uint32_t child = bucket->children[node][digit];
                bucket->codes[child] = bucket->codes[node] | digit << 2 * depths[node];
                depths[child] = depths[node] + 1;
            }
        }
    }
    return pile;
}

void sdb_free_pile(sdb_pile *pile) { free(pile); }

size_t sdb_pile_bytes(const sdb_pile *pile) { return (pile->line_count + 1) * sizeof(pile_line); }

void sdb_place_pile(sdb_pile *pile, uint8_t *bytes) {
    pile->lines = (pile_line *)(bytes + -(uintptr_t)bytes % sizeof(pile_line));
}

uint32_t sdb_pile_first(const sdb_pile *pile, uint32_t bucket) { return pile->firsts[bucket]; }

void sdb_settle_pile(sdb_pile *pile) {
    uint32_t next[SDB_SYMBOLS + 1] = {0};
    for (uint32_t number = 0; number < SDB_SYMBOLS; number++) {
        const pile_bucket *bucket = &pile->buckets[number];
        pile->firsts[number + 1] = pile->firsts[number] + bucket->sizes[bucket->root];
        for (uint32_t symbol = 0; symbol < SDB_SYMBOLS; symbol++)
            next[symbol + 1] += bucket->sizes[symbol];
    }
    for (uint32_t symbol = 0; symbol < SDB_SYMBOLS; symbol++) next[symbol + 1] += next[symbol];
    for (pile_bucket *bucket = pile->buckets; bucket < pile->buckets + SDB_SYMBOLS; bucket++) {
        memcpy(bucket->before, next, sizeof bucket->before);
        for (uint32_t symbol = 0; symbol < SDB_SYMBOLS; symbol++)
            next[symbol] += bucket->sizes[symbol];
    }
}
