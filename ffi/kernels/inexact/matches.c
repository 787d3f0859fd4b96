#include "inexact/matches.h"

/* Whether `a` reaches past the start of `b`, which comes later, if it has `length` bytes. */
static int reaches(const sdb_match *a, int64_t length, const sdb_match *b) {
    return a->pattern == b->pattern && a->id == b->id && a->offset + length > b->offset;
}

int sdb_keep_best(const sdb_match *matches, const int64_t *by_distance, size_t count,
                  uint8_t *kept) {
    enum { UNDECIDED, KEPT, DROPPED };
    int64_t longest = 0;
    for (size_t i = 0; i < count; i++) longest = SDB_MAX(longest, matches[i].length);
    for (size_t turn = 0; turn < count; turn++) {
        size_t at = (size_t)by_distance[turn];
        if (at >= count) return SDB_INVALID;
        if (kept[at] != UNDECIDED) continue;
        const sdb_match *best = &matches[at];
        kept[at] = KEPT;
        for (size_t i = at + 1; i < count && reaches(best, best->length, matches + i); i++)
            kept[i] = DROPPED;
        for (size_t i = at; i-- && reaches(matches + i, longest, best);)
            if (reaches(matches + i, matches[i].length, best)) kept[i] = DROPPED;
    }
    for (size_t i = 0; i < count; i++) kept[i] = kept[i] == KEPT;
    return SDB_OK;
}
