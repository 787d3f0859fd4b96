/* The labels of one chunk of strings, by column. The layout is in docs/internals/format.md.
 *
 * The values of the commonest keys of the metadata each have a column. What is left of a string's
 * metadata is its *outline*: the same map, with SDB_MOVED in place of those values. Most strings
 * share one outline, and a rare key costs only the strings that have it.
 */
#ifndef SDB_TABLE_H
#define SDB_TABLE_H

#include "labels/values.h"

/* cffi: begin */
#define SDB_CHUNK_STRINGS 4096

/* A naming says how to read a name: nil for as it is; true for a header, whose first word is a name
 * too; and for a line, whose name is its file's, the id that line 0 would have. */
enum { SDB_RUN_ROWS, SDB_RUN_IDS, SDB_NAMES, SDB_NAMINGS, SDB_OUTLINES, SDB_KEYS, SDB_FIELDS };

/* Appends a table to the bytes of `out`. `packed` holds `rows` names, then as many namings, then
 * as many maps or nils. The ids ascend. */
int sdb_write_table(const int64_t *ids, uint32_t rows, const uint8_t *packed, size_t size,
                    sdb_vector *out);

/* Writes up to SDB_CHUNK_STRINGS ids. Returns how many, or minus a status. */
int64_t sdb_table_ids(const uint8_t *table, size_t size, int64_t first_id, int64_t *ids);

/* Appends a msgpack list to the bytes of `out`: of SDB_NAMES, of SDB_NAMINGS, or for SDB_OUTLINES
 * of each row's metadata as a binary value or nil. */
int sdb_table_column(const uint8_t *table, size_t size, uint32_t column, sdb_vector *out);
/* cffi: end */

enum { SDB_MOST_FIELDS = 64 };

typedef struct {
    uint32_t rows, columns;
    sdb_slice ends, rest;
} sdb_table;

sdb_table sdb_open_table(sdb_slice stored);
sdb_values sdb_values_of(const sdb_table *table, uint32_t column);

/* The row of the id that is `step` above the first; -1 if it has none. */
int64_t sdb_row_of(const sdb_table *table, uint64_t step);

/* The rows from `row` up to `stop` have consecutive ids, from `step` above the first. */
typedef struct {
    uint32_t row, stop;
    uint64_t step;
} sdb_id_run;

typedef struct {
    sdb_values rows, steps;
    uint32_t count, total;
} sdb_id_runs;

sdb_id_runs sdb_open_id_runs(const sdb_table *table);
/* It lies within the table's rows, whatever is stored. */
sdb_id_run sdb_id_run_at(const sdb_id_runs *runs, uint32_t number);

/* Appends a row's metadata to `out`, as a map or nil. `spare` is room to work in. */
void sdb_read_meta(const sdb_table *table, uint32_t row, sdb_vector *spare, sdb_vector *out);

#endif
