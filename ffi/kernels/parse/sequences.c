#include "parse/sequences.h"

SDB_INLINE int is_blank(uint8_t byte) { return byte == ' ' || byte == '\t'; }

/* A '>' inside a line is a header glued on by joining files that lack their last newline. */
SDB_INLINE uint8_t is_no_base(uint8_t byte) { return (byte <= ' ') | (byte == '>'); }

SDB_INLINE int in_sequence(const sdb_sequences *parser) {
    return parser->part == SDB_SEQ_BASES || parser->part == SDB_SEQ_COMMENT;
}

static void fail(sdb_sequences *parser, int fault, uint8_t byte) {
    parser->fault = fault;
    parser->byte = byte;
}

static void end_sequence(sdb_sequences *parser, uint8_t *text, int64_t *ends) {
    ends[parser->end_count++] = (int64_t)parser->text_size;
    text[parser->text_size++] = '\n';
}

static void copy_name(sdb_sequences *parser, const uint8_t *from, const uint8_t *to,
                      uint8_t *names) {
    while (from < to && is_blank(*from)) from++;
    while (from < to && is_blank(to[-1])) to--;
    memcpy(names + parser->names_size, from, to - from);
    parser->word_size = SDB_MIN((size_t)(to - from), sizeof parser->word);
    memcpy(parser->word, from, parser->word_size);
    parser->names_size += to - from;
    names[parser->names_size++] = '\n';
}

/* Whether what follows a '+' is nothing, or begins with the same word as the read's header. */
static int names_this_read(const sdb_sequences *parser, const uint8_t *from, const uint8_t *to) {
    while (from < to && is_blank(*from)) from++;
    if (from == to) return 1;
    for (size_t i = 0; i < sizeof parser->word; i++) {
        int ours_ends = i == parser->word_size || is_blank(parser->word[i]);
        int theirs_ends = from + i == to || is_blank(from[i]);
        if (ours_ends || theirs_ends) return ours_ends && theirs_ends;
        if (from[i] != parser->word[i]) return 0;
    }
    return 1;
}

static void copy_bases(sdb_sequences *parser, const uint8_t *from, size_t size, uint8_t *text) {
    uint8_t *out = text + parser->text_size, unusual = 0;
    size_t kept = size;
    for (size_t i = 0; i < size; i++) unusual |= is_no_base(from[i]);
    if (SDB_LIKELY(!unusual)) {
        memcpy(out, from, size);
    } else {
        kept = 0;
        for (size_t i = 0; i < size && !parser->fault; i++) {
            if (is_blank(from[i])) parser->blanks++;
            else if (is_no_base(from[i])) fail(parser, SDB_SEQ_STRAY_BYTE, from[i]);
            else out[kept++] = from[i];
        }
    }
    parser->text_size += kept;
    parser->bases += kept;
}

static size_t count_qualities(const uint8_t *from, size_t size) {
    uint8_t least = 255;
    for (size_t i = 0; i < size; i++) least = SDB_MIN(least, from[i]);
    if (SDB_LIKELY(least > ' ')) return size;
    size_t count = 0;
    for (size_t i = 0; i < size; i++) count += from[i] > ' ';
    return count;
}

/* Qualities may begin with any mark, so only their number tells where a read ends. */
static void end_line(sdb_sequences *parser) {
    if (parser->part == SDB_SEQ_COMMENT) {
        parser->part = SDB_SEQ_BASES;
    } else if (parser->part == SDB_SEQ_PLUS || parser->part == SDB_SEQ_QUALITIES) {
        if (parser->qualities > parser->bases) fail(parser, SDB_SEQ_UNEVEN, 0);
        parser->part = parser->qualities < parser->bases ? SDB_SEQ_QUALITIES : SDB_SEQ_BETWEEN;
    }
    parser->inside_line = 0;
    parser->line++;
}

/* Acts on the first mark of a line that is no header. */
static void begin_line(sdb_sequences *parser, uint8_t mark, uint8_t *text, int64_t *ends) {
    parser->inside_line = 1;
    if (!parser->fastq && mark == ';') {
        parser->comments++;
        if (parser->part == SDB_SEQ_BASES) parser->part = SDB_SEQ_COMMENT;
    } else if (parser->part == SDB_SEQ_BETWEEN) {
        fail(parser, SDB_SEQ_NO_HEADER, mark);
    } else if (parser->fastq && parser->part == SDB_SEQ_BASES) {
        if (mark == '@') fail(parser, SDB_SEQ_NO_PLUS, mark);
        if (mark == '+') {
            end_sequence(parser, text, ends);
            parser->part = SDB_SEQ_PLUS;
        }
    }
}

SDB_INLINE int begins_header(const sdb_sequences *parser, uint8_t mark) {
    return parser->fastq ? mark == '@' && parser->part == SDB_SEQ_BETWEEN : mark == '>';
}

void sdb_sequences_parse(sdb_sequences *parser, const uint8_t *data, uint64_t size, int last,
                         uint8_t *text, int64_t *ends, uint8_t *names) {
    const uint8_t *at = data, *end = data + size;
    parser->text_size = parser->end_count = parser->names_size = 0;
    while (at < end && !parser->fault) {
        const uint8_t *newline = memchr(at, '\n', end - at), *stop = newline ? newline : end;
        while (!parser->inside_line && at < stop && is_blank(*at)) at++;
        if (!parser->inside_line && at < stop) {
            if (begins_header(parser, *at)) {
                if ((uint64_t)(stop - at - 1) > parser->max_name) {
                    fail(parser, SDB_SEQ_LONG_HEADER, *at);
                }
                if (!newline || parser->fault) break;
                if (in_sequence(parser)) end_sequence(parser, text, ends);
                copy_name(parser, at + 1, stop, names);
                parser->part = SDB_SEQ_BASES;
                parser->bases = parser->qualities = 0;
                parser->record_line = parser->line;
                at = stop;
            } else {
                if (parser->fastq && parser->part == SDB_SEQ_BASES && *at == '+') {
                    if (!newline && (uint64_t)(stop - at) <= parser->max_name) break;
                    parser->other_names += !names_this_read(parser, at + 1, stop);
                }
                begin_line(parser, *at, text, ends);
            }
        }
        if (parser->part == SDB_SEQ_BASES) copy_bases(parser, at, stop - at, text);
        if (parser->part == SDB_SEQ_QUALITIES) parser->qualities += count_qualities(at, stop - at);
        if (newline && !parser->fault) end_line(parser);
        at = newline ? newline + 1 : end;
    }
    if (last && parser->fastq && parser->part != SDB_SEQ_BETWEEN && !parser->fault) {
        fail(parser, parser->qualities ? SDB_SEQ_UNEVEN : SDB_SEQ_CUT_SHORT, 0);
    }
    if (in_sequence(parser)) end_sequence(parser, text, ends);
    parser->consumed = at - data;
}
