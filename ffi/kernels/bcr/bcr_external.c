#include "bcr/bcr_external.h"

#include <stdlib.h>

#include "bcr/bcr_stream.h"

enum { BUFFER = 1 << 16, PART_BUFFER = 1 << 14 };

typedef struct {
    uint64_t position, length, first_sample;
    const uint8_t *prefix;
} record;

SDB_INLINE size_t head_bytes(const sdb_bcr_external *state) {
    return state->position_bytes + state->length_bytes + state->number_bytes;
}

SDB_INLINE size_t prefix_bytes(const sdb_bcr_external *state, uint64_t length) {
    return (length * state->symbol_bits + 7) / 8;
}

/* The code of the prefix's last symbol, or the marker's if it is empty. */
SDB_INLINE unsigned last_code(const sdb_bcr_external *state, const record *string) {
    if (!string->length) return 0;
    return 1 + sdb_get_bits(string->prefix, (string->length - 1) * state->symbol_bits,
                            state->symbol_bits);
}

SDB_INLINE record read_record(const sdb_bcr_external *state, sdb_stream *stream) {
    const uint8_t *head = sdb_stream_take(stream, head_bytes(state));
    const uint8_t *length = head + state->position_bytes, *number = length + state->length_bytes;
    record string = {sdb_bcr_field(head, state->position_bytes),
                     sdb_bcr_field(length, state->length_bytes),
                     sdb_bcr_field(number, state->number_bytes), NULL};
    string.prefix = sdb_stream_take(stream, prefix_bytes(state, string.length));
    return string;
}

/* Also books the room that the record will take after the next iteration. */
SDB_INLINE void write_record(sdb_bcr_external *state, sdb_stream *stream, const record *string) {
    uint8_t *head = sdb_stream_extend(stream, head_bytes(state));
    sdb_store64(head, string->position);
    sdb_store64(head + state->position_bytes, string->length);
    sdb_store64(head + state->position_bytes + state->length_bytes, string->first_sample);
    sdb_stream_put(stream, string->prefix, prefix_bytes(state, string->length));
    if (string->length)
        state->next_part_bytes[last_code(state, string)] +=
            head_bytes(state) + prefix_bytes(state, string->length - 1);
}

int sdb_bcr_external_start(sdb_bcr_external *state, const sdb_bcr_files *out) {
    const sdb_bcr_input *input = state->input;
    sdb_stream stream = {0};
    uint8_t *prefix = sdb_allocate(prefix_bytes(state, input->longest) + 8, 1);
    if (prefix) sdb_stream_open(&stream, out->strings, 0, BUFFER, &state->error);

    record string = {.prefix = prefix};
    for (; string.position < input->strings && !sdb_failed(); string.position++) {
        string.length = sdb_bcr_length(input, string.position);
        const uint8_t *text = input->text + input->ends[string.position] - string.length;
        uint64_t pending = 0, pending_bits = 0;
        uint8_t *packed = prefix;
        for (uint64_t at = 0; at < string.length; at++) {
            pending |= (uint64_t)(input->code[text[at]] - 1) << pending_bits;
            sdb_store16(packed, (uint16_t)pending);
            pending_bits += state->symbol_bits;
            packed += pending_bits / 8;
            pending >>= pending_bits / 8 * 8;
            pending_bits %= 8;
        }
        write_record(state, &stream, &string);
        if (input->rate) string.first_sample += string.length / input->rate + 1;
    }
    sdb_stream_flush(&stream);
    sdb_stream_close(&stream);
    free(prefix);
    state->part_rows[0] = state->part_strings[0] = input->strings;
    return sdb_finish();
}

typedef struct {
    unsigned code;
    uint64_t length;
} run;

/* One scan from the old files to the new. Rows are those of the new partial BWT. */
typedef struct {
    sdb_stream old_runs, old_strings, old_samples, runs, samples, parts[SDB_BCR_CODES];
    unsigned code_bits;
    run unread, unwritten; /* the rest of a run that was split, and one that may yet grow */
    uint64_t rows, inserted, old_samples_left;
    uint64_t seen[SDB_BCR_CODES];
} scan;

SDB_INLINE run decode_run(const scan *pass, unsigned run_bytes, const uint8_t *at) {
    unsigned unit = run_bytes == 1 ? *at : sdb_load16(at);
    return (run){unit & ((1u << pass->code_bits) - 1), (unit >> pass->code_bits) + 1};
}

SDB_INLINE void write_unwritten(scan *pass, unsigned run_bytes) {
    uint64_t longest = 1u << (8 * run_bytes - pass->code_bits);
    for (uint64_t step; pass->unwritten.length; pass->unwritten.length -= step) {
        step = SDB_MIN(pass->unwritten.length, longest);
        uint64_t unit = (step - 1) << pass->code_bits | pass->unwritten.code;
        sdb_store16(sdb_stream_extend(&pass->runs, run_bytes), (uint16_t)unit);
    }
}

SDB_INLINE void append(scan *pass, unsigned run_bytes, unsigned code, uint64_t length) {
    if (code != pass->unwritten.code) write_unwritten(pass, run_bytes);
    pass->unwritten.code = code;
    pass->unwritten.length += length;
    pass->seen[code] += length;
    pass->rows += length;
}

