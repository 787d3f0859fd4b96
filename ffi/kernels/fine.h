/* A finely paged column: one array of bytes cut into records that each take one page of disk.
 *
 * It suits a structure that is probed at a few scattered places, since a record is read and
 * checked whole. Reads fail as those of column.h do.
 */
#ifndef SDB_FINE_H
#define SDB_FINE_H

#include "column.h"

/* cffi: begin */
/* A multiple of 8, so that no aligned word lies in two records. */
#define SDB_FINE_PAGE 4032
/* cffi: end */

SDB_INLINE const uint8_t *sdb_fine_aligned(const sdb_column *column, uint64_t at, uint32_t size) {
    static const uint8_t zeros[8];
    sdb_record record = sdb_column_record(column, at / SDB_FINE_PAGE);
    if (SDB_LIKELY(at % SDB_FINE_PAGE + size <= record.size))
        return record.data + at % SDB_FINE_PAGE;
    sdb_fail(SDB_CORRUPT);
    return zeros;
}

SDB_INLINE uint32_t sdb_fine_u32(const sdb_column *column, uint64_t index) {
    return sdb_load32(sdb_fine_aligned(column, 4 * index, 4));
}

SDB_INLINE uint64_t sdb_fine_u64(const sdb_column *column, uint64_t index) {
    return sdb_load64(sdb_fine_aligned(column, 8 * index, 8));
}

/* As sdb_get_bits: the column must end with 8 spare bytes. */
SDB_INLINE uint64_t sdb_fine_bits(const sdb_column *column, uint64_t at, unsigned width) {
    if (SDB_LIKELY(at / 8 % SDB_FINE_PAGE + 8 <= SDB_FINE_PAGE))
        return sdb_get_bits(sdb_fine_aligned(column, at / 8, 8), at % 8, width);
    uint64_t words[] = {sdb_fine_u64(column, at / 64), 0};
    if (at % 64 + width > 64) words[1] = sdb_fine_u64(column, at / 64 + 1);
    return sdb_get_bits((const uint8_t *)words, at % 64, width);
}

#endif
