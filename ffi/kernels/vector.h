/* An array that grows, for results whose size is not known beforehand. */
#ifndef SDB_VECTOR_H
#define SDB_VECTOR_H

#include "runtime.h"

/* cffi: begin */
/* Starts zeroed; its owner releases it. Both numbers count items. */
typedef struct {
    void *items;
    size_t count, capacity;
} sdb_vector;

void sdb_release_vector(sdb_vector *vector);
/* cffi: end */

int sdb_grow_vector(sdb_vector *vector, size_t more, size_t item_size);

/* Room for `more` items past the last, which the caller then counts; NULL after SDB_NO_MEMORY. */
SDB_INLINE void *sdb_reserve(sdb_vector *vector, size_t more, size_t item_size) {
    if (vector->count + more >= vector->capacity && !sdb_grow_vector(vector, more, item_size))
        return NULL;
    return (char *)vector->items + vector->count * item_size;
}

#define SDB_PUSH(vector, type, ...)                                                            \
    do {                                                                                       \
        type *pushed = sdb_reserve(vector, 1, sizeof(type));                                   \
        if (pushed) *pushed = (type){__VA_ARGS__}, (vector)->count++;                          \
    } while (0)

#endif
