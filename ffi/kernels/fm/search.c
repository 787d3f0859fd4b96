#include "fm/search.h"

#include "wavelet/waves.h"

enum {
    PATTERNS_AT_ONCE = 1024, /* bounds the candidates that wait to be verified */
    POLL_STEPS = 1 << 12,
    LANES = 24,
    JOBS_AHEAD = 4
};

typedef struct {
    const sdb_view *view;
    const uint8_t *text;
    const int64_t *bounds;
    int64_t *counts;
    sdb_range *ranges;
    sdb_crossings *crossings;
} batch;

/* One pattern in one segment. The bytes from `at` on are matched. */
typedef struct {
    const sdb_segment *segment;
    const uint8_t *start, *at;
    uint32_t pattern, number;
    uint64_t entry; /* of the table, for the last bytes */
} job;

#define NO_ENTRY UINT64_MAX

SDB_INLINE job make_job(const batch *all, uint32_t pattern, uint32_t number) {
    const sdb_segment *segment = all->view->segments[number];
    const uint8_t *start = all->text + all->bounds[pattern];
    const uint8_t *stop = all->text + all->bounds[pattern + 1];
    job made = {segment, start, stop, pattern, number, NO_ENTRY};
    if (segment->depth && stop - start >= segment->depth) {
        uint32_t entry = 0, missing = 0;
        for (const uint8_t *byte = stop - segment->depth; byte < stop; byte++) {
            entry = entry * segment->radix + segment->digits[*byte];
            missing |= segment->digits[*byte] >= segment->radix;
        }
        if (!missing) sdb_column_prefetch(segment->table, 8 * (made.entry = entry));
    }
    return made;
}

SDB_INLINE void begin(job *one, uint32_t ends[2]) {
    if (one->entry != NO_ENTRY) {
        uint64_t range = sdb_column_u64(one->segment->table, one->entry);
        ends[0] = (uint32_t)range, ends[1] = (uint32_t)(range >> 32);
        one->at -= one->segment->depth;
    } else {
        const uint32_t *first = one->segment->bwt->first + *--one->at + 1;
        ends[0] = first[0], ends[1] = first[1];
    }
}

/* Accounts for the step just taken, and says whether another is needed. */
SDB_INLINE int goes_on(const batch *all, const job *one, uint32_t low, uint32_t high) {
    const sdb_segment *segment = one->segment;
    if (SDB_UNLIKELY(low >= high || high > segment->bwt->rows)) {
        if (low != high) sdb_fail(SDB_CORRUPT);
        return 0;
    }
    if (SDB_LIKELY(one->at > one->start)) {
        if (SDB_UNLIKELY(segment->cuts->size) && !all->view->alone) {
            sdb_crossing candidate = {one->pattern, one->number, 0,
                                      (uint32_t)(one->at - one->start)};
            sdb_check_prefixes(segment, low, high, candidate, all->crossings);
        }
        return 1;
    }
    uint64_t length = (uint64_t)(all->bounds[one->pattern + 1] - all->bounds[one->pattern]);
    all->counts[one->pattern] += sdb_hits_between(segment, low, high, length);
    if (all->ranges)
        all->ranges[(size_t)one->pattern * all->view->count + one->number] = (sdb_range){low, high};
    return 0;
}

/* A job in flight. Each visit takes it down one level of a block's tree, or on to its next
 * byte, and prefetches what the next visit reads. Visiting the lanes in turn spreads those
 * reads evenly among the arithmetic, so that the two overlap. */
typedef struct {
    const uint8_t *lines[2];
    uint32_t ends[2];     /* offsets in those lines; while `entry` is NULL, rows */
    const uint8_t *entry; /* NULL if the range spans blocks: such ranges are few, and stay cached */
    const uint8_t *node, *tree;
    const sdb_wavelet *bwt;
    uint32_t shift, first;
    job work;
} lane;

SDB_INLINE void aim(lane *one, const uint8_t *node_lines, uint32_t from, uint32_t to) {
    __builtin_prefetch(one->lines[0] = sdb_line(node_lines, 0, from));
    __builtin_prefetch(one->lines[1] = sdb_line(node_lines, 0, to));
    one->ends[0] = from % SDB_LINE_DIGITS, one->ends[1] = to % SDB_LINE_DIGITS;
}

/* Starts the step from a range. Returns 0 if the job is done. */
SDB_INLINE int start_step(const batch *all, lane *one, uint32_t low, uint32_t high) {
    if (!goes_on(all, &one->work, low, high)) return 0;
    const sdb_wavelet *bwt = one->bwt;
    uint32_t symbol = *--one->work.at + 1u, slot = bwt->slots[symbol];
    if (SDB_UNLIKELY(slot == SDB_ABSENT)) return 0;
    if (SDB_UNLIKELY((low ^ high) >= SDB_BLOCK)) {
        sdb_prefetch_rank(bwt, symbol, one->ends[0] = low);
        sdb_prefetch_rank(bwt, symbol, one->ends[1] = high);
        one->entry = NULL;
        return 1;
    }
    const uint8_t *tree = one->tree = sdb_tree(bwt, low);
    aim(one, tree, low % SDB_BLOCK, high % SDB_BLOCK);
    __builtin_prefetch(one->entry = sdb_entry(tree, slot));
    __builtin_prefetch(one->node = sdb_root(bwt, tree));
    one->shift = 0, one->first = bwt->first[symbol];
    return 1;
}

