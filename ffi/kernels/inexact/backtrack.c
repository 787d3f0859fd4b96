#include "inexact/backtrack.h"

#include "fm/crossings.h"
#include "wavelet/small.h"
#include "wavelet/waves.h"

enum { POLL_STEPS = 1 << 14, STEPS_A_NODE = 2, FEW_STEPS = 1 << 14, FEW_SYMBOLS = 4 };
enum { STEPS_A_BYTE = 8, MOST_INTERVALS = 1 << 23 };

/* The BWT rows of a text of `depth` bytes. Having read it, the automaton is in `live` states, each
 * a cell of its column of distances (see automaton.h). */
typedef struct {
    uint32_t pattern, low, high, depth;
    size_t live;
} node;

typedef struct {
    node at;
    const sdb_cell *cells;
} parent;

typedef struct {
    const sdb_view *view;
    const sdb_automata *automata;
    int64_t *budgets, *wanted;
    sdb_vector *intervals, *crossings;
    uint32_t number;
    const sdb_segment *segment;
    sdb_vector nodes, cells; /* the stack, and its nodes' columns in the same order */
    sdb_vector taken;        /* the columns of the nodes being expanded */
    sdb_vector walked;       /* two columns for a back walk */
    size_t unpolled;
    uint32_t queued;
    sdb_extension lanes[SDB_LANES];
    const parent *owners[SDB_LANES];
} search;

SDB_INLINE int is_open(const search *all, uint32_t pattern) {
    return all->budgets[pattern] >= 0 && all->wanted[pattern] > 0;
}

SDB_INLINE void spend(search *all, uint32_t pattern, size_t cells) {
    size_t steps = STEPS_A_NODE + cells / SDB_CELLS_A_STEP;
    all->budgets[pattern] -= (int64_t)steps;
    if (SDB_UNLIKELY((all->unpolled += steps) >= POLL_STEPS)) all->unpolled = 0, sdb_poll();
}

static void walk_over_cut(search *all, node at, const sdb_cell *cells, sdb_back_walk walk) {
    sdb_run run = sdb_run_of(all->segment, walk.string);
    if (at.depth <= run.overlap || sdb_is_dead(&all->segment->dead, walk.string)) return;
    sdb_automaton automaton = sdb_automaton_of(all->automata, at.pattern);
    sdb_cell *columns = sdb_reserve(&all->walked, 2 * automaton.size, sizeof *columns);
    for (int64_t before = 1; columns && at.live && is_open(all, at.pattern); before++) {
        int byte = sdb_walk_back(&walk);
        if (byte < 0) return;
        if (before > run.offset) return sdb_fail(SDB_CORRUPT);
        sdb_cell *next = columns + before % 2 * automaton.size;
        at.live = sdb_read_byte(&automaton, cells, at.live, (uint8_t)byte, SDB_NO_SCORE, next);
        cells = next;
        spend(all, at.pattern, at.live);
        uint64_t score = sdb_accepted(&automaton, cells, at.live);
        if (score == SDB_NO_SCORE) continue;
        if (all->automata->rules.at_start && before < run.offset) continue;
        SDB_PUSH(all->crossings, sdb_match, at.pattern, run.id, run.offset - before,
                 at.depth + before, (int64_t)(score / SDB_ERROR), 1);
        all->wanted[at.pattern]--;
    }
}

static void walk_over_cuts(search *all, node at, const sdb_cell *cells) {
    const sdb_column *cuts = all->segment->cuts;
    for (uint32_t cut = sdb_lower_bound(cuts, 8, 0, at.low); cut < cuts->size / 8; cut++) {
        uint64_t entry = sdb_column_u64(cuts, cut);
        if (entry >> 32 >= at.high || !is_open(all, at.pattern) || sdb_failed()) return;
        uint32_t string = sdb_checked_row((uint32_t)entry, all->segment->layout->strings);
        walk_over_cut(all, at, cells, (sdb_back_walk){all->view, all->number, string, entry >> 32});
    }
}

SDB_INLINE void push(search *all, node at) {
    node *room = sdb_reserve(&all->nodes, 1, sizeof *room);
    if (room) *room = at, all->nodes.count++, all->cells.count += at.live;
}

