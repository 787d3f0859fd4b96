/* Taking a ranked guest's rows into a pile's trees. */
#include <stdlib.h>

#include "pile/nodes.h"

enum { AT_ONCE = 2048, POLL_ROWS = 1 << 16, LINES_AHEAD = 16, TALLIES = 4 };

/* A node being written anew from its front. Its old digits move towards the front by as many
 * places as new ones are to come, so no word is written before it has been read. */
typedef struct {
    sdb_plane digits;    /* of `word`, with the new ones so far */
    digit_counts counts; /* before `word` */
    uint64_t word;
    uint32_t left; /* new digits to come */
} writer;

/* New rows with one symbol, which will lie side by side in the node that they have reached. */
typedef struct {
    uint32_t position;
    uint16_t symbol, length;
} arrival;

typedef struct {
    pile_line *lines;
    pile_bucket *bucket;
    writer writers[SDB_MAX_NODES];
    arrival lists[SDB_MAX_DEPTH + 1][4][AT_ONCE]; /* by depth, and by the digit that led there */
} insertion;

SDB_INLINE sdb_plane shifted(sdb_plane word, sdb_plane next, uint32_t by) {
    return word >> by % 64 | next << 1 << (63 - by % 64);
}

SDB_INLINE int starts_a_line(const sdb_plane *place) {
    return (uintptr_t)place % sizeof(pile_line) == 0;
}

static writer open_writer(pile_line *lines, uint64_t start, uint32_t added) {
    writer node = {.word = start / LINE_DIGITS * LINE_WORDS, .left = added};
    node.counts[0] = -(uint32_t)(start % LINE_DIGITS); /* the zeros before it do not count */
    lines[start / LINE_DIGITS].counts = node.counts;
    uint64_t from = node.word + added / 64;
    node.digits = shifted(*word_at(lines, from), *word_at(lines, from + 1), added);
    return node;
}

/* Writes the words before `stop`, which is past the present one. */
SDB_INLINE void advance(writer *node, pile_line *lines, uint64_t stop) {
    sdb_plane *to = word_at(lines, node->word);
    const sdb_plane *from = word_at(lines, node->word + 1 + node->left / 64);
    sdb_plane old = *from, digits = node->digits;
    digit_counts counts = node->counts;
    for (uint64_t words = stop - node->word; words; words--) {
        *to++ = digits;
        uint64_t threes = (uint64_t)__builtin_popcountll(digits[0] & digits[1]);
        uint64_t ones = (uint64_t)__builtin_popcountll(digits[0]) - threes;
        uint64_t twos = (uint64_t)__builtin_popcountll(digits[1]) - threes;
        uint64_t zeros = 64 - ones - twos - threes;
        counts += (digit_counts)(sdb_plane){zeros | ones << 32, twos | threes << 32};
        if (starts_a_line(to)) ((pile_line *)to++)->counts = counts;
        from += 1 + starts_a_line(from + 1);
        __builtin_prefetch((const char *)from + LINES_AHEAD * sizeof(pile_line));
        digits = shifted(old, *from, node->left), old = *from;
    }
    node->digits = digits, node->counts = counts, node->word = stop;
}

/* Puts a run of one digit at an offset of the present word. */
SDB_INLINE void put(writer *node, pile_line *lines, uint32_t offset, uint64_t digit, uint32_t length) {
    const sdb_plane planes = {-(digit & 1), -(digit >> 1)};
    for (;; offset = 0) {
        const uint32_t some = SDB_MIN(length, 64 - offset);
        const uint64_t later = UINT64_MAX << offset, own = later & ~(later << 1 << (some - 1));
        sdb_plane moved = node->digits & later;
        node->digits = (node->digits ^ moved) | (planes & own) | moved << 1 << (some - 1);
        node->left -= some;
        if (!(length -= some)) return;
        advance(node, lines, node->word + 1);
    }
}

/* Puts rows, whose positions ascend, into a node and the nodes below it. */
void sdb_insert_rows(insertion *all, uint32_t item, uint32_t depth, const arrival *list,
                     uint32_t count);

