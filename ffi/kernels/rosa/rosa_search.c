/* Finding a pattern: the condensed BWT, then one block, then one check against the text. */
#include "rosa/record.h"

/* A half-open range of rows, by the numbers of its ends among the marks of bf. */
typedef struct {
    uint32_t low, high;
} interval;

typedef struct {
    uint32_t first, leaves;
} subtree;

typedef struct {
    uint32_t difference, bit;
    uint32_t smaller, side; /* the leaves of the child that is stored first; 1 if it is the right */
    uint32_t skip;          /* that child's length in bits, if it is stored */
} node;

static const sdb_rosa_found NOTHING = {0};

/* Steps 04 to 07 of get_interval (figure 4). Gives whether any row is left. */
SDB_INLINE int extend(const sdb_condensed *bwt, uint8_t byte, interval *marks) {
    uint32_t low = bwt->cl->cc[byte + 1], high = bwt->cl->cc[byte + 2];
    if (marks->low && low < high) { /* only the whole range starts with an end marker */
        const sdb_sparse *places = &bwt->cl->places[byte + 1];
        uint64_t from = sdb_sparse_select(bwt->bl, marks->low);
        uint64_t to = sdb_sparse_select(bwt->bl, marks->high);
        high = low + (uint32_t)sdb_sparse_rank(places, to);
        low += (uint32_t)sdb_sparse_rank(places, from);
    }
    *marks = (interval){low, high};
    return low < high;
}

/* Steps 08 and 09: the first row, and the number of rows. */
SDB_INLINE sdb_rosa_found rows_of(const sdb_condensed *bwt, interval marks) {
    uint32_t row = (uint32_t)sdb_sparse_select(bwt->bf, marks.low);
    uint32_t stop = (uint32_t)sdb_sparse_select(bwt->bf, marks.high);
    if (row < stop) return (sdb_rosa_found){0, row, stop - row, row, 0};
    sdb_fail(SDB_CORRUPT);
    return NOTHING;
}

/* Figure 5. The search already knows the number of the mark, which saves a rank. */
SDB_INLINE uint64_t get_bwd_id(const sdb_rosa *rosa, uint64_t mark, uint64_t depth) {
    uint64_t before = sdb_sparse_select(rosa->bm, mark - 1);
    uint64_t min_depth = sdb_sparse_select(rosa->min_depth, mark + 1) -
                         sdb_sparse_select(rosa->min_depth, mark);
    return before + (depth - min_depth);
}

/* Reads the node over `leaves` leaves. Gives 0 if they are all the same string. */
SDB_INLINE int read_node(const sdb_rosa *rosa, const rosa_record *record, uint64_t *at,
                         uint32_t leaves, node *out) {
    uint64_t bits = rosa_peek(record, *at);
    uint32_t entry = rosa->node_code.table[rosa_low_bits(bits, SDB_ROSA_CODE_BITS)];
    uint32_t class = (entry >> 4) / ROSA_SYMBOL_BITS;
    *at += entry % 16;
    if (entry >> 4 == ROSA_SAME) return 0;
    unsigned width = class < ROSA_EXACT_CLASSES ? 0 : class - 2;
    out->difference = width ? 1u << width | rosa_low_bits(bits >> entry % 16, width) : class;
    out->bit = (entry >> 4) % ROSA_SYMBOL_BITS;

    bits = rosa_peek(record, *at += width);
    if (leaves / 2 <= ROSA_FEW_SPLITS) {
        width = rosa_bit_length(leaves / 2 - 1);
        out->smaller = rosa_low_bits(bits, width) + 1;
    } else {
        unsigned rest = (unsigned)__builtin_ctzll(bits | SDB_ROSA_MAX_BLOCK);
        out->smaller = 1u << rest | rosa_low_bits(bits >> (rest + 1), rest);
        width = 2 * rest + 1;
    }
    if (SDB_UNLIKELY(out->smaller > leaves / 2)) {
        sdb_fail(SDB_CORRUPT);
        return 0;
    }
    unsigned uneven = 2 * out->smaller != leaves;
    out->side = bits >> width & uneven;
    width += uneven;
    unsigned skip_width = out->smaller > ROSA_SKIP_ABOVE ? rosa_skip_width(out->smaller) : 0;
    out->skip = rosa_low_bits(bits >> width, skip_width);
    *at += width + skip_width;
    return 1;
}

/* Reads past a subtree of at most ROSA_SKIP_ABOVE leaves. */
SDB_INLINE void pass_subtree(const sdb_rosa *rosa, const rosa_record *record, uint64_t *at,
                             uint32_t leaves) {
    uint32_t waiting[ROSA_SKIP_ABOVE], count = 0;
    waiting[0] = leaves, count += leaves > 1;
    while (count) {
        node here;
        leaves = waiting[--count];
        if (!read_node(rosa, record, at, leaves, &here)) continue;
        waiting[count] = leaves - here.smaller, count += leaves - here.smaller > 1;
        waiting[count] = here.smaller, count += here.smaller > 1;
    }
}

/* The blind search (section II-C): the only leaves that can match. `wanted` is the block sought,
 * a subtree of its host whose suffixes are `delta_d` bytes longer. */
