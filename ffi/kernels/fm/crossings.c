#include "fm/crossings.h"

#include <stdlib.h>

#include "scan.h"

/* Bytes compared directly. Past them one pass decides all candidates of a cut, since on
 * periodic text every suffix of the pattern is one. */
enum { SHORT_CHECK = 48 };

void sdb_release_crossings(sdb_crossings *crossings) {
    free(crossings->items);
    *crossings = (sdb_crossings){0};
}

void sdb_check_prefixes(const sdb_segment *segment, uint32_t low, uint32_t high,
                        sdb_crossing candidate, sdb_crossings *crossings) {
    uint32_t at = sdb_lower_bound(segment->cuts, 8, 0, low);
    for (; at < segment->cuts->size / 8; at++) {
        uint64_t entry = sdb_column_u64(segment->cuts, at);
        if (entry >> 32 >= high) return;
        if (crossings->count == crossings->capacity) {
            size_t capacity = 2 * crossings->capacity + 16;
            sdb_crossing *items = realloc(crossings->items, capacity * sizeof *items);
            if (!items) return sdb_fail(SDB_NO_MEMORY);
            crossings->items = items, crossings->capacity = capacity;
        }
        candidate.string = sdb_checked_row((uint32_t)entry, segment->layout->strings);
        crossings->items[crossings->count++] = candidate;
    }
}

/* Moves to the end of the piece before, and gives the overlap between them; -1 if none. */
static int64_t cross_cut(sdb_back_walk *walk) {
    sdb_run run = sdb_run_of(walk->view->segments[walk->segment], walk->string);
    if (!run.offset) return -1;
    if (!walk->string) {
        if (!walk->segment) return sdb_fail(SDB_CORRUPT), -1;
        walk->string = walk->view->segments[--walk->segment]->layout->strings;
    }
    walk->row = --walk->string;
    return run.overlap;
}

int sdb_walk_back(sdb_back_walk *walk) {
    for (int64_t skip = 0; !sdb_failed();) {
        const sdb_wavelet *bwt = walk->view->segments[walk->segment]->bwt;
        uint32_t row = walk->row, symbol = sdb_step(bwt, &row);
        if (symbol) {
            walk->row = row;
            if (!skip--) return (int)symbol - 1;
        } else if (skip) {
            sdb_fail(SDB_CORRUPT);
        } else if ((skip = cross_cut(walk)) < 0) {
            break;
        } else if (skip >= walk->view->segments[walk->segment]->bwt->rows) {
            sdb_fail(SDB_CORRUPT);
        }
    }
    return -1;
}

/* Flags each length up to `most` whose prefix of the pattern ends where `walk` starts. */
static uint8_t *matching_prefixes(sdb_back_walk walk, const uint8_t *pattern, uint32_t most) {
    uint8_t *text = sdb_allocate((size_t)most + 1, 1);
    uint32_t *borders = sdb_borders(pattern, most);
    if (text && borders) {
        uint32_t start = most, matched = 0;
        for (int byte; start && (byte = sdb_walk_back(&walk)) >= 0;) {
            text[--start] = (uint8_t)byte;
            if (start % 4096 == 0) sdb_poll();
        }
        for (uint32_t i = start; i < most; i++)
            matched = sdb_match_byte(pattern, borders, matched, text[i]);
        memset(text, 0, most);
        for (; matched; matched = borders[matched]) text[matched] = 1;
    }
    free(borders);
    return text;
}

/* Filters the candidates of one pattern at one cut, which come longest first. */
static size_t verify_cut(const sdb_view *view, const uint8_t *pattern, uint64_t length,
                         const sdb_crossing *candidates, size_t count, sdb_crossing *kept) {
    sdb_back_walk start = {view, candidates->segment, candidates->string, 0};
    if (sdb_is_dead(&view->segments[start.segment]->dead, start.string)) return 0;
    int64_t overlap = cross_cut(&start);
    if (overlap < 0) return sdb_fail(SDB_CORRUPT), 0;
    sdb_back_walk walk = start;
    int before[SHORT_CHECK];
    uint8_t *prefixes = NULL;
    size_t found = 0;
    for (size_t i = 0, known = 0; i < count && !sdb_failed(); i++) {
        uint64_t needed = candidates[i].before + (uint64_t)overlap, same = 0;
        if (needed >= length) continue; /* it ends in the overlap: the piece before has it */
        for (; !prefixes && same < SDB_MIN(needed, SHORT_CHECK); same++) {
            if (same == known) before[known++] = sdb_walk_back(&walk);
            if (before[same] != pattern[needed - 1 - same]) break;
        }
        if (same == SHORT_CHECK) prefixes = matching_prefixes(start, pattern, (uint32_t)needed);
        if (prefixes ? prefixes[needed] : same == needed) kept[found++] = candidates[i];
    }
    free(prefixes);
    return found;
}

static int compare_cuts(const sdb_crossing *a, const sdb_crossing *b) {
    if (a->pattern != b->pattern) return a->pattern < b->pattern ? -1 : 1;
    if (a->segment != b->segment) return a->segment < b->segment ? -1 : 1;
    return (a->string > b->string) - (a->string < b->string);
}

static int compare_crossings(const void *left, const void *right) {
    const sdb_crossing *a = left, *b = right;
    int order = compare_cuts(a, b);
    return order ? order : (a->before < b->before) - (a->before > b->before);
}

void sdb_verify_crossings(const sdb_view *view, const uint8_t *text, const int64_t *bounds,
                          sdb_crossings *crossings, size_t from) {
    if (crossings->count == from) return;
    sdb_crossing *items = crossings->items;
    qsort(items + from, crossings->count - from, sizeof *items, compare_crossings);
    size_t kept = from;
    for (size_t first = from, last = from; first < crossings->count && !sdb_failed();
         first = last) {
        while (last < crossings->count && !compare_cuts(items + first, items + last)) last++;
        const int64_t *pattern = bounds + items[first].pattern;
        kept += verify_cut(view, text + pattern[0], (uint64_t)(pattern[1] - pattern[0]),
                           items + first, last - first, items + kept);
    }
    crossings->count = kept;
}
