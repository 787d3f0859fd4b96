/* An optional index that stores a segment's suffix array, as the FM kernels can use it. */
#ifndef SDB_SUFFIX_ARRAY_H
#define SDB_SUFFIX_ARRAY_H

#include "layout.h"

/* cffi: begin */
typedef struct {
    uint32_t low, high;
} sdb_range;

/* Both functions report failure through sdb_fail. */
typedef struct {
    const void *index;
    const sdb_layout *layout;
    sdb_range (*find)(const void *index, const uint8_t *pattern, size_t length);
    /* The positions in `layout` of `count` rows from `row` on. */
    void (*read)(const void *index, uint32_t row, uint32_t count, uint32_t *positions);
} sdb_suffix_array;
/* cffi: end */

#endif
