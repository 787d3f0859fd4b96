/* A column: numbered records that are fetched, and their checksums verified, on first use.
 *
 * A paged column is one array of bytes cut into records of SDB_PAGE bytes. A read that fails
 * or falls outside the column sets the thread's status and gives zeros, so callers need no
 * check of their own. Any number of threads may read one column.
 */
#ifndef SDB_COLUMN_H
#define SDB_COLUMN_H

#include "store_map.h"

/* cffi: begin */
/* With its two headers a full record takes exactly 64 KiB of LMDB's pages. */
#define SDB_PAGE 65472

typedef struct {
    const uint8_t *data; /* NULL until fetched */
    uint32_t size;
} sdb_record;

typedef struct {
    sdb_record *records;
    uint32_t count;
    uint64_t size; /* bytes in all records */
    void *owner;   /* the Python object that fetches what sdb_find_record does not */
    sdb_column_key key;
} sdb_column;

/* Publishes a fetched record. `data` must outlive the column's use. */
void sdb_column_set(const sdb_column *column, uint32_t number, const uint8_t *data, uint32_t size);
/* Writes 1 or 0 for each record: whether it is published. */
void sdb_column_flags(const sdb_column *column, uint8_t *flags);
/* cffi: end */

__attribute__((cold)) sdb_record sdb_column_fetch(const sdb_column *column, uint64_t number);

/* A whole record; {NULL, 0} after a failure. */
SDB_INLINE sdb_record sdb_column_record(const sdb_column *column, uint64_t number) {
    if (SDB_LIKELY(number < column->count)) {
        const sdb_record *record = &column->records[number];
        const uint8_t *data = __atomic_load_n(&record->data, __ATOMIC_ACQUIRE);
        if (SDB_LIKELY(data)) return (sdb_record){data, record->size};
    }
    return sdb_column_fetch(column, number);
}

/* Copies bytes of a paged column. */
void sdb_column_read(const sdb_column *column, uint64_t at, void *out, uint64_t size);

/* `size` bytes of a paged column: in place if one record has them all, else copied to `spare`. */
SDB_INLINE const uint8_t *sdb_column_view(const sdb_column *column, uint64_t at, void *spare,
                                          uint32_t size) {
    sdb_record record = sdb_column_record(column, at / SDB_PAGE);
    if (SDB_LIKELY(at % SDB_PAGE + size <= record.size)) return record.data + at % SDB_PAGE;
    sdb_column_read(column, at, spare, size);
    return spare;
}

SDB_INLINE uint32_t sdb_column_u32(const sdb_column *column, uint64_t index) {
    uint32_t spare;
    return sdb_load32(sdb_column_view(column, index * 4, &spare, 4));
}

SDB_INLINE uint64_t sdb_column_u64(const sdb_column *column, uint64_t index) {
    uint64_t spare;
    return sdb_load64(sdb_column_view(column, index * 8, &spare, 8));
}

/* As sdb_get_bits: the column must end with 8 spare bytes. */
SDB_INLINE uint64_t sdb_column_bits(const sdb_column *column, uint64_t at, unsigned width) {
    uint64_t spare;
    return sdb_get_bits(sdb_column_view(column, at / 8, &spare, 8), at % 8, width);
}

/* Whether byte `at` of a paged column can be read without fetching its record. */
SDB_INLINE int sdb_column_has(const sdb_column *column, uint64_t at) {
    return at / SDB_PAGE < column->count &&
           __atomic_load_n(&column->records[at / SDB_PAGE].data, __ATOMIC_RELAXED);
}

/* Starts loading byte `at` of a paged column into the cache, if its record is at hand. */
SDB_INLINE void sdb_column_prefetch(const sdb_column *column, uint64_t at) {
    if (at / SDB_PAGE >= column->count) return;
    const uint8_t *data = __atomic_load_n(&column->records[at / SDB_PAGE].data, __ATOMIC_RELAXED);
    __builtin_prefetch((const void *)((uintptr_t)data + at % SDB_PAGE));
}

#endif
