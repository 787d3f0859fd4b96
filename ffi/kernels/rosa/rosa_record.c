/* Reading blocks and their pointers out of records. */
#include "rosa/record.h"

static int corrupt(void) {
    sdb_fail(SDB_CORRUPT);
    return 0;
}

int sdb_rosa_open_record(const sdb_rosa *rosa, uint64_t number, rosa_record *record) {
    sdb_record stored = sdb_column_record(rosa->blocks, number);
    if (stored.size < ROSA_HEAD + ROSA_SPARE) return corrupt();
    *record = (rosa_record){.bytes = stored.data, .limit = 8ull * (stored.size - ROSA_SPARE)};
    record->number = (uint32_t)number;
    record->first_row = (uint32_t)sdb_sparse_select(rosa->record_rows, number);
    record->rows = sdb_load32(stored.data + 4 * ROSA_TABLES);
    uint64_t at = 8 * ROSA_HEAD;
    for (unsigned table = 0, field = 0; table < ROSA_TABLES; table++) {
        for (; field < ROSA_FIELDS && rosa_table_of(field) == table; field++) {
            if (stored.data[ROSA_WIDTHS_AT + field] > 32) return corrupt();
            record->field_at[field] = at + record->row_bits[table];
            record->row_bits[table] += stored.data[ROSA_WIDTHS_AT + field];
        }
        record->counts[table] = sdb_load32(stored.data + 4 * table);
        at += (uint64_t)record->counts[table] * record->row_bits[table];
    }
    record->pointers_at = (at + 7) / 8 * 8;
    record->trees_at = record->pointers_at + 8ull * sdb_load32(stored.data + 4 * ROSA_TABLES + 4);
    if (record->trees_at > record->limit || record->rows > rosa->rows - record->first_row)
        return corrupt();
    return !sdb_failed();
}

int sdb_rosa_read_block(const rosa_record *record, uint32_t index, rosa_block *block) {
    uint32_t start = rosa_field(record, ROSA_START, index), stop = record->rows;
    if (index + 1 < record->counts[ROSA_BLOCKS]) stop = rosa_field(record, ROSA_START, index + 1);
    if (start >= stop || stop > record->rows || stop - start > SDB_ROSA_MAX_BLOCK) return corrupt();
    *block = (rosa_block){record->first_row + start, stop - start,
                          rosa_field(record, ROSA_FLAGS, index),
                          rosa_field(record, ROSA_SOURCE, index),
                          rosa_field(record, ROSA_DETAIL, index)};
    return !sdb_failed();
}

/* Opens the record that has `row`, and gives the index of the last block to start by it. */
static int seek_row(const sdb_rosa *rosa, uint32_t row, rosa_record *record, uint32_t *index) {
    uint64_t number = sdb_sparse_rank(rosa->record_rows, (uint64_t)row + 1) - 1;
    if (!sdb_rosa_open_record(rosa, number, record)) return 0;
    *index = 0;
    for (uint32_t left = record->counts[ROSA_BLOCKS]; left > 1; left -= left / 2)
        if (rosa_field(record, ROSA_START, *index + left / 2) <= row - record->first_row)
            *index += left / 2;
    return 1;
}

SDB_INLINE int sdb_rosa_decode_body(int isa, const sdb_rosa *rosa, const rosa_record *record,
                                    rosa_cursor *cursor, uint32_t index, uint32_t count,
                                    uint32_t shift, uint32_t *out) {
    (void)isa;
    rosa_cursor here = *cursor;
    uint32_t largest = 0;
    if (here.index != index) here.index = index - index % ROSA_SAMPLE_STEP;
    for (; here.index != index + count; here.index++) {
        if (here.index % ROSA_SAMPLE_STEP == 0) {
            uint32_t offset = rosa_field(record, ROSA_OFFSET, here.index / ROSA_SAMPLE_STEP);
            here = (rosa_cursor){record->pointers_at + offset, here.index, 0, 0};
        }
        uint64_t bits = rosa_peek(record, here.at);
        uint32_t entry = rosa->pointer_code.table[rosa_low_bits(bits, SDB_ROSA_CODE_BITS)];
        const sdb_rosa_rule *rule = &rosa->rules[entry >> 4];
        uint32_t position = rule->base + rosa_low_bits(bits >> entry % 16, rule->width) +
                            (here.previous & rule->near) + (here.stride & rule->strided);
        here.at += entry % 16 + rule->width;
        here.stride = position - here.previous, here.previous = position;
        if (here.index - index < count) {
            out[here.index - index] = position + shift;
            largest = SDB_MAX(largest, position + shift);
        }
    }
    *cursor = here;
    return (largest < rosa->rows && here.at <= record->trees_at) || corrupt();
}
SDB_DISPATCH(int, sdb_rosa_decode,
             (const sdb_rosa *rosa, const rosa_record *record, rosa_cursor *cursor, uint32_t index,
              uint32_t count, uint32_t shift, uint32_t *out),
             rosa, record, cursor, index, count, shift, out)