SDB_INLINE int visit(const batch *all, lane *one) {
    uint32_t low = one->ends[0], high = one->ends[1];
    if (SDB_UNLIKELY(!one->entry)) {
        low = sdb_rank(one->bwt, *one->work.at + 1u, low);
        high = sdb_rank(one->bwt, *one->work.at + 1u, high);
    } else {
        uint32_t code = sdb_load32(one->entry + 4), digit = code >> (one->shift & 31) & 3;
        if (SDB_UNLIKELY(!code)) return 0;
        uint32_t child = sdb_child(one->node, 0, digit);
        low = sdb_offset_rank(one->lines[0], low, digit);
        high = sdb_offset_rank(one->lines[1], high, digit);
        if (!(child & SDB_LEAF)) {
            aim(one, sdb_line(one->tree, child, 0), low, high);
            one->node = sdb_node(sdb_root(one->bwt, one->tree), child);
            __builtin_prefetch(one->node);
            one->shift += 2;
            return 1;
        }
        uint32_t base = one->first + sdb_load32(one->entry);
        low += base, high += base;
    }
    return start_step(all, one, low, high);
}

static int found_in_array(const batch *all, job *one) {
    const sdb_suffix_array *array = all->view->arrays[one->number];
    if (!array || all->view->many_hits) return 0;
    sdb_range range = array->find(array->index, one->start, (size_t)(one->at - one->start));
    one->at = one->start;
    return !goes_on(all, one, range.low, range.high);
}

/* The jobs that have not started. The next few are made early, to prefetch their tables. */
typedef struct {
    job ready[JOBS_AHEAD];
    uint32_t taken, made, pattern, number, stop;
} queue;

/* Starts a job in a lane. Returns 0 if none is left. */
SDB_INLINE int refill(const batch *all, queue *jobs, lane *one) {
    for (;;) {
        while (jobs->made - jobs->taken < JOBS_AHEAD && jobs->pattern < jobs->stop) {
            jobs->ready[jobs->made++ % JOBS_AHEAD] = make_job(all, jobs->pattern, jobs->number);
            if (++jobs->number == all->view->count) jobs->number = 0, jobs->pattern++;
        }
        if (jobs->taken == jobs->made) return 0;
        uint32_t ends[2];
        one->work = jobs->ready[jobs->taken++ % JOBS_AHEAD];
        if (SDB_UNLIKELY(all->view->arrays) && found_in_array(all, &one->work)) continue;
        one->bwt = one->work.segment->bwt;
        begin(&one->work, ends);
        if (start_step(all, one, ends[0], ends[1])) return 1;
    }
}

SDB_INLINE void search_patterns(const batch *all, uint32_t pattern, uint32_t stop) {
    lane lanes[LANES], *end = lanes;
    queue jobs;
    jobs.taken = jobs.made = jobs.number = 0, jobs.pattern = pattern, jobs.stop = stop;
    for (uint32_t round = 1;; round++) {
        while (end < lanes + LANES && refill(all, &jobs, end)) end++;
        if (end == lanes || (round % POLL_STEPS == 0 && sdb_poll())) return;
        for (lane *one = lanes; one < end; one++)
            if (SDB_UNLIKELY(!visit(all, one))) *one = *--end;
    }
}

SDB_INLINE int sdb_search_body(int isa, const sdb_view *view, const uint8_t *text,
                               const int64_t *bounds, uint32_t count, int64_t *counts,
                               sdb_range *ranges, sdb_crossings *crossings) {
    (void)isa;
    sdb_crossings own = {0};
    batch all = {view, text, bounds, counts, ranges, crossings ? crossings : &own};
    for (uint32_t pattern = 0; pattern < count; pattern++) {
        if (bounds[pattern] >= bounds[pattern + 1]) return SDB_INVALID;
        counts[pattern] = 0;
    }
    for (uint32_t first = 0; first < count && view->count; first += PATTERNS_AT_ONCE) {
        if (first && sdb_poll()) break;
        own.count = 0;
        size_t found = all.crossings->count;
        search_patterns(&all, first, SDB_MIN(first + PATTERNS_AT_ONCE, count));
        sdb_verify_crossings(view, text, bounds, all.crossings, found);
        for (; found < all.crossings->count; found++) counts[all.crossings->items[found].pattern]++;
    }
    if (own.items) sdb_release_crossings(&own);
    return sdb_finish();
}
SDB_DISPATCH(int, sdb_search,
             (const sdb_view *view, const uint8_t *text, const int64_t *bounds, uint32_t count,
              int64_t *counts, sdb_range *ranges, sdb_crossings *crossings),
             view, text, bounds, count, counts, ranges, crossings)

int64_t sdb_count(const sdb_view *view, const char *pattern, size_t length) {
    int64_t count, bounds[2] = {0, (int64_t)length};
    if (length > SDB_MAX_PATTERN) return -SDB_INVALID;
    int status = sdb_search(view, (const uint8_t *)pattern, bounds, 1, &count, NULL, NULL);
    return status ? -status : count;
}
