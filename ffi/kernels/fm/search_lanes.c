/* Searching with a few jobs in flight, each from its first step to its last. */
#include "fm/jobs.h"
#include "wavelet/lanes.h"

enum {
    POLL_STEPS = 1 << 12,
    LANES = 16,
    BURST = 4, /* lanes that prefetch together, so that their address translations overlap */
    JOBS_AHEAD = 4,
    DEEP_TABLE = 6,
    MOST_FORESEEN = 96,
    NARROW_LINES = 4
};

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

/* The jobs that have not started. The next few are made early, to prefetch their tables. */
typedef struct {
    const batch *all;
    job ready[JOBS_AHEAD];
    uint32_t taken, made, pattern, number, stop;
    int lone, has_waved;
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
            if (SDB_UNLIKELY(is_waved(jobs->all, jobs->number))) jobs->has_waved = 1;
            else if (!jobs->all->sweepable || !is_swept(jobs->all, jobs->number))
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

int sdb_search_in_lanes(const batch *all, uint32_t first, uint32_t stop) {
    queue jobs;
    jobs.all = all, jobs.lone = stop - first == 1, jobs.taken = jobs.made = jobs.number = 0;
    jobs.pattern = first, jobs.stop = stop, jobs.has_waved = 0;
    sdb_run_jobs(&jobs);
    return jobs.has_waved;
}
