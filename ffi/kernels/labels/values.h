/* One column of a chunk of labels: a msgpack value for each row.
 *
 * Rows hold codes of 0, 1, 2, 4 or 8 bytes, so that a filter compares many at a time.
 */
#ifndef SDB_VALUES_H
#define SDB_VALUES_H

#include "labels/items.h"

enum {
    SDB_INTEGERS, /* code 0 is nil, and code c is base + c - 1; with no codes, all are the base */
    SDB_REPEATED, /* a code is the number of an item; with no codes, all are the first */
    SDB_LISTED,   /* no codes: each row has the item of its own number */
    SDB_BOUNDED   /* the same, and all are text or all numbers: it says which are the extremes */
};

typedef struct {
    uint32_t way, width, rows;
    int64_t base;
    uint32_t extremes[2]; /* the rows of the least value and of the greatest */
    const uint8_t *codes;
    sdb_items items;
} sdb_values;

/* Numbers the distinct slices from 0 as they first occur, and returns how many there are.
 * `distinct` has room for all. */
uint32_t sdb_number_distinct(const sdb_slice *slices, uint32_t count, uint32_t *numbers,
                             sdb_slice *distinct);

/* Only a field, which filters compare, can be SDB_BOUNDED. */
void sdb_write_values(sdb_vector *out, const sdb_slice *values, uint32_t rows, int is_field);
void sdb_write_integers(sdb_vector *out, const int64_t *integers, uint32_t rows);

/* It has no rows after a failure. */
sdb_values sdb_open_values(sdb_slice stored);

/* The row must exist. */
SDB_INLINE uint64_t sdb_code_at(const sdb_values *values, uint32_t row) {
    switch (values->width) {
    case 0: return values->way >= SDB_LISTED ? row : values->way == SDB_INTEGERS;
    case 1: return values->codes[row];
    case 2: return sdb_load16(values->codes + 2 * row);
    case 4: return sdb_load32(values->codes + 4 * row);
    default: return sdb_load64(values->codes + 8 * row);
    }
}

SDB_INLINE int64_t sdb_integer_of(const sdb_values *values, uint64_t code) {
    return (int64_t)((uint64_t)values->base + code - 1);
}

/* Appends a row's value to `out`. */
void sdb_read_value(const sdb_values *values, uint32_t row, sdb_vector *out);

/* A column's items, decoded once for reading many rows. Starts zeroed, and can be used again. */
typedef struct {
    sdb_vector bytes, slices;
} sdb_decoded;

void sdb_decode_items(const sdb_values *values, sdb_decoded *decoded);
void sdb_release_decoded(sdb_decoded *decoded);
/* As sdb_read_value. */
void sdb_copy_value(const sdb_values *values, const sdb_decoded *decoded, uint32_t row,
                    sdb_vector *out);

#endif
