#include "text/read.h"

#include "fm/extract.h"

/* Measured nanoseconds: for a step of a walk, for one that first checks its record, and to decode
 * a block, apart from its bytes and for each KiB of them. */
enum { STEP = 55, SMALL_STEP = 110, FIRST_STEP = 5000, BLOCK = 1500, BLOCK_KIB = 2400 };
enum { BATCH = 128, CACHED_BYTES = 1 << 17 };

typedef struct {
    size_t count;
    uint32_t strings[BATCH];
    int64_t starts[BATCH], stops[BATCH], targets[BATCH];
} batch;

/* Stretches of one segment wait in `asked`, so that those of one block are priced together, and
 * the walks of the rest advance in step. */
typedef struct {
    const sdb_segment *segment;
    uint8_t *text;
    int64_t size;
    sdb_decoder decoder;
    batch asked;
} reader;

static uint64_t block_cost(const sdb_copy *copy) { return BLOCK + copy->block * BLOCK_KIB / 1024; }

/* A walk starts at the next position whose row is known. */
static uint64_t steps_in_vain(const sdb_segment *segment) {
    return SDB_MIN(sdb_inverse_spacing(segment), segment->layout->longest) / 2;
}

static uint64_t warm_step_cost(const sdb_segment *segment) {
    return segment->bwt->is_small ? SMALL_STEP : STEP;
}

/* Each step reads another record, so a BWT that is mostly unread is slow. A few are sampled. */
static uint64_t step_cost(const sdb_segment *segment) {
    const sdb_column *column = segment->bwt->records;
    unsigned unread = 0;
    for (uint64_t i = 0; i < 8; i++)
        unread += !sdb_column_has(column, i * column->count / 8 * SDB_PAGE);
    return unread > 4 ? FIRST_STEP : warm_step_cost(segment);
}

static double segment_cost(const sdb_segment *segment, double bytes, double stretches) {
    double steps = bytes + stretches * (double)steps_in_vain(segment);
    double walking = steps * (double)warm_step_cost(segment);
    const sdb_copy *copy = segment->copy;
    if (!copy) return walking;
    double blocks = SDB_MIN(stretches + bytes / copy->block, 1.0 + copy->layout->size / copy->block);
    return SDB_MIN(walking, blocks * (double)block_cost(copy));
}

double sdb_read_cost(const sdb_view *view, double bytes, double stretches) {
    double cost = 0, rows = 0;
    for (uint32_t i = 0; i < view->count; i++) rows += view->segments[i]->bwt->rows;
    for (uint32_t i = 0; i < view->count; i++) {
        double share = view->segments[i]->bwt->rows / rows;
        cost += segment_cost(view->segments[i], share * bytes, share * stretches);
    }
    return cost;
}

/* Takes from the copy what is cheaper there, and leaves the rest in the batch. */
static void decode_some(reader *self) {
    sdb_copy *copy = self->segment->copy;
    batch *asked = &self->asked;
    uint64_t places[BATCH], step = step_cost(self->segment), vain = steps_in_vain(self->segment);
    for (size_t i = 0; i < asked->count; i++) {
        sdb_span span = sdb_string_span(copy->layout, asked->strings[i]);
        if (asked->stops[i] > span.end - span.start) sdb_fail(SDB_CORRUPT);
        places[i] = span.start + (uint64_t)asked->starts[i];
    }
    size_t kept = 0;
    for (size_t i = 0, next; i < asked->count && !sdb_failed();) {
        uint64_t first = places[i] / copy->block, steps = 0;
        for (next = i; next < asked->count && places[next] / copy->block == first; next++)
            steps += (uint64_t)(asked->stops[next] - asked->starts[next]) + vain;
        int decodes =
            sdb_worth_decoding(&self->decoder, copy, places[i], steps * step, block_cost(copy));
        for (; i < next; i++) {
            if (decodes) {
                uint64_t stop = places[i] + (uint64_t)(asked->stops[i] - asked->starts[i]);
                sdb_decode(&self->decoder, copy, places[i], stop, self->text + asked->targets[i]);
                continue;
            }
            asked->strings[kept] = asked->strings[i], asked->targets[kept] = asked->targets[i];
            asked->starts[kept] = asked->starts[i], asked->stops[kept++] = asked->stops[i];
        }
    }
    asked->count = kept;
}

static void flush(reader *self) {
    batch *asked = &self->asked;
    if (asked->count && self->segment->copy) decode_some(self);
    if (asked->count && !sdb_failed())
        sdb_fail(sdb_extract(self->segment, asked->count, asked->strings, asked->starts,
                             asked->stops, asked->targets, self->text, NULL, self->size));
    asked->count = 0;
}

