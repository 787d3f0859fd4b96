/* Finding and checking a large record in LMDB's map of a store, with no call into Python.
 *
 * It descends the tree of the newest commit, whose pages no writer touches, and gives up if a
 * later commit appears meanwhile. It gives up on anything unexpected too, and never fails: the
 * caller then asks Python, which looks in older commits and names any damage.
 */
#ifndef SDB_STORE_MAP_H
#define SDB_STORE_MAP_H

#include "runtime.h"

/* cffi: begin */
typedef struct {
    const uint8_t *start; /* NULL until it is known */
    uint64_t size;        /* bytes that both the map and the file have */
    uint32_t page_size;   /* LMDB's, which is also the system's */
    uint64_t (*checksum)(const void *, size_t); /* XXH3-64 */
} sdb_store_map;

/* Where the records of one column are. */
typedef struct {
    const sdb_store_map *map; /* NULL if they are not in a store's file */
    uint64_t part;
    char name[16];            /* padded with zeros */
} sdb_column_key;
/* cffi: end */

/* The payload of a record that has pages of its own and whose checksum holds; else NULL. The caller
 * keeps the part from being deleted. */
const uint8_t *sdb_find_record(const sdb_column_key *column, uint32_t number, uint32_t *size);

#endif
