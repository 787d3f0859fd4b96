#include "labels/values.h"

#include <stdlib.h>

uint32_t sdb_number_distinct(const sdb_slice *slices, uint32_t count, uint32_t *numbers,
                             sdb_slice *distinct) {
    unsigned bits = 34 - (unsigned)__builtin_clz(count | 1);
    uint32_t *slots = sdb_allocate((size_t)1 << bits, sizeof *slots), found = 0;
    for (uint32_t i = 0; slots && i < count; i++) {
        if (i && sdb_same(slices[i], slices[i - 1])) {
            numbers[i] = numbers[i - 1];
            continue;
        }
        uint64_t at = sdb_hash_bytes(slices[i], 0) >> (64 - bits);
        while (slots[at] && !sdb_same(distinct[slots[at] - 1], slices[i]))
            at = (at + 1) & ((1ull << bits) - 1);
        if (!slots[at]) distinct[found] = slices[i], slots[at] = ++found;
        numbers[i] = slots[at] - 1;
    }
    free(slots);
    return found;
}

static uint32_t width_for(uint64_t code) {
    return code > UINT32_MAX ? 8 : code > UINT16_MAX ? 4 : code > UINT8_MAX ? 2 : 1;
}

static void write_head(sdb_vector *out, uint32_t way, uint32_t width, uint32_t rows) {
    sdb_write_number(out, way, 1), sdb_write_number(out, width, 1), sdb_write_number(out, rows, 2);
}

/* INT64_MIN stands for nil. Returns the width of the codes. */
static uint32_t measure(const int64_t *integers, uint32_t rows, int64_t *base) {
    int64_t low = INT64_MAX, high = INT64_MIN;
    int has_nil = 0;
    for (uint32_t row = 0; row < rows; row++) {
        if (integers[row] == INT64_MIN) has_nil = 1;
        else low = SDB_MIN(low, integers[row]), high = SDB_MAX(high, integers[row]);
    }
    *base = low;
    return low == high && !has_nil ? 0 : width_for((uint64_t)high - (uint64_t)low + 1);
}

void sdb_write_integers(sdb_vector *out, const int64_t *integers, uint32_t rows) {
    int64_t base;
    uint32_t width = measure(integers, rows, &base);
    write_head(out, SDB_INTEGERS, width, rows);
    sdb_write_number(out, (uint64_t)base, 8);
    uint8_t *codes = sdb_reserve(out, rows * width + 8, 1);
    if (!codes) return;
    for (uint32_t row = 0; row < rows; row++)
        sdb_store64(codes + row * width,
                    integers[row] == INT64_MIN ? 0 : (uint64_t)integers[row] - (uint64_t)base + 1);
    out->count += rows * width;
}

/* Whether the values are integers and nils, and not nils alone. */
static int read_integers(const sdb_slice *values, uint32_t rows, int64_t *integers) {
    int has_one = 0;
    for (uint32_t row = 0; row < rows; row++) {
        sdb_slice value = values[row];
        sdb_token token;
        sdb_take_token(&value, &token);
        if (token.kind == SDB_IS_NIL) integers[row] = INT64_MIN;
        else if (token.kind != SDB_IS_NUMBER || !token.is_integer || token.integer == INT64_MIN)
            return 0;
        else integers[row] = token.integer, has_one = 1;
    }
    return has_one;
}

/* Whether the values can be SDB_BOUNDED. */
static int find_extremes(const sdb_slice *values, uint32_t rows, uint16_t *extremes) {
    sdb_token least = {0}, greatest = {0}, token;
    for (uint16_t row = 0; row < rows; row++) {
        sdb_slice value = values[row];
        sdb_take_token(&value, &token);
        if (token.kind != SDB_IS_TEXT && token.kind != SDB_IS_NUMBER) return 0;
        if (!row) least = greatest = token;
        int order = sdb_compare(&token, &least);
        if (token.kind != least.kind || order == SDB_UNORDERED) return 0;
        if (order < 0) least = token, extremes[0] = row;
        if (sdb_compare(&token, &greatest) > 0) greatest = token, extremes[1] = row;
    }
    return 1;
}