/* Takes in the rows of a parent's text with `symbol` before it. */
static void visit(search *all, const parent *from, uint32_t symbol, uint32_t low, uint32_t high) {
    if (low == high || !symbol) return;
    if (low > high || high > all->segment->bwt->rows) return sdb_fail(SDB_CORRUPT);
    node at = {from->at.pattern, low, high, from->at.depth + 1, 0};
    sdb_automaton automaton = sdb_automaton_of(all->automata, at.pattern);
    sdb_cell *cells = sdb_reserve(&all->cells, automaton.size, sizeof *cells);
    if (!cells) return;
    at.live = sdb_read_byte(&automaton, from->cells, from->at.live, (uint8_t)(symbol - 1),
                            SDB_NO_SCORE, cells);
    spend(all, at.pattern, at.live);
    uint64_t score = sdb_accepted(&automaton, cells, at.live);
    if (score != SDB_NO_SCORE) {
        sdb_interval found = {at.pattern, all->number, low, high, at.depth, score / SDB_ERROR, 0};
        int at_start = (int)all->automata->rules.at_start;
        all->wanted[at.pattern] -= sdb_add_interval(all->view, at_start, found, all->intervals);
        if (all->intervals->count > MOST_INTERVALS) all->budgets[at.pattern] = -1;
        at.live -= !automaton.gaps || score + SDB_ERROR >= automaton.bound;
    }
    if (!at.live) return;
    if (SDB_UNLIKELY(all->segment->cuts->size)) walk_over_cuts(all, at, cells);
    push(all, at);
}

SDB_INLINE void run_queue(search *all) {
    sdb_extend_wave(1, all->queued, all->lanes);
    for (uint32_t i = 0; i < all->queued; i++) {
        const sdb_extension *lane = &all->lanes[i];
        visit(all, all->owners[i], lane->symbol, lane->ends[0], lane->ends[1]);
    }
    all->queued = 0;
}

/* Visits each symbol that occurs in a range inside one block, by descending its tree once. */
SDB_INLINE void visit_block(search *all, const parent *from) {
    const sdb_wavelet *bwt = all->segment->bwt;
    const uint8_t *tree = sdb_tree(bwt, from->at.low), *root = sdb_root(bwt, tree);
    struct branch {
        uint32_t node, low, high;
    } stack[4 * SDB_MAX_NODES];
    stack[0] = (struct branch){0, from->at.low % SDB_BLOCK, from->at.high % SDB_BLOCK};
    for (uint32_t open = 1; open;) {
        struct branch at = stack[--open];
        if (at.node & SDB_LEAF) {
            uint32_t slot = sdb_leaf_slot(at.node), symbol = bwt->symbols[slot];
            uint32_t base = bwt->first[symbol] + sdb_load32(sdb_entry(tree, slot));
            visit(all, from, symbol, base + at.low, base + at.high);
            continue;
        }
        if (bwt->is_small) {
            uint32_t firsts[4], sizes[4];
            sdb_small_split(tree, root, at.node, at.low, at.high - at.low, firsts, sizes);
            for (uint32_t digit = 0; digit < 4; digit++) {
                stack[open] = (struct branch){sdb_child(root, at.node, digit), firsts[digit],
                                              firsts[digit] + sizes[digit]};
                open += sizes[digit] > 0;
            }
            continue;
        }
        const uint8_t *lower = sdb_line(tree, at.node, at.low);
        const uint8_t *upper = sdb_line(tree, at.node, at.high);
        for (uint32_t digit = 0; digit < 4; digit++) {
            stack[open] = (struct branch){sdb_child(root, at.node, digit),
                                          sdb_line_rank(lower, at.low, digit),
                                          sdb_line_rank(upper, at.high, digit)};
            open += stack[open].low < stack[open].high;
        }
    }
}

