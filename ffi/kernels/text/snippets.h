/* Counting characters, and cutting the text round a hit by them.
 *
 * A character is what Python's UTF-8 decoder makes one of with errors="replace": a valid sequence,
 * or the longest start of one, or else a single byte.
 */
#ifndef SDB_SNIPPETS_H
#define SDB_SNIPPETS_H

#include "fm/segment.h"
#include "inexact/matches.h"

/* cffi: begin */
/* The text is several, each from one of the ascending `starts` on, the first of which is 0. For
 * each of the ascending `positions`, gives the number in its own text of the character there. */
int sdb_character_numbers(const uint8_t *text, int64_t size, const int64_t *starts, size_t texts,
                          const int64_t *positions, size_t count, int64_t *numbers);

/* Bytes `start` up to `stop` of string `id`, which are in the text from `target` on. */
typedef struct {
    int64_t id, start, stop, target;
} sdb_excerpt;

/* Reads each match with up to `width` characters on either side, and adds the bytes to `text`. */
int sdb_read_excerpts(const sdb_view *view, const sdb_match *matches, size_t count, int64_t width,
                      sdb_excerpt *excerpts, sdb_vector *text);

/* Makes each item of the Python list at `list` a tuple of an excerpt as a str, and a list of the
 * (start, stop) in characters of the hits that lie wholly in it, joined where they overlap. The
 * excerpts and the hits are in text order. */
int sdb_make_snippets(uintptr_t list, const sdb_excerpt *excerpts, size_t count,
                      const sdb_vector *text, const sdb_match *hits, size_t hit_count);
/* cffi: end */

/* The bytes of the character at `at`, of which `left` remain. */
SDB_INLINE int64_t sdb_character_size(const uint8_t *at, int64_t left) {
    uint8_t lead = at[0];
    if (lead < 0xc2 || lead > 0xf4) return 1;
    int64_t most = SDB_MIN(2 + (lead >= 0xe0) + (lead >= 0xf0), left), size = 1;
    uint8_t low = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
    uint8_t high = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
    for (; size < most && at[size] >= low && at[size] <= high; size++) low = 0x80, high = 0xbf;
    return size;
}

/* A place in a text: the character that starts at byte `at` has this `number`. */
typedef struct {
    const uint8_t *text;
    int64_t size, at, number;
} sdb_cursor;

/* Moves forward to the character that holds a byte, and returns its number. */
SDB_INLINE int64_t sdb_seek_character(sdb_cursor *cursor, int64_t position) {
    while (cursor->at < cursor->size) {
        int64_t size = sdb_character_size(cursor->text + cursor->at, cursor->size - cursor->at);
        if (cursor->at + size > position) break;
        cursor->at += size, cursor->number++;
    }
    return cursor->number;
}

#endif
