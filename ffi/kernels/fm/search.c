#include "fm/search.h"

#include <stdlib.h>

#include "wavelet/lanes.h"
#include "wavelet/sweep.h"

enum {
    PATTERNS_AT_ONCE = 1024, /* bounds the candidates that wait to be verified */
    POLL_STEPS = 1 << 12,
    LANES = 16,
    BURST = 4, /* lanes that prefetch together, so that their address translations overlap */
    JOBS_AHEAD = 4,
    LARGE_ROWS = 1 << 22, /* a smaller segment mostly stays in the processor's caches */
    DEEP_TABLE = 6,
    MOST_FORESEEN = 96,
    NARROW_LINES = 4,
    SWEPT_ROWS_A_PATTERN = 1 << 15
};

typedef struct {
    const sdb_view *view;
    const uint8_t *text;
    const int64_t *bounds;
    int64_t *counts;
    sdb_range *ranges;
    sdb_crossings *crossings;
    uint32_t sweepable; /* how many patterns at once; 0 if some are too long */
} batch;

static int is_swept(const batch *all, uint32_t number) {
    const sdb_segment *segment = all->view->segments[number];
    return segment->bwt->rows / SWEPT_ROWS_A_PATTERN < all->sweepable &&
           segment->bwt->rows >= LARGE_ROWS && !segment->cuts->size &&
           !(all->view->arrays && !all->view->many_hits);
}

/* One pattern in one segment. The bytes from `at` on are matched. */
typedef struct {
    const uint8_t *at, *start;
    const sdb_segment *segment;
    uint32_t pattern, number;
    uint32_t entry; /* of the table, for the last bytes */
} job;

#define NO_ENTRY UINT32_MAX

/* The table's entry for the bytes before `stop`, which it starts to load. */
SDB_INLINE uint32_t ask_table(const sdb_segment *segment, const uint8_t *stop) {
    uint32_t entry = 0, missing = 0;
    for (const uint8_t *byte = stop - segment->depth; byte < stop; byte++) {
        entry = entry * segment->radix + segment->digits[*byte];
        missing |= segment->digits[*byte] + 1u;
    }
    if (missing > 255) return NO_ENTRY;
    sdb_column_prefetch(segment->table, (uint64_t)8 * entry);
    return entry;
}

SDB_INLINE job make_job(const batch *all, uint32_t pattern, uint32_t number) {
    const sdb_segment *segment = all->view->segments[number];
    const uint8_t *start = all->text + all->bounds[pattern];
    const uint8_t *stop = all->text + all->bounds[pattern + 1];
    int tabled = segment->depth && stop - start >= segment->depth;
    return (job){stop,    start,  segment,
                 pattern, number, tabled ? ask_table(segment, stop) : NO_ENTRY};
}

/* A lone pattern would wait for one read after another. But the range that it will have at any
 * byte lies inside the table's range for the bytes there, which in a deep table is a line or two.
 * So all its steps' lines can be asked for at once. This fetches no record. */
SDB_INLINE void foresee(const job *one) {
    const sdb_segment *segment = one->segment;
    const sdb_routes *routes = sdb_routes_of(segment->bwt);
    uint32_t entries[MOST_FORESEEN];
    int64_t steps = SDB_MIN(one->at - one->start - segment->depth, MOST_FORESEEN);
    for (int64_t step = 0; step < steps; step++) entries[step] = ask_table(segment, one->at - step);
    for (int64_t step = 0; step < steps; step++) {
        if (!sdb_column_has(segment->table, (uint64_t)8 * entries[step])) continue;
        uint64_t range = sdb_column_u64(segment->table, entries[step]);
        uint32_t low = (uint32_t)range, size = (uint32_t)(range >> 32) - low;
        if (low > segment->bwt->rows || size > NARROW_LINES * SDB_LINE_DIGITS) continue;
        const uint8_t *tree = sdb_loaded_tree(segment->bwt, low);
        const sdb_route *route = routes->of_byte[one->at[-step - segment->depth - 1]];
        if (!tree || !route) continue;
        __builtin_prefetch(route + low / SDB_BLOCK);
        const uint8_t *last = sdb_line(tree, 0, low % SDB_BLOCK + size);
        for (const uint8_t *line = sdb_line(tree, 0, low % SDB_BLOCK); line <= last; line += 64)
            __builtin_prefetch(line);
    }
}

SDB_INLINE sdb_range first_range(job *one) {
    if (one->entry == NO_ENTRY) {
        const uint32_t *first = one->segment->bwt->first + *--one->at + 1;
        return (sdb_range){first[0], first[1]};
    }
    uint64_t range = sdb_column_u64(one->segment->table, one->entry);
    one->at -= one->segment->depth;
    return (sdb_range){(uint32_t)range, (uint32_t)(range >> 32)};
}

