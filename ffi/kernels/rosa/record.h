/* Reading a record of suffix blocks. No read leaves the record, whatever it holds. */
#ifndef SDB_ROSA_RECORD_H
#define SDB_ROSA_RECORD_H

#include "rosa/rosa.h"

/* Offsets count bits from `bytes`. */
typedef struct {
    const uint8_t *bytes;
    uint64_t limit; /* where the spare bytes start */
    uint64_t field_at[ROSA_FIELDS], pointers_at, trees_at;
    uint32_t counts[ROSA_TABLES], row_bits[ROSA_TABLES];
    uint32_t number, first_row, rows;
} rosa_record;

typedef struct {
    uint32_t start, size, flags, source, detail;
} rosa_block;

/* A place among a record's stored pointers: `index` is the next to be read. */
typedef struct {
    uint64_t at;
    uint32_t index, previous, stride;
} rosa_cursor;

/* Each gives 0 after a failure. */
int sdb_rosa_open_record(const sdb_rosa *rosa, uint64_t number, rosa_record *record);
int sdb_rosa_read_block(const rosa_record *record, uint32_t index, rosa_block *block);

/* Decodes `count` stored pointers from `index`, adding `shift`. A new cursor is all zeros. */
int sdb_rosa_decode(const sdb_rosa *rosa, const rosa_record *record, rosa_cursor *cursor,
                    uint32_t index, uint32_t count, uint32_t shift, uint32_t *out);

/* At least 57 bits from `at`. */
SDB_INLINE uint64_t rosa_peek(const rosa_record *record, uint64_t at) {
    return sdb_load64(record->bytes + SDB_MIN(at, record->limit) / 8) >> at % 8;
}

SDB_INLINE uint32_t rosa_low_bits(uint64_t bits, unsigned width) {
    return (uint32_t)(bits & ((1ull << width) - 1));
}

SDB_INLINE uint32_t rosa_field(const rosa_record *record, unsigned field, uint64_t index) {
    unsigned table = rosa_table_of(field);
    if (SDB_UNLIKELY(index >= record->counts[table])) {
        sdb_fail(SDB_CORRUPT);
        return 0;
    }
    uint64_t at = record->field_at[field] + index * record->row_bits[table];
    return rosa_low_bits(rosa_peek(record, at), record->bytes[ROSA_WIDTHS_AT + field]);
}

#endif