/* Lists the segment's symbols that can go before a parent's text, or returns -1 if any can. */
SDB_INLINE int next_symbols(const search *all, const parent *from, uint16_t *symbols) {
    sdb_automaton automaton = sdb_automaton_of(all->automata, from->at.pattern);
    /* With gaps, a match whose last byte is wrong loses to the same match without that byte. */
    int may_err = from->at.depth || !automaton.gaps || all->automata->rules.at_end, count = 0;
    uint64_t bytes[4] = {0};
    for (const sdb_cell *cell = from->cells; cell < from->cells + from->at.live; cell++) {
        if (may_err && cell->score + SDB_ERROR < automaton.bound) return -1;
        const sdb_state *state = &automaton.states[cell->state];
        const sdb_edge *edge = &automaton.edges[state->first_edge];
        for (const sdb_edge *stop = edge + state->edges; edge < stop; edge++)
            for (int word = 0; word < 4; word++) bytes[word] |= edge->bytes[word];
        if (state->skips_marks) bytes[2] = ~0ull; /* 80 to BF */
    }
    for (int word = 0; word < 4; word++) {
        for (uint64_t set = bytes[word]; set; set &= set - 1) {
            symbols[count] = (uint16_t)(64 * word + __builtin_ctzll(set) + 1);
            count += all->segment->bwt->slots[symbols[count]] != SDB_ABSENT;
        }
    }
    return count;
}

/* Moves a wave of nodes off the stack, and returns how many of them are still wanted. */
SDB_INLINE uint32_t take(search *all, parent *parents) {
    size_t count = SDB_MIN(all->nodes.count, SDB_LANES), live = 0;
    const node *nodes = (node *)all->nodes.items + (all->nodes.count -= count);
    for (size_t i = 0; i < count; i++) live += nodes[i].live;
    sdb_cell *cells = sdb_reserve(&all->taken, live, sizeof *cells);
    if (!cells) return 0;
    memcpy(cells, (sdb_cell *)all->cells.items + (all->cells.count -= live), live * sizeof *cells);
    uint32_t kept = 0;
    for (size_t i = 0; i < count; cells += nodes[i++].live) {
        if (!is_open(all, nodes[i].pattern)) continue;
        parents[kept++] = (parent){nodes[i], cells};
        sdb_prefetch_row(all->segment->bwt, nodes[i].low);
        if (nodes[i].high - nodes[i].low > 1) sdb_prefetch_row(all->segment->bwt, nodes[i].high);
    }
    return kept;
}

SDB_INLINE void expand_wave(search *all) {
    const sdb_wavelet *bwt = all->segment->bwt;
    parent parents[SDB_LANES];
    const parent *lone[SDB_LANES];
    uint32_t rows[SDB_LANES], count = take(all, parents), alone = 0;
    uint16_t listed[SDB_SYMBOLS];
    for (const parent *from = parents; from < parents + count; from++) {
        uint32_t low = from->at.low, high = from->at.high;
        if (high - low == 1) {
            lone[alone] = from, rows[alone++] = low;
            continue;
        }
        int ways = next_symbols(all, from, listed);
        const uint16_t *symbols = listed;
        if ((ways < 0 || ways > FEW_SYMBOLS) && (low ^ high) < SDB_BLOCK) {
            visit_block(all, from);
            continue;
        }
        if (ways < 0) ways = (int)bwt->alphabet, symbols = bwt->symbols;
        for (int way = 0; way < ways; way++) {
            all->owners[all->queued] = from;
            all->lanes[all->queued++] = (sdb_extension){bwt, symbols[way], {low, high}};
            if (all->queued == SDB_LANES) run_queue(all);
        }
    }
    run_queue(all);
    sdb_step_wave(bwt, alone, rows, rows, listed);
    for (uint32_t i = 0; i < alone; i++) visit(all, lone[i], listed[i], rows[i], rows[i] + 1);
}

/* The ranges of rows at which a match may end: all, or the end markers of last pieces. */
static void list_roots(const search *all, sdb_vector *roots) {
    const sdb_segment *segment = all->segment;
    uint32_t low = 0, high = segment->bwt->rows;
    roots->count = 0;
    if (all->automata->rules.at_end) {
        high = segment->layout->strings;
        for (uint64_t at = 0; at < segment->runs->size && !sdb_failed(); at += sizeof(sdb_run)) {
            uint32_t string = sdb_column_u32(segment->runs, (at + offsetof(sdb_run, string)) / 4);
            string = sdb_checked_row(string, high);
            if (string <= low || !sdb_run_of(segment, string).offset) continue;
            if (low < string - 1) SDB_PUSH(roots, sdb_range, low, string - 1);
            low = string;
        }
        if (all->number + 1 < all->view->count)
            high -= sdb_run_of(all->view->segments[all->number + 1], 0).id ==
                    sdb_run_of(segment, high - 1).id;
    }
    if (low < high) SDB_PUSH(roots, sdb_range, low, high);
}

