#include "vector.h"

#include <stdlib.h>

void sdb_release_vector(sdb_vector *vector) {
    free(vector->items);
    *vector = (sdb_vector){0};
}

int sdb_grow_vector(sdb_vector *vector, size_t more, size_t item_size) {
    size_t capacity = 2 * vector->count + more + 64;
    void *items = realloc(vector->items, capacity * item_size);
    if (!items) return sdb_fail(SDB_NO_MEMORY), 0;
    vector->items = items, vector->capacity = capacity;
    return 1;
}