SDB_INLINE subtree blind_search(const sdb_rosa *rosa, const rosa_record *record,
                                const rosa_block *host, uint64_t depth, subtree wanted,
                                uint32_t delta_d, const uint8_t *pattern, size_t length) {
    subtree at_hand = {0, host->size};
    uint64_t at = record->trees_at + host->detail;
    node here;
    while (at_hand.leaves > 1 && read_node(rosa, record, &at, at_hand.leaves, &here)) {
        uint32_t left = here.side ? at_hand.leaves - here.smaller : here.smaller, right;
        depth += here.difference;
        if (at_hand.leaves > wanted.leaves)
            right = wanted.first >= at_hand.first + left;
        else if (depth - delta_d < length)
            right = (256u | pattern[depth - delta_d]) >> (8 - here.bit) & 1;
        else
            break;
        if (right != here.side && here.smaller > ROSA_SKIP_ABOVE)
            at += here.skip;
        else if (right != here.side)
            pass_subtree(rosa, record, &at, here.smaller);
        at_hand = right ? (subtree){at_hand.first + left, at_hand.leaves - left}
                        : (subtree){at_hand.first, left};
    }
    if (at > record->limit || at_hand.first - wanted.first >= wanted.leaves) sdb_fail(SDB_CORRUPT);
    return at_hand;
}

/* Whether the pattern, whose first `known` bytes match, stands at `position` inside one string. */
static int check(const sdb_rosa *rosa, uint32_t position, const uint8_t *pattern, size_t known,
                 size_t length) {
    if (position >= rosa->rows) sdb_fail(SDB_CORRUPT);
    if (!sdb_rosa_text_has(rosa, position + known, pattern + known, length - known)) return 0;
    return !memchr(pattern + known, 0, length - known) ||
           position + length <= sdb_span_at(rosa->layout, position).end;
}

SDB_INLINE sdb_rosa_found search_block(const sdb_rosa *rosa, uint64_t entry, uint32_t size,
                                       const uint8_t *pattern, size_t known, size_t length) {
    rosa_record record;
    rosa_block host;
    uint64_t number = sdb_sparse_rank(rosa->record_entries, entry + 1) - 1;
    entry -= sdb_sparse_select(rosa->record_entries, number);
    if (!sdb_rosa_open_record(rosa, number, &record)) return NOTHING;
    uint32_t index = rosa_field(&record, ROSA_HOST, entry);
    uint32_t delta_d = rosa_field(&record, ROSA_DELTA_D, entry);
    subtree block = {rosa_field(&record, ROSA_DELTA_X, entry), size}, found = block;
    if (!sdb_rosa_read_block(&record, index, &host)) return NOTHING;
    if (host.flags || (uint64_t)block.first + size > host.size) sdb_fail(SDB_CORRUPT);
    uint32_t position = 0;
    if (known < length) {
        uint32_t depth = rosa_field(&record, ROSA_DEPTH, index);
        found = blind_search(rosa, &record, &host, depth, block, delta_d, pattern, length);
        rosa_cursor cursor = {0};
        sdb_rosa_decode(rosa, &record, &cursor, host.source + found.first, 1, delta_d, &position);
        if (!check(rosa, position, pattern, known, length)) return NOTHING;
    }
    uint32_t row = rosa_field(&record, ROSA_ROW, entry) + found.first - block.first;
    if (found.leaves == 1) return (sdb_rosa_found){0, row, 1, SDB_ROSA_NO_SOURCE, position};
    return (sdb_rosa_found){0, row, found.leaves, host.start + found.first, delta_d};
}

/* The rows of a pattern that has `count` hits, which is over `block`. */
SDB_INLINE sdb_rosa_found frequent_rows(const sdb_rosa *rosa, const uint8_t *pattern,
                                        size_t length, uint32_t count) {
    interval marks = {0, 0};
    while (length && extend(&rosa->forward, pattern[length - 1], &marks)) length--;
    sdb_rosa_found found = rows_of(&rosa->forward, marks);
    if (found.count != count) sdb_fail(SDB_CORRUPT);
    return found;
}

SDB_INLINE sdb_rosa_found search(const sdb_rosa *rosa, const uint8_t *pattern, size_t length,
                                 int want_rows) {
    interval marks = {0, 0};
    size_t depth = 0;
    uint32_t size;
    do {
        if (!extend(&rosa->reversed, pattern[depth++], &marks)) return NOTHING;
        size = rows_of(&rosa->reversed, marks).count;
    } while (depth < length && size > rosa->block);
    if (depth == length && !want_rows) return (sdb_rosa_found){.count = size};
    if (size > rosa->block) return frequent_rows(rosa, pattern, length, size);

    uint64_t number = get_bwd_id(rosa, marks.low, depth);
    uint64_t singletons = sdb_sparse_rank(rosa->singles, number);
    if (size == 1) {
        uint64_t pair = sdb_fine_u64(rosa->singletons, singletons);
        if (!check(rosa, (uint32_t)(pair >> 32), pattern, depth, length)) return NOTHING;
        return (sdb_rosa_found){0, (uint32_t)pair, 1, SDB_ROSA_NO_SOURCE, (uint32_t)(pair >> 32)};
    }
    unsigned width = rosa->entry_bits;
    uint64_t entry = sdb_fine_bits(rosa->pointers, (number - singletons) * width, width);
    return search_block(rosa, entry, size, pattern, depth, length);
}

SDB_INLINE sdb_rosa_found sdb_rosa_find_body(int isa, const sdb_rosa *rosa, const uint8_t *pattern,
                                             size_t length, int want_rows) {
    (void)isa;
    if (!length) return (sdb_rosa_found){.status = SDB_INVALID};
    sdb_rosa_found found = search(rosa, pattern, length, want_rows);
    if ((uint64_t)found.row + found.count > rosa->rows) sdb_fail(SDB_CORRUPT);
    found.status = sdb_finish();
    return found;
}
SDB_DISPATCH(sdb_rosa_found, sdb_rosa_find,
             (const sdb_rosa *rosa, const uint8_t *pattern, size_t length, int want_rows), rosa,
             pattern, length, want_rows)
