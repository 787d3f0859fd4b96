/* The labels of a segment and of a whole view: from an id to its name and metadata, and back.
 *
 * A *directory* maps hashes of names to ids, for up to some hundred thousand strings. It is one
 * record, read in place: entries in the order of their hashes, and where each bucket of them ends.
 *
 * A name's *kind* is true for a header, the line's number for a line, and else false.
 */
#ifndef SDB_LABELS_H
#define SDB_LABELS_H

#include "fm/segment.h"
#include "labels/table.h"

/* cffi: begin */
/* A chunk's table is `size` bytes from `start` in a record. Its origins follow, up to `stop`. */
typedef struct {
    int64_t first_id, last_id;
    uint32_t record, start, size, stop;
} sdb_label_chunk;

typedef struct {
    const sdb_column *records, *chunks, *directories;
} sdb_labels;

typedef struct {
    int64_t first_id, last_id;
    const sdb_segment *segment;
    const sdb_labels *labels; /* NULL if it has none */
} sdb_labelled;

/* The stored segments of a view, in order. */
typedef struct {
    uint32_t count;
    const sdb_labelled *segments;
} sdb_catalog;

/* Appends a msgpack list to the bytes of `out`, with a row for each id up to the first that is no
 * live string: [id, name, length, metadata], or else [id, name, kind]. */
int sdb_describe_labels(const sdb_catalog *catalog, const int64_t *ids, size_t count, int with_meta,
                        sdb_vector *out);

/* Appends a msgpack list to the bytes of `out`: [id, name, kind] of each live
 * string that is listed under this name, by id. A few others may be among them. */
int sdb_look_up_name(const sdb_catalog *catalog, const char *name, size_t size, sdb_vector *out);

/* Appends to `keys` the u64 under which a directory lists these strings: a hash above an id's step
 * from `base`. `packed` holds a msgpack list of their names, and one of their namings. Returns
 * whether any name is not ASCII, or minus a status. */
int sdb_name_keys(const int64_t *ids, uint32_t count, int64_t base, const uint8_t *packed,
                  size_t size, sdb_vector *keys);

/* Appends the directory of some ascending keys to the bytes of `out`. */
int sdb_write_directory(const uint64_t *keys, uint32_t count, int64_t base, sdb_vector *out);
/* cffi: end */

SDB_INLINE uint64_t sdb_count_chunks(const sdb_labels *labels) {
    return labels->chunks->size / sizeof(sdb_label_chunk);
}

sdb_label_chunk sdb_chunk_at(const sdb_labels *labels, uint64_t number);
sdb_table sdb_table_of(const sdb_labels *labels, const sdb_label_chunk *chunk);

/* A live string's length, or -1. */
int64_t sdb_length_in(const sdb_catalog *catalog, int64_t id);

/* Where a string's labels are. `row` is -1 if it has none. */
typedef struct {
    sdb_table table;
    int64_t row;
} sdb_label_row;

sdb_label_row sdb_find_row(const sdb_labels *labels, int64_t id);
/* A row's scalar in a column. Its text is in `spare`, until that is next used. */
sdb_token sdb_read_token(const sdb_label_row *place, uint32_t column, sdb_vector *spare);
/* Appends [id, name, kind] to `out`. */
void sdb_write_named(const sdb_label_row *place, int64_t id, sdb_vector *spare, sdb_vector *out);

#endif