SDB_INLINE void sdb_insert_rows_body(int isa, insertion *all, uint32_t item, uint32_t depth,
                                     const arrival *list, uint32_t count) {
    (void)isa;
    const uint64_t start = all->bucket->starts[item], *codes = all->bucket->codes;
    pile_line *lines = all->lines;
    arrival(*lists)[AT_ONCE] = all->lists[depth + 1];
    writer node = all->writers[item - FIRST_NODE];
    uint64_t listed = 0; /* four counts of 16 bits: in a register, a run of one digit does not stall */
    for (const arrival *one = list; one < list + count; one++) {
        uint64_t at = start + one->position;
        uint32_t digit = codes[one->symbol] >> 2 * depth & 3;
        if (at / 64 > node.word) advance(&node, lines, at / 64);
        uint32_t rank = node.counts[digit] + count_digit(node.digits, digit, (1ull << at % 64) - 1);
        lists[digit][(uint16_t)(listed >> 16 * digit)] = (arrival){rank, one->symbol, one->length};
        listed += 1ull << 16 * digit;
        put(&node, lines, at % 64, digit, one->length);
    }
    if (!node.left) advance(&node, lines, (start + all->bucket->sizes[item]) / 64);
    all->writers[item - FIRST_NODE] = node;
    for (int digit = 0; digit < 4; digit++, listed >>= 16) {
        uint32_t child = all->bucket->children[item][digit];
        if (child >= FIRST_NODE && (uint16_t)listed)
            sdb_insert_rows(all, child, depth + 1, lists[digit], (uint16_t)listed);
    }
}
SDB_DISPATCH(void, sdb_insert_rows,
             (insertion *all, uint32_t item, uint32_t depth, const arrival *list, uint32_t count),
             all, item, depth, list, count)

/* How many live cells each item gets. It fails unless all are ranked, in order, among the bucket's
 * rows from `first` on, and find room: that alone keeps the writers inside their nodes. */
static void count_cells(const pile_bucket *bucket, uint32_t first, const sdb_row_cell *cells,
                        uint32_t count, uint32_t *added) {
    uint32_t tallies[2 * SDB_DEAD_CELL][TALLIES] = {{0}}, last = SDB_RANKED | first, wrong = 0;
    for (uint32_t i = 0; i < count; i++) {
        tallies[cells[i].symbol][i % TALLIES]++;
        wrong |= cells[i].link < last;
        last = cells[i].link;
    }
    wrong |= last - SDB_RANKED - first > bucket->sizes[bucket->root];
    for (uint32_t symbol = 0; symbol < SDB_SYMBOLS; symbol++) {
        for (int i = 0; i < TALLIES; i++) added[symbol] += tallies[symbol][i];
        wrong |= added[symbol] > bucket->room[symbol] - bucket->sizes[symbol];
    }
    for (uint32_t node = FIRST_NODE; node <= bucket->root; node++)
        for (int digit = 0; digit < 4; digit++) added[node] += added[bucket->children[node][digit]];
    if (wrong) sdb_fail(SDB_CORRUPT);
}

/* Lists the live cells, and returns in how many runs. A link plus `shift`, modulo 2^32, is a
 * position in the root: it takes away SDB_RANKED and the bucket's first row, and adds the live cells
 * before. */
static uint32_t list_runs(const sdb_row_cell *cells, uint32_t count, uint32_t *shift, arrival *list) {
    uint32_t runs = 0, length = 0, before = *shift;
    uint64_t last = UINT64_MAX;
    for (const sdb_row_cell *cell = cells; cell < cells + count; cell++) {
        if (cell->symbol & SDB_DEAD_CELL) continue;
        uint64_t both = (uint64_t)cell->symbol << 32 | cell->link;
        uint32_t is_new = both != last;
        runs += is_new, length = (length & (is_new - 1)) + 1, last = both;
        uint32_t stop = cell->link + ++before;
        list[runs - 1] = (arrival){stop - length, cell->symbol, (uint16_t)length};
    }
    *shift = before;
    return runs;
}

int sdb_pile_bucket(sdb_pile *pile, const sdb_wavelet *guest, const sdb_row_cell *cells,
                    uint32_t number) {
    if (number >= SDB_SYMBOLS) return SDB_INVALID;
    pile_bucket *bucket = &pile->buckets[number];
    const uint32_t count = guest->first[number + 1] - guest->first[number];
    uint32_t added[SDB_MAX_ITEMS] = {0};
    cells += guest->first[number];
    count_cells(bucket, pile->firsts[number], cells, count, added);
    if (sdb_failed()) return sdb_finish();
    insertion *all = malloc(sizeof *all); /* not zeroed, for the deep lists are seldom touched */
    if (!all) return SDB_NO_MEMORY;
    all->lines = pile->lines, all->bucket = bucket;
    for (uint32_t item = 0; item <= bucket->root; item++) {
        bucket->sizes[item] += added[item];
        if (item < FIRST_NODE || !added[item]) continue;
        bucket->starts[item] -= added[item];
        all->writers[item - FIRST_NODE] = open_writer(pile->lines, bucket->starts[item], added[item]);
    }
    uint32_t shift = -(SDB_RANKED | pile->firsts[number]);
    for (uint32_t first = 0; first < count && (first % POLL_ROWS || !sdb_poll()); first += AT_ONCE) {
        arrival *list = all->lists[0][0];
        uint32_t runs = list_runs(cells + first, SDB_MIN(count - first, AT_ONCE), &shift, list);
        if (runs) sdb_insert_rows(all, bucket->root, 0, list, runs);
    }
    free(all);
    return sdb_finish();
}