/* Accounts for the step just taken, and says whether another is needed. */
SDB_INLINE int goes_on(const batch *all, const job *one, uint32_t low, uint32_t high) {
    const sdb_segment *segment = one->segment;
    if (low >= high || high > segment->bwt->rows) {
        if (low != high) sdb_fail(SDB_CORRUPT);
        return 0;
    }
    if (one->at > one->start) {
        if (segment->cuts->size && !all->view->alone) {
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

/* The jobs that have not started. The next few are made early, to prefetch their tables. */
typedef struct {
    const batch *all;
    job ready[JOBS_AHEAD];
    uint32_t taken, made, pattern, number, stop;
    int lone;
} queue;

typedef struct {
    sdb_lane step;
    job work;
    const uint8_t *watched; /* from this byte back, steps go through goes_on */
    uint32_t rows;
    int guesses;
} lane;

static int found_in_array(const batch *all, job *one) {
    const sdb_suffix_array *array = all->view->arrays[one->number];
    if (!array || all->view->many_hits) return 0;
    sdb_range range = array->find(array->index, one->start, (size_t)(one->at - one->start));
    one->at = one->start;
    return !goes_on(all, one, range.low, range.high);
}

/* Starts the step from a range. Returns 0 if the job is done. */
SDB_INLINE int start_step(const batch *all, lane *one, uint32_t low, uint32_t high) {
    if (!goes_on(all, &one->work, low, high)) return 0;
    uint8_t byte = *--one->work.at;
    return sdb_start_together(&one->step, byte, low, high) ||
           sdb_start(&one->step, byte, low, high);
}

SDB_INLINE int start_job(const queue *jobs, lane *one) {
    job *work = &one->work;
    if (jobs->all->view->arrays && found_in_array(jobs->all, work)) return 0;
    const sdb_wavelet *bwt = work->segment->bwt;
    sdb_open_lane(&one->step, bwt), one->rows = bwt->rows;
    one->watched = work->segment->cuts->size ? work->at : work->start;
    one->guesses = jobs->lone && bwt->rows >= LARGE_ROWS;
    if (one->guesses && work->entry != NO_ENTRY && work->segment->depth >= DEEP_TABLE)
        foresee(work), one->guesses = work->at - work->start > MOST_FORESEEN;
    sdb_range range = first_range(work);
    return start_step(jobs->all, one, range.low, range.high);
}

/* Starts a job in a lane. Returns 0 if none is left. */
__attribute__((hot, noinline)) static int refill(queue *jobs, lane *one) {
    do {
        while (jobs->made - jobs->taken < JOBS_AHEAD && jobs->pattern < jobs->stop) {
            if (!jobs->all->sweepable || !is_swept(jobs->all, jobs->number))
                jobs->ready[jobs->made++ % JOBS_AHEAD] =
                    make_job(jobs->all, jobs->pattern, jobs->number);
            if (++jobs->number == jobs->all->view->count) jobs->number = 0, jobs->pattern++;
        }
        if (jobs->taken == jobs->made) return 0;
        one->work = jobs->ready[jobs->taken++ % JOBS_AHEAD];
    } while (!start_job(jobs, one));
    return 1;
}

/* Goes on from any range, with this job or the next. Returns 0 if none is left. */
__attribute__((hot, noinline)) static int go_on(queue *jobs, lane *one, uint32_t low,
                                                uint32_t high) {
    return start_step(jobs->all, one, low, high) || refill(jobs, one);
}

/* Only the usual step is taken here, so that the loop stays in registers. */
SDB_INLINE int visit(int lone, queue *jobs, lane *one) {
    uint32_t level = sdb_read_level(one->step.ends->level), low, high;
    if (SDB_UNLIKELY(!(level & SDB_LEVEL)))
        return !sdb_visit_otherwise(&one->step, *one->work.at) ||
               go_on(jobs, one, one->step.rows[0], one->step.rows[1]);
    if (!sdb_visit_together(&one->step, level, &low, &high)) return 1;
    const uint8_t *at = one->work.at;
    if (SDB_UNLIKELY(at <= one->watched || low >= high || high > one->rows ||
                     !sdb_start_together(&one->step, at[-1], low, high)))
        return go_on(jobs, one, low, high);
    one->work.at = at - 1;
    if (lone && one->guesses && at - 1 > one->work.start) {
        sdb_prefetch_lane(&one->step);
        sdb_guess_ahead(&one->step, low, at[-2]);
    }
    return 1;
}

/* Visiting the lanes in turn spreads their reads among the arithmetic, so that the two overlap. */
SDB_INLINE void run_lanes(int lone, queue *jobs, lane *lanes, lane *end) {
    for (uint32_t round = 1; end > lanes && (round % POLL_STEPS || !sdb_poll()); round++) {
        for (lane *one = lanes; one < end;) {
            lane *from = one, *to = SDB_MIN(one + BURST, end);
            for (; one < to; one++) {
                if (SDB_LIKELY(visit(lone, jobs, one))) continue;
                if (one < --end) *one = *end;
                to = SDB_MIN(to, end);
            }
            for (; from < to; from++) sdb_prefetch_lane(&from->step);
        }
    }
}

SDB_INLINE void sdb_run_jobs_body(int isa, queue *jobs) {
    (void)isa;
    lane lanes[LANES], *end = lanes;
    sdb_route spares[LANES][2];
    for (; end < lanes + LANES; end++) {
        end->step.spare = spares[end - lanes];
        if (!refill(jobs, end)) break;
        sdb_prefetch_lane(&end->step);
    }
    if (jobs->lone) run_lanes(1, jobs, lanes, end);
    else run_lanes(0, jobs, lanes, end);
}
SDB_DISPATCH(void, sdb_run_jobs, (queue *jobs), jobs)

/* Searches `count` patterns from `first` on in one segment. */
static void sweep(const batch *all, uint32_t number, uint32_t first, uint32_t count,
                  sdb_pending *searches, sdb_range *ranges) {
    const uint8_t *text = all->text + all->bounds[first];
    job ready[LANES];
    uint32_t pending = 0;
    memset(ranges, 0, count * sizeof *ranges);
    for (uint32_t i = 0; i < count + LANES; i++) {
        job *one = &ready[i % LANES];
        if (i >= LANES) {
            sdb_range range = first_range(one);
            if (goes_on(all, one, range.low, range.high))
                searches[pending++] = (sdb_pending){
                    range.low,  range.high,  (uint32_t)(one->at - 1 - text), (uint16_t)(i - LANES),
                    one->at[-1], (uint8_t)(one->at - one->start)};
        }
        if (i < count) *one = make_job(all, first + i, number);
    }
    const sdb_segment *segment = all->view->segments[number];
    if (sdb_sweep(segment->bwt, text, searches, pending, ranges)) return;
    for (uint32_t i = 0; i < count; i++) {
        job done = {.segment = segment, .pattern = first + i, .number = number};
        goes_on(all, &done, ranges[i].low, ranges[i].high);
    }
}

/* Searches the segments that are worth sweeping, and returns how many those are. */
static uint32_t sweep_segments(const batch *all, uint32_t count) {
    uint32_t swept = 0, most = all->sweepable;
    sdb_pending *searches = NULL;
    for (uint32_t number = 0; most && number < all->view->count; number++) {
        if (!is_swept(all, number)) continue;
        if (!swept++) searches = sdb_allocate(most, 2 * sizeof *searches + sizeof(sdb_range));
        for (uint32_t first = 0; first < count && !sdb_failed(); first += most)
            sweep(all, number, first, SDB_MIN(count - first, most), searches,
                  (sdb_range *)(searches + 2 * most));
    }
    if (searches) free(searches);
    return swept;
}

int sdb_search(const sdb_view *view, const uint8_t *text, const int64_t *bounds, uint32_t count,
               int64_t *counts, sdb_range *ranges, sdb_crossings *crossings) {
    sdb_crossings own = {0};
    batch all = {view, text, bounds, counts, ranges, crossings ? crossings : &own, 0};
    int64_t longest = 0;
    for (uint32_t pattern = 0; pattern < count; pattern++) {
        if (bounds[pattern] >= bounds[pattern + 1]) return SDB_INVALID;
        longest = SDB_MAX(longest, bounds[pattern + 1] - bounds[pattern]);
        counts[pattern] = 0;
    }
    if (count > PATTERNS_AT_ONCE && longest <= SDB_SWEEP_BYTES)
        all.sweepable = count / (count / SDB_SWEEP_PATTERNS + 1) + 1;
    uint32_t unswept = view->count - sweep_segments(&all, count);
    for (uint32_t first = 0; first < count && unswept; first += PATTERNS_AT_ONCE) {
        if (first && sdb_poll()) break;
        own.count = 0;
        size_t found = all.crossings->count;
        queue jobs;
        jobs.all = &all, jobs.lone = count == 1, jobs.taken = jobs.made = jobs.number = 0;
        jobs.pattern = first, jobs.stop = SDB_MIN(first + PATTERNS_AT_ONCE, count);
        sdb_run_jobs(&jobs);
        sdb_verify_crossings(view, text, bounds, all.crossings, found);
        for (; found < all.crossings->count; found++) counts[all.crossings->items[found].pattern]++;
    }
    if (own.items) sdb_release_crossings(&own);
    return sdb_finish();
}

int64_t sdb_count(const sdb_view *view, const char *pattern, size_t length) {
    int64_t count, bounds[2] = {0, (int64_t)length};
    if (length > SDB_MAX_PATTERN) return -SDB_INVALID;
    int status = sdb_search(view, (const uint8_t *)pattern, bounds, 1, &count, NULL, NULL);
    return status ? -status : count;
}