static void push_roots(search *all, uint32_t pattern, const sdb_vector *roots) {
    sdb_automaton automaton = sdb_automaton_of(all->automata, pattern);
    for (size_t i = 0; i < roots->count; i++) {
        sdb_range root = ((const sdb_range *)roots->items)[i];
        sdb_cell *cells = sdb_reserve(&all->cells, automaton.size, sizeof *cells);
        if (!cells) return;
        size_t live = sdb_read_byte(&automaton, NULL, 0, 0, 0, cells);
        push(all, (node){pattern, root.low, root.high, 0, live});
    }
}

/* From a table whose rows start with their pattern. */
static void drop_given_up(sdb_vector *table, size_t row_size, const int64_t *budgets) {
    char *rows = table->items;
    size_t kept = 0;
    for (size_t i = 0; i < table->count; i++)
        if (budgets[sdb_load64(rows + i * row_size)] >= 0 && kept++ != i)
            memcpy(rows + (kept - 1) * row_size, rows + i * row_size, row_size);
    table->count = kept;
}

SDB_INLINE int sdb_backtrack_body(int isa, const sdb_view *view, uint32_t first, uint32_t stop,
                                  const sdb_automata *automata, size_t count, int64_t *budgets,
                                  int64_t *wanted, sdb_vector *intervals, sdb_vector *crossings) {
    (void)isa;
    search all = {view, automata, budgets, wanted, intervals, crossings, .number = first};
    sdb_vector roots = {0};
    int64_t segments = SDB_MIN(stop - first, view->count);
    /* One unbranched path in each segment is free, so that no pattern is given up for its length. */
    for (size_t pattern = 0; pattern < count; pattern++)
        if (budgets[pattern] >= 0)
            budgets[pattern] += STEPS_A_BYTE * automata->patterns[pattern].shortest * segments;
    for (; all.number < SDB_MIN(stop, view->count) && !sdb_failed(); all.number++) {
        all.segment = view->segments[all.number];
        list_roots(&all, &roots);
        for (size_t begun = 0; (begun < count || all.nodes.count) && !sdb_failed();) {
            while (begun < count && all.nodes.count < SDB_LANES)
                push_roots(&all, (uint32_t)begun++, &roots);
            if (all.nodes.count) expand_wave(&all);
        }
    }
    drop_given_up(intervals, sizeof(sdb_interval), budgets);
    drop_given_up(crossings, sizeof(sdb_match), budgets);
    sdb_vector *owned[] = {&roots, &all.nodes, &all.cells, &all.taken, &all.walked};
    for (size_t i = 0; i < sizeof owned / sizeof *owned; i++) sdb_release_vector(owned[i]);
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_backtrack,
             (const sdb_view *view, uint32_t first, uint32_t stop, const sdb_automata *automata,
              size_t count, int64_t *budgets, int64_t *wanted, sdb_vector *intervals,
              sdb_vector *crossings),
             view, first, stop, automata, count, budgets, wanted, intervals, crossings)

int64_t sdb_count_spelled(const sdb_spelled_view *spelled, const char *pattern, size_t length) {
    int64_t bounds[2] = {0, (int64_t)length}, budget = FEW_STEPS, wanted = INT64_MAX;
    for (size_t at = 0; at < length; at++)
        if (pattern[at] & 0x80) return -SDB_INVALID;
    sdb_compiled compiled;
    sdb_automata automata = {.alphabet = spelled->alphabet, .patterns = &compiled};
    sdb_vector intervals = {0}, crossings = {0};
    int status = sdb_compile(&automata, (const uint8_t *)pattern, NULL, bounds, 1);
    if (!status)
        status = sdb_backtrack(spelled->view, 0, spelled->view->count, &automata, 1, &budget,
                               &wanted, &intervals, &crossings);
    sdb_release_automata(&automata), sdb_release_vector(&intervals), sdb_release_vector(&crossings);
    return status ? -status : budget < 0 ? -SDB_INVALID : INT64_MAX - wanted;
}
