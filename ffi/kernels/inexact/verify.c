#include "inexact/verify.h"

#include <stdlib.h>

#include "fm/lengths.h"
#include "inexact/sieve.h"
#include "text/read.h"

enum { WINDOWS_AT_ONCE = 512, BYTES_AT_ONCE = 1 << 18, MARK_BYTES = 2 };
#define LONGEST_WINDOW ((int64_t)SDB_ERROR - 1)

/* What is left of a candidate: starts `first` to `last`, of matches that end by `stop`. */
typedef struct {
    int64_t owner, id, first, last, stop, length, longest;
    sdb_match best; /* with a depth; `hits` is 0 until there is one */
} task;

typedef struct {
    const sdb_view *view;
    const sdb_automata *automata;
    const sdb_candidates *candidates;
    const sdb_scope *scope;
    int fold, wants_first;
    int64_t *budgets;
    sdb_vector *matches, text;
    sdb_sieve sieve;
    int64_t shortest, longest; /* among the patterns of candidates without an owner */
    /* The windows that wait to be read. */
    size_t count;
    int64_t bytes;
    int64_t ids[WINDOWS_AT_ONCE], starts[WINDOWS_AT_ONCE], stops[WINDOWS_AT_ONCE];
    int64_t targets[WINDOWS_AT_ONCE], lasts[WINDOWS_AT_ONCE];
    task *tasks[WINDOWS_AT_ONCE];
} job;

static task make_task(const job *all, size_t number) {
    const sdb_candidates *given = all->candidates;
    const sdb_scope *scope = all->scope;
    task made = {.owner = given->owners ? given->owners[number] : -1, .id = given->ids[number]};
    const sdb_compiled *own = given->owners ? &all->automata->patterns[made.owner] : NULL;
    made.longest = own ? own->longest : all->longest;
    made.length = sdb_string_length(all->view, made.id);
    made.stop = SDB_MIN(made.length, scope->stop);
    made.first = made.id == scope->first_id ? scope->start : 0;
    made.last = made.stop - SDB_MAX(own ? own->shortest : all->shortest, 1);
    if (made.id == scope->stop_id - 1) made.last = SDB_MIN(made.last, scope->last);
    if (given->firsts) {
        made.first = SDB_MAX(made.first, given->firsts[number]);
        made.last = SDB_MIN(made.last, given->lasts[number]);
    }
    if (all->automata->rules.at_start) made.last = SDB_MIN(made.last, 0);
    if (all->automata->rules.at_end)
        made.first = made.stop < made.length ? made.length
                                             : SDB_MAX(made.first, made.length - made.longest);
    return made;
}

static void sift(job *all, size_t number, int64_t pattern) {
    task *own = all->tasks[number];
    int64_t start = all->starts[number], stop = all->stops[number];
    sdb_window window = {own->id,
                         start,
                         all->lasts[number] + 1 - start,
                         SDB_MIN(stop, own->stop) - start,
                         stop - start,
                         (uint8_t *)all->text.items + all->targets[number]};
    if (all->automata->rules.at_end && stop < own->length) return;
    sdb_prepare_sieve(&all->sieve, all->automata, pattern);
    size_t before = all->matches->count;
    sdb_sift(&all->sieve, &window, all->fold, &all->budgets[pattern], all->matches);
    if (!all->wants_first || all->matches->count == before) return;
    sdb_match first = ((sdb_match *)all->matches->items)[before];
    int64_t lead = own->best.offset - first.offset;
    if (!own->best.hits || (lead ? lead > 0 : first.length > own->best.length)) own->best = first;
    all->matches->count = before;
}

/* Reads the windows that wait, and matches them. */
static void flush(job *all) {
    const sdb_candidates *given = all->candidates;
    size_t count = all->count;
    int64_t bytes = all->bytes;
    all->count = 0, all->bytes = 0;
    if (!count || sdb_poll() || !sdb_reserve(&all->text, (size_t)bytes, 1)) return;
    int status = sdb_read(all->view, count, all->ids, all->starts, all->stops, all->targets,
                          all->text.items, 0, bytes);
    if (status) return sdb_fail(status);
    for (size_t i = 0; given->owners && i < count && !sdb_failed(); i++)
        sift(all, i, all->tasks[i]->owner);
    for (size_t turn = 0; !given->owners && turn < given->pattern_count && !sdb_poll(); turn++)
        for (size_t i = 0; i < count; i++) sift(all, i, given->patterns[turn]);
}