void sdb_write_values(sdb_vector *out, const sdb_slice *values, uint32_t rows, int is_field) {
    int64_t base, *integers = sdb_allocate(rows, sizeof *integers);
    uint32_t *numbers = sdb_allocate(rows, sizeof *numbers);
    sdb_slice *distinct = sdb_allocate(rows, sizeof *distinct);
    if (!sdb_failed()) {
        int are_integers = read_integers(values, rows, integers);
        uint32_t whole = are_integers ? measure(integers, rows, &base) : 0;
        uint32_t count = are_integers && whole <= 1
                             ? rows
                             : sdb_number_distinct(values, rows, numbers, distinct);
        uint32_t width = count > 1 ? width_for(count - 1) : 0;
        if (are_integers && rows * whole <= rows * width + count * 8) {
            sdb_write_integers(out, integers, rows);
        } else if (count > rows / 2) {
            uint16_t extremes[2] = {0, 0};
            int is_bounded = is_field && find_extremes(values, rows, extremes);
            write_head(out, is_bounded ? SDB_BOUNDED : SDB_LISTED, 0, rows);
            if (is_bounded) sdb_write(out, extremes, sizeof extremes);
            sdb_write_items(out, values, rows);
        } else {
            write_head(out, SDB_REPEATED, width, rows);
            for (uint32_t row = 0; row < rows; row++) sdb_write_number(out, numbers[row], width);
            sdb_write_items(out, distinct, count);
        }
    }
    free(integers), free(numbers), free(distinct);
}

sdb_values sdb_open_values(sdb_slice stored) {
    sdb_values values = {0};
    values.way = (uint32_t)sdb_take_number(&stored, 1);
    values.width = (uint32_t)sdb_take_number(&stored, 1);
    values.rows = (uint32_t)sdb_take_number(&stored, 2);
    if (values.way == SDB_INTEGERS) values.base = (int64_t)sdb_take_number(&stored, 8);
    for (int end = 0; end < 2 && values.way == SDB_BOUNDED; end++)
        values.extremes[end] = (uint32_t)sdb_take_number(&stored, 2);
    values.codes = sdb_take(&stored, values.rows * values.width).data;
    if (values.way != SDB_INTEGERS) values.items = sdb_open_items(stored);
    uint32_t widest = values.way == SDB_INTEGERS ? 8 : values.way == SDB_REPEATED ? 2 : 0;
    if (values.way > SDB_BOUNDED || values.width > widest || values.width & (values.width - 1))
        sdb_fail(SDB_CORRUPT);
    if (sdb_failed()) values.rows = 0;
    return values;
}

void sdb_read_value(const sdb_values *values, uint32_t row, sdb_vector *out) {
    if (row >= values->rows) return sdb_fail(SDB_CORRUPT);
    uint64_t code = sdb_code_at(values, row);
    if (values->way != SDB_INTEGERS) sdb_read_item(&values->items, (uint32_t)code, out);
    else if (code) sdb_write_integer(out, sdb_integer_of(values, code));
    else sdb_write_number(out, SDB_NIL, 1);
}

void sdb_decode_items(const sdb_values *values, sdb_decoded *decoded) {
    decoded->bytes.count = decoded->slices.count = 0;
    sdb_read_items(&values->items, &decoded->bytes);
    sdb_slice rest = sdb_written(&decoded->bytes, 0);
    for (uint32_t i = 0; i < values->items.count; i++) {
        sdb_slice item = sdb_take_value(&rest);
        SDB_PUSH(&decoded->slices, sdb_slice, item.data, item.size);
    }
    if (rest.size) sdb_fail(SDB_CORRUPT);
}

void sdb_release_decoded(sdb_decoded *decoded) {
    sdb_release_vector(&decoded->bytes), sdb_release_vector(&decoded->slices);
}

void sdb_copy_value(const sdb_values *values, const sdb_decoded *decoded, uint32_t row,
                    sdb_vector *out) {
    if (values->way == SDB_INTEGERS || row >= values->rows) return sdb_read_value(values, row, out);
    uint64_t code = sdb_code_at(values, row);
    if (code >= decoded->slices.count || out->count > SDB_MOST_UNPACKED)
        return sdb_fail(SDB_CORRUPT);
    sdb_slice item = ((const sdb_slice *)decoded->slices.items)[code];
    sdb_write(out, item.data, item.size);
}