/* The pointers of some rows. Chains are resolved, so a host is never itself reducible. */
static void read_rows(const sdb_rosa *rosa, uint32_t row, uint32_t count, uint32_t shift,
                      uint32_t *out) {
    rosa_record record;
    rosa_block block;
    uint32_t index;
    while (count && seek_row(rosa, row, &record, &index)) {
        rosa_cursor cursor = {0};
        do {
            if (!sdb_rosa_read_block(&record, index++, &block)) return;
            uint32_t within = row - block.start, take = SDB_MIN(count, block.size - within);
            int reducible = block.flags & ROSA_REDUCIBLE;
            if (within >= block.size || (reducible && (shift || !block.detail)))
                corrupt();
            else if (reducible)
                read_rows(rosa, block.source + within, take, block.detail, out);
            else
                sdb_rosa_decode(rosa, &record, &cursor, block.source + within, take, shift, out);
            if (sdb_failed()) return;
            row += take, count -= take, out += take;
        } while (count && index < record.counts[ROSA_BLOCKS]);
    }
}

int sdb_rosa_pointers(const sdb_rosa *rosa, uint32_t source, uint32_t shift, uint32_t count,
                      int as_places, uint32_t *out) {
    if (source != SDB_ROSA_NO_SOURCE)
        read_rows(rosa, source, count, shift, out);
    else if (count == 1)
        *out = shift;
    else
        return SDB_INVALID;
    if (as_places && !sdb_failed()) sdb_find_places(rosa->layout, count, out, out + count);
    return sdb_finish();
}

static void read_positions(const void *rosa, uint32_t row, uint32_t count, uint32_t *out) {
    read_rows(rosa, row, count, 0, out);
}

static sdb_range find_range(const void *rosa, const uint8_t *pattern, size_t length) {
    sdb_rosa_found found = sdb_rosa_find(rosa, pattern, length, 1);
    if (!found.status) return (sdb_range){found.row, found.row + found.count};
    sdb_fail(found.status);
    return (sdb_range){0, 0};
}

void sdb_rosa_as_array(const sdb_rosa *rosa, sdb_suffix_array *array) {
    *array = (sdb_suffix_array){rosa, rosa->layout, find_range, read_positions};
}

int sdb_rosa_describe(const sdb_rosa *rosa, uint32_t number, sdb_rosa_description *out) {
    rosa_record record;
    rosa_block block, host;
    uint64_t which = sdb_sparse_rank(rosa->record_blocks, (uint64_t)number + 1) - 1;
    uint32_t index = number - (uint32_t)sdb_sparse_select(rosa->record_blocks, which);
    if (!sdb_rosa_open_record(rosa, which, &record) || !sdb_rosa_read_block(&record, index, &block))
        return sdb_finish();
    *out = (sdb_rosa_description){block.start, block.size, rosa_field(&record, ROSA_DEPTH, index),
                                  block.flags & ROSA_TERMINAL, record.number, number, 0, 0};
    if (block.flags & ROSA_REDUCIBLE && seek_row(rosa, block.source, &record, &index) &&
        sdb_rosa_read_block(&record, index, &host)) {
        uint64_t first = sdb_sparse_select(rosa->record_blocks, record.number);
        out->host = (uint32_t)first + index;
        out->delta_x = block.source - host.start;
        out->delta_d = block.detail;
    }
    return sdb_finish();
}
