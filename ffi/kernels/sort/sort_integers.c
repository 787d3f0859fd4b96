#include "sort/sort.h"

#include <stdlib.h>

static void bounds(const int32_t *text, int32_t length, int32_t alphabet, int32_t *next, int tails) {
    memset(next, 0, (size_t)alphabet * sizeof *next);
    for (int32_t i = 0; i < length; i++) next[text[i]]++;
    for (int32_t symbol = 0, sum = 0; symbol < alphabet; symbol++) {
        sum += next[symbol];
        next[symbol] = tails ? sum : sum - next[symbol];
    }
}

static void induce(const int32_t *text, int32_t length, int32_t alphabet, int32_t *suffixes,
                   const uint8_t *small, int32_t *next) {
    bounds(text, length, alphabet, next, 0);
    suffixes[next[text[length - 1]]++] = length - 1;
    for (int32_t i = 0, at; i < length; i++)
        if ((at = suffixes[i] - 1) >= 0 && !small[at]) suffixes[next[text[at]]++] = at;
    bounds(text, length, alphabet, next, 1);
    for (int32_t i = length, at; i--;)
        if ((at = suffixes[i] - 1) >= 0 && small[at]) suffixes[--next[text[at]]] = at;
}

#define LMS(at) ((at) > 0 && small[at] && !small[(at) - 1])

static void sort(const int32_t *text, int32_t length, int32_t alphabet, int32_t *suffixes) {
    uint8_t *small = sdb_allocate(length, 1);
    int32_t *next = sdb_allocate(alphabet, sizeof *next), count = 0, names = 0;
    if (!length || sdb_poll()) goto done;
    for (int32_t i = length - 1; i--;) small[i] = text[i] < text[i + 1] + small[i + 1];
    memset(suffixes, 0, (size_t)length * 4);
    bounds(text, length, alphabet, next, 1);
    for (int32_t i = 0; i < length; i++) if (LMS(i)) suffixes[--next[text[i]]] = i;
    induce(text, length, alphabet, suffixes, small, next);
    for (int32_t i = 0; i < length; i++) if (LMS(suffixes[i])) suffixes[count++] = suffixes[i];
    memset(suffixes + count, 0, (size_t)(length - count) * 4);
    for (int32_t i = 0; i < count; i++) {
        int same = i > 0;
        for (int32_t a = suffixes[i], b = suffixes[i - same]; same; a++, b++) {
            same = a < length && b < length && text[a] == text[b] && small[a] == small[b];
            if (same && a > suffixes[i] && LMS(a)) break;
        }
        suffixes[count + suffixes[i] / 2] = names += !same;
    }
    int32_t *reduced = suffixes + length;
    for (int32_t i = length; i-- > count;) if (suffixes[i]) *--reduced = suffixes[i] - 1;
    sort(reduced, count, names, suffixes);
    if (sdb_failed()) goto done;
    for (int32_t i = 0, found = 0; i < length; i++) if (LMS(i)) reduced[found++] = i;
    for (int32_t i = 0; i < count; i++) suffixes[i] = reduced[suffixes[i]];
    memset(suffixes + count, 0, (size_t)(length - count) * 4);
    bounds(text, length, alphabet, next, 1);
    for (int32_t i = count; i--;) {
        int32_t at = suffixes[i];
        suffixes[i] = 0;
        suffixes[--next[text[at]]] = at;
    }
    induce(text, length, alphabet, suffixes, small, next);
done:
    free(small);
    free(next);
}

int sdb_sort_integers(const int32_t *text, int32_t length, int32_t alphabet, int32_t *suffixes) {
    sort(text, length, alphabet, suffixes);
    return sdb_finish();
}