/* Queues a task's next `starts`, or more if a match can be longer than that. */
static void queue(job *all, task *one, int64_t starts) {
    int64_t last = SDB_MIN(one->last, one->first + SDB_MAX(starts, one->longest) - 1);
    int64_t stop = SDB_MIN(one->stop, last + one->longest);
    if (all->automata->alphabet->mark_bytes) stop = SDB_MIN(stop + MARK_BYTES, one->length);
    if (stop - one->first > LONGEST_WINDOW) return sdb_fail(SDB_NO_MEMORY);
    size_t at = all->count++;
    all->ids[at] = one->id, all->starts[at] = one->first, all->stops[at] = stop;
    all->targets[at] = all->bytes, all->lasts[at] = last, all->tasks[at] = one;
    all->bytes += stop - one->first;
    one->first = last + 1;
    if (all->count == WINDOWS_AT_ONCE || all->bytes >= BYTES_AT_ONCE) flush(all);
}

SDB_INLINE int is_open(const task *one) {
    return one->first <= one->last && !one->best.hits && !sdb_failed();
}

static void run_tasks(job *all, task *tasks, size_t count, int64_t depth) {
    for (int is_due = 1; is_due; depth = SDB_MIN(4 * depth, BYTES_AT_ONCE)) {
        is_due = 0;
        for (task *one = tasks; one < tasks + count; one++) {
            if (depth && is_open(one)) queue(all, one, depth), is_due = 1;
            while (!depth && is_open(one)) queue(all, one, BYTES_AT_ONCE);
        }
        flush(all);
    }
}

int sdb_verify(const sdb_view *view, const sdb_automata *automata, const sdb_candidates *candidates,
               const sdb_scope *scope, int fold, int64_t depth, int64_t *budgets, size_t patterns,
               sdb_vector *matches) {
    const int64_t *named = candidates->owners ? candidates->owners : candidates->patterns;
    size_t names = candidates->owners ? candidates->count : candidates->pattern_count;
    for (size_t i = 0; i < names; i++)
        if ((uint64_t)named[i] >= patterns) return SDB_INVALID;
    size_t room = SDB_MIN(candidates->count, WINDOWS_AT_ONCE);
    job *all = malloc(sizeof *all + room * sizeof(task));
    if (!all) return SDB_NO_MEMORY;
    memset(all, 0, offsetof(job, ids));
    task *tasks = (task *)(all + 1);
    sdb_vector firsts = {0};
    all->view = view, all->automata = automata, all->candidates = candidates, all->scope = scope;
    all->fold = fold, all->wants_first = depth > 0, all->budgets = budgets;
    all->matches = depth ? &firsts : matches, all->shortest = INT64_MAX;
    for (size_t i = 0; !candidates->owners && i < names; i++) {
        const sdb_compiled *one = &automata->patterns[candidates->patterns[i]];
        all->shortest = SDB_MIN(all->shortest, one->shortest);
        all->longest = SDB_MAX(all->longest, one->longest);
    }
    for (size_t done = 0; names && done < candidates->count && !sdb_failed(); done += room) {
        size_t count = SDB_MIN(room, candidates->count - done);
        for (size_t i = 0; i < count; i++) tasks[i] = make_task(all, done + i);
        run_tasks(all, tasks, count, SDB_MIN(depth, BYTES_AT_ONCE));
        for (size_t i = 0; i < count; i++)
            if (tasks[i].best.hits) sdb_add_match(matches, 0, tasks[i].best);
    }
    sdb_release_sieve(&all->sieve), sdb_release_vector(&all->text), sdb_release_vector(&firsts);
    free(all);
    return sdb_finish();
}

int sdb_match_excerpts(const sdb_automata *automata, size_t patterns, const sdb_excerpt *excerpts,
                       size_t count, const sdb_vector *text, sdb_vector *matches) {
    sdb_sieve sieve = {0};
    for (size_t pattern = 0; pattern < patterns && !sdb_poll(); pattern++) {
        sdb_prepare_sieve(&sieve, automata, (int64_t)pattern);
        for (const sdb_excerpt *one = excerpts; one < excerpts + count && !sdb_failed(); one++) {
            int64_t size = one->stop - one->start, budget = INT64_MAX;
            const uint8_t *bytes = (const uint8_t *)text->items + one->target;
            if (size > LONGEST_WINDOW) sdb_fail(SDB_NO_MEMORY);
            else
                sdb_sift(&sieve, &(sdb_window){one->id, one->start, size, size, size, bytes}, 0,
                         &budget, matches);
        }
    }
    sdb_release_sieve(&sieve);
    return sdb_finish();
}