static void ask(reader *self, uint32_t string, int64_t start, int64_t stop, int64_t target) {
    batch *asked = &self->asked;
    if (start < 0 || start > stop || target < 0 || target > self->size - (stop - start)) {
        sdb_fail(SDB_CORRUPT);
    } else if (start < stop) {
        asked->strings[asked->count] = string, asked->targets[asked->count] = target;
        asked->starts[asked->count] = start, asked->stops[asked->count] = stop;
        if (++asked->count == BATCH) flush(self), sdb_poll();
    }
}

/* A long read would only push out of the cache what short ones keep there. */
static void open_reader(reader *self, uint8_t *text, int64_t size, int64_t bytes) {
    self->text = text, self->size = size, self->asked.count = 0;
    self->decoder = (sdb_decoder){.caches = bytes <= CACHED_BYTES};
}

int sdb_read_strings(const sdb_segment *segment, size_t count, const uint32_t *strings,
                     const int64_t *starts, const int64_t *stops, const int64_t *targets,
                     uint8_t *text, int64_t size) {
    reader self;
    open_reader(&self, text, size, size);
    self.segment = segment;
    for (size_t i = 0; i < count && !sdb_failed(); i++)
        ask(&self, strings[i], starts[i], stops[i], targets[i]);
    flush(&self);
    sdb_close_decoder(&self.decoder);
    return sdb_finish();
}

int64_t sdb_join_stretches(size_t count, const int64_t *starts, const int64_t *stops,
                           int64_t longest, int64_t *targets) {
    int64_t size = 0;
    for (size_t i = 0; i < count; i++) {
        if (starts[i] < 0 || starts[i] > stops[i] || stops[i] - starts[i] > longest)
            return -SDB_CORRUPT;
        targets[i] = size;
        if (__builtin_add_overflow(size, stops[i] - starts[i], &size)) return -SDB_CORRUPT;
    }
    return size;
}

/* Asks for what this segment has of a stretch of a stored string, and returns how much that is.
 * A byte that two pieces hold is taken from the first. */
static int64_t ask_pieces(reader *self, int64_t id, int64_t start, int64_t stop, int64_t target) {
    const sdb_segment *segment = self->segment;
    if (sdb_is_in_sequence(segment, id)) {
        ask(self, (uint32_t)(id - segment->first_id), start, stop, target);
        return stop - start;
    }
    int64_t found = 0;
    uint32_t string = sdb_find_string(segment, id, 0);
    if (segment->cuts->size) {
        /* The piece that has the first byte starts up to one overlap before it. */
        uint32_t after = sdb_find_string(segment, id, start + 1);
        while (after > string) {
            sdb_run run = sdb_run_of(segment, --after);
            if (run.offset + run.overlap <= start) break;
        }
        string = SDB_MAX(string, after);
    }
    for (; string < segment->layout->strings && !sdb_failed(); string++) {
        sdb_run run = sdb_run_of(segment, string);
        if (run.id != id) break;
        sdb_span span = sdb_string_span(segment->layout, string);
        int64_t end = run.offset + (span.end - span.start);
        int64_t from = SDB_MAX(start, run.offset + run.overlap), to = SDB_MIN(stop, end);
        if (from < to) {
            ask(self, string, from - run.offset, to - run.offset, target + (from - start));
            found += to - from;
        }
        if (end >= stop) break;
    }
    return found;
}

/* The first of ascending `targets` that is above `at`. */
static size_t first_above(size_t count, const int64_t *targets, int64_t at) {
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (targets[middle] > at) count = middle;
        else low = middle + 1;
    }
    return low;
}

int sdb_read(const sdb_view *view, size_t count, const int64_t *ids, const int64_t *starts,
             const int64_t *stops, const int64_t *targets, uint8_t *text, int64_t from,
             int64_t to) {
    if (from >= to || !count) return SDB_OK;
    reader self;
    open_reader(&self, text, to, targets[count - 1] + (stops[count - 1] - starts[count - 1]));
    size_t first = first_above(count, targets, from) - 1, last = first_above(count, targets, to - 1);
    int64_t lowest = INT64_MAX, highest = -1, found = 0;
    for (size_t i = first; i < last; i++)
        lowest = SDB_MIN(lowest, ids[i]), highest = SDB_MAX(highest, ids[i]);
    for (uint32_t number = 0; number < view->count && !sdb_failed(); number++) {
        const sdb_segment *segment = self.segment = view->segments[number];
        if (segment->last_id < lowest || highest < segment->first_id) continue;
        for (size_t i = first; i < last; i++) {
            if (ids[i] < segment->first_id || segment->last_id < ids[i]) continue;
            int64_t skipped = SDB_MAX(from - targets[i], 0);
            int64_t size = SDB_MIN(stops[i] - starts[i], to - targets[i]);
            if (skipped < size)
                found += ask_pieces(&self, ids[i], starts[i] + skipped, starts[i] + size,
                                    targets[i] + skipped);
        }
        flush(&self);
    }
    if (found != to - from) sdb_fail(SDB_CORRUPT);
    sdb_close_decoder(&self.decoder);
    return sdb_finish();
}
