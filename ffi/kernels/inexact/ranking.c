#include "inexact/ranking.h"

#include <stdlib.h>

#include "fm/lengths.h"

/* BM25's k1 and b. */
static const double SATURATION = 1.2, LENGTH_WEIGHT = 0.75;

typedef struct {
    double score;
    size_t number;
} scored;

static int is_worse(scored one, scored other) {
    return one.score < other.score || (one.score == other.score && one.number > other.number);
}

/* Puts `one` in the place of the top of a heap, which has the worst on top. */
static void replace_worst(scored *heap, size_t size, scored one) {
    size_t at = 0;
    for (size_t child = 1; child < size; at = child, child = 2 * child + 1) {
        child += child + 1 < size && is_worse(heap[child + 1], heap[child]);
        if (!is_worse(heap[child], one)) break;
        heap[at] = heap[child];
    }
    heap[at] = one;
}

/* `passed` counts each tally's matches in earlier strings. */
static double score_of(int64_t id, double relative_length, const sdb_tally *tallies,
                       size_t patterns, size_t *passed) {
    double score = 0, damping = SATURATION * (1 - LENGTH_WEIGHT + LENGTH_WEIGHT * relative_length);
    for (const sdb_tally *tally = tallies; tally < tallies + patterns; tally++, passed++) {
        while (*passed < tally->count && tally->matches[*passed].id < id) ++*passed;
        if (*passed == tally->count || tally->matches[*passed].id != id) continue;
        double hits = (double)tally->matches[*passed].hits;
        score += tally->rarity * hits * (SATURATION + 1) / (hits + damping);
    }
    return score;
}

int sdb_best_strings(const sdb_view *view, const sdb_match *found, size_t count,
                     const sdb_tally *tallies, size_t patterns, double mean, size_t wanted,
                     sdb_match *best, double *scores) {
    if (!wanted || wanted > count) return wanted ? SDB_INVALID : SDB_OK;
    scored *heap = sdb_allocate(wanted, sizeof *heap);
    size_t *passed = sdb_allocate(patterns, sizeof *passed);
    for (size_t i = 0; heap && i < wanted; i++) heap[i].score = -__builtin_inf();
    for (size_t i = 0; i < count && !sdb_failed(); i++) {
        double length = (double)sdb_string_length(view, found[i].id);
        scored one = {score_of(found[i].id, length / mean, tallies, patterns, passed), i};
        if (is_worse(heap[0], one)) replace_worst(heap, wanted, one);
    }
    while (wanted-- && !sdb_failed()) {
        best[wanted] = found[heap[0].number], scores[wanted] = heap[0].score;
        replace_worst(heap, wanted, heap[wanted]);
    }
    free(heap), free(passed);
    return sdb_finish();
}
