/* The conditions of filter.h, and whether one value passes one of them. */
#ifndef SDB_CONDITIONS_H
#define SDB_CONDITIONS_H

#include "labels/filter.h"

enum { SDB_UNKNOWN = 2 };

typedef struct {
    int64_t comparison;
    size_t first, count; /* of its operands */
} sdb_test;

typedef struct {
    sdb_slice key; /* packed */
    int64_t low, high;
    int is_exact;
    sdb_vector tests, operands; /* of sdb_test and of sdb_token */
} sdb_condition;

/* Gives a vector of sdb_condition, which refer to `packed`. */
sdb_vector sdb_read_conditions(sdb_slice packed);
void sdb_release_conditions(sdb_vector *conditions);

int sdb_scalar_passes(const sdb_condition *condition, const sdb_token *value);
/* Of some values of one kind: 1 if all between these two pass, 0 if none does, or SDB_UNKNOWN. */
int sdb_span_passes(const sdb_condition *condition, const sdb_token *least,
                    const sdb_token *greatest);
int sdb_value_passes(const sdb_condition *condition, sdb_slice value);
/* Whether a map, or nil, passes by its value for the condition's key. */
int sdb_meta_passes(const sdb_condition *condition, sdb_slice meta);

#endif