/* Counts the buffered runs that end before `row`, and passes them on as they are. */
SDB_INLINE void copy_whole_runs(scan *pass, unsigned run_bytes, uint64_t row) {
    sdb_stream *old = &pass->old_runs;
    const uint8_t *start = old->buffer + old->at, *at = start;
    uint64_t left = row - pass->rows;
    for (const uint8_t *end = old->buffer + old->filled; at + run_bytes <= end; at += run_bytes) {
        run next = decode_run(pass, run_bytes, at);
        if (next.length >= left) break;
        left -= next.length;
        pass->seen[next.code] += next.length;
    }
    if (at == start) return;
    write_unwritten(pass, run_bytes);
    sdb_stream_put(&pass->runs, start, (size_t)(at - start));
    old->at += (size_t)(at - start);
    pass->rows = row - left;
}

SDB_INLINE void put_sample(scan *pass, sdb_bcr_sample sample) {
    memcpy(sdb_stream_extend(&pass->samples, sizeof sample), &sample, sizeof sample);
}

SDB_INLINE void copy_up_to(scan *pass, unsigned run_bytes, uint64_t row) {
    while (pass->rows < row) {
        if (!pass->unread.length) {
            copy_whole_runs(pass, run_bytes, row);
            if (pass->old_runs.at == pass->old_runs.filled && sdb_failed()) return;
            pass->unread = decode_run(pass, run_bytes, sdb_stream_take(&pass->old_runs, run_bytes));
        }
        uint64_t step = SDB_MIN(pass->unread.length, row - pass->rows);
        append(pass, run_bytes, pass->unread.code, step);
        pass->unread.length -= step;
    }
    for (sdb_bcr_sample sample; pass->old_samples_left; pass->old_samples_left--) {
        memcpy(&sample, sdb_stream_peek(&pass->old_samples, sizeof sample), sizeof sample);
        sample.row += (int64_t)pass->inserted;
        if ((uint64_t)sample.row >= row) break;
        pass->old_samples.at += sizeof sample;
        put_sample(pass, sample);
    }
}

SDB_INLINE void insert_strings(sdb_bcr_external *state, scan *pass, unsigned run_bytes) {
    uint64_t next_strings[SDB_BCR_CODES] = {0}, base = 0, rate = state->input->rate;
    for (unsigned part = 0; part < state->input->codes; base += state->part_rows[part++]) {
        for (uint64_t left = state->part_strings[part]; left; left--) {
            record string = read_record(state, &pass->old_strings);
            if (sdb_failed()) return;
            copy_up_to(pass, run_bytes, base + string.position);
            if (rate && string.length % rate == 0) {
                uint64_t number = string.first_sample + string.length / rate;
                put_sample(pass, (sdb_bcr_sample){(int64_t)pass->rows, (int64_t)number});
                state->samples++;
            }
            unsigned code = last_code(state, &string);
            if (code) {
                string.position = pass->seen[code]; /* Lemma 3.1 */
                string.length--;
                write_record(state, pass->parts + code, &string);
                next_strings[code]++;
            }
            append(pass, run_bytes, code, 1);
            pass->inserted++;
        }
    }
    copy_up_to(pass, run_bytes, base);
    write_unwritten(pass, run_bytes);
    state->rows = base;
    for (unsigned part = 0; part < state->input->codes; part++) {
        state->part_strings[part] = next_strings[part];
        state->part_rows[part] += next_strings[part];
    }
}

int sdb_bcr_external_iterate(sdb_bcr_external *state, const sdb_bcr_files *old,
                             const sdb_bcr_files *out) {
    scan pass = {.code_bits = state->code_bits, .old_samples_left = state->samples};
    size_t longest_record = prefix_bytes(state, state->input->longest);
    sdb_stream_open(&pass.old_runs, old->runs, 0, BUFFER, &state->error);
    sdb_stream_open(&pass.old_strings, old->strings, 0, BUFFER + longest_record, &state->error);
    sdb_stream_open(&pass.old_samples, old->samples, 0, PART_BUFFER, &state->error);
    sdb_stream_open(&pass.runs, out->runs, 0, BUFFER, &state->error);
    sdb_stream_open(&pass.samples, out->samples, 0, PART_BUFFER, &state->error);
    uint64_t offset = 0;
    for (unsigned part = 1; part < state->input->codes; part++) {
        uint64_t size = state->next_part_bytes[part];
        if (size)
            sdb_stream_open(pass.parts + part, out->strings, offset, SDB_MIN(size, PART_BUFFER),
                            &state->error);
        offset += size;
        state->next_part_bytes[part] = 0;
    }

    if (!sdb_failed() && state->run_bytes == 1) insert_strings(state, &pass, 1);
    else if (!sdb_failed()) insert_strings(state, &pass, 2);

    sdb_stream_flush(&pass.runs);
    sdb_stream_flush(&pass.samples);
    for (unsigned part = 1; part < state->input->codes; part++) {
        sdb_stream_flush(pass.parts + part);
        sdb_stream_close(pass.parts + part);
    }
    sdb_stream_close(&pass.old_runs);
    sdb_stream_close(&pass.old_strings);
    sdb_stream_close(&pass.old_samples);
    sdb_stream_close(&pass.runs);
    sdb_stream_close(&pass.samples);
    return sdb_finish();
}
