#include "text/snippets.h"

#include <stdlib.h>

#include "fm/lengths.h"
#include "text/read.h"

enum { LONGEST_CHARACTER = 4 };

int sdb_character_numbers(const uint8_t *text, int64_t size, const int64_t *starts, size_t texts,
                          const int64_t *positions, size_t count, int64_t *numbers) {
    size_t done = 0;
    for (size_t number = 0; number < texts; number++) {
        int64_t start = starts[number], stop = number + 1 < texts ? starts[number + 1] : size;
        if (start < 0 || start > stop || stop > size) return SDB_INVALID;
        sdb_cursor cursor = {text, stop, start, 0};
        for (; done < count && positions[done] < stop; done++)
            numbers[done] = sdb_seek_character(&cursor, positions[done]);
    }
    return done == count ? SDB_OK : SDB_INVALID;
}

/* Reads `reach` bytes on either side of each match whose excerpt has no target yet. */
static void read_round(const sdb_view *view, const sdb_match *matches, size_t count, int64_t reach,
                       sdb_excerpt *excerpts, sdb_vector *text) {
    int64_t *ids = sdb_allocate(4 * count, sizeof *ids), size = 0;
    if (!ids) return;
    int64_t *starts = ids + count, *stops = starts + count, *targets = stops + count;
    size_t due = 0;
    for (size_t i = 0; i < count; i++) {
        if (excerpts[i].target >= 0) continue;
        sdb_match hit = matches[i];
        int64_t length = sdb_string_length(view, hit.id);
        if (hit.offset < 0 || hit.length < 0 || hit.offset > length - hit.length) {
            sdb_fail(SDB_CORRUPT);
            break;
        }
        ids[due] = hit.id, starts[due] = SDB_MAX(hit.offset - reach, 0), targets[due] = size;
        stops[due] = SDB_MIN(hit.offset + hit.length + reach, length);
        excerpts[i] = (sdb_excerpt){hit.id, starts[due], stops[due], (int64_t)text->count + size};
        size += stops[due] - starts[due], due++;
    }
    uint8_t *room = due && !sdb_failed() ? sdb_reserve(text, (size_t)size, 1) : NULL;
    int status = room ? sdb_read(view, due, ids, starts, stops, targets, room, 0, size) : SDB_OK;
    if (status) sdb_fail(status);
    if (room) text->count += (size_t)size;
    free(ids);
}

static int is_ascii(const uint8_t *text, int64_t size) {
    uint8_t bits = 0;
    for (int64_t at = 0; at < size; at++) bits |= text[at];
    return bits < 0x80;
}

static void skip_to(sdb_cursor *cursor, int64_t number) {
    for (; cursor->at < cursor->size && cursor->number < number; cursor->number++)
        cursor->at += sdb_character_size(cursor->text + cursor->at, cursor->size - cursor->at);
}

/* Narrows an excerpt to the characters of its hit and `width` on either side. */
static void trim(sdb_excerpt *one, const uint8_t *text, sdb_match hit, int64_t width) {
    sdb_cursor cursor = {text + one->target, one->stop - one->start, 0, 0}, edge = cursor;
    int64_t offset = hit.offset - one->start, first = sdb_seek_character(&cursor, offset);
    int64_t stop = hit.length ? sdb_seek_character(&cursor, offset + hit.length - 1) + 1 : first;
    skip_to(&edge, first - width), skip_to(&cursor, stop + width);
    one->stop = one->start + cursor.at, one->start += edge.at, one->target += edge.at;
}

int sdb_read_excerpts(const sdb_view *view, const sdb_match *matches, size_t count, int64_t width,
                      sdb_excerpt *excerpts, sdb_vector *text) {
    /* Most text is ASCII, where `width` bytes are enough. The rest is read again. */
    for (size_t i = 0; i < count; i++) excerpts[i].target = -1;
    read_round(view, matches, count, width, excerpts, text);
    if (sdb_failed()) return sdb_finish();
    int64_t first_size = (int64_t)text->count;
    for (sdb_excerpt *one = excerpts; one < excerpts + count; one++)
        if (!is_ascii((uint8_t *)text->items + one->target, one->stop - one->start))
            one->target = -1;
    read_round(view, matches, count, LONGEST_CHARACTER * (width + 2), excerpts, text);
    for (size_t i = 0; i < count && !sdb_failed(); i++)
        if (excerpts[i].target >= first_size) trim(excerpts + i, text->items, matches[i], width);
    return sdb_finish();
}
