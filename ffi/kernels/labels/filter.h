/* Which strings' metadata passes some conditions.
 *
 * The conditions come as a msgpack list of [key, low, high, whether exact, tests]. A test is
 * [operator, operands]; the operands of SDB_IN ascend within each kind, and their kinds ascend. A
 * value passes a condition if it passes all its tests, and a list if any of its items does. A key
 * that is missing counts as nil. No integer outside `low` to `high` passes, and if the condition
 * is exact then all those inside do: a column of integers is compared with these as a vector.
 */
#ifndef SDB_FILTER_H
#define SDB_FILTER_H

#include "labels/labels.h"

/* cffi: begin */
enum { SDB_IN, SDB_UNEQUAL, SDB_BELOW, SDB_AT_MOST, SDB_ABOVE, SDB_AT_LEAST };

/* Appends to `ids`, as int64, those of a segment's labelled strings whose passing is `wanted`. */
int sdb_filter_labels(const sdb_labels *labels, const uint8_t *conditions, size_t size, int wanted,
                      sdb_vector *ids);

/* Sets a byte for each of `count` maps or nils, which stand end to end: whether it passes. */
int sdb_filter_metas(const uint8_t *metas, size_t metas_size, size_t count,
                     const uint8_t *conditions, size_t size, uint8_t *passes);
/* cffi: end */

#endif
