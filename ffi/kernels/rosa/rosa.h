/* Querying RoSA: a condensed BWT in memory, over suffix blocks and the text on disk. */
#ifndef SDB_ROSA_H
#define SDB_ROSA_H

#include "suffix_array.h"
#include "layout.h"
#include "rosa/format.h"

/* cffi: begin */
/* bf ends with the number of rows. Only its marks are ever ranked in bl, so `bl` holds just those
 * ranks. Both are one longer than CL. */
typedef struct {
    const sdb_sparse *bf, *bl;
    const sdb_rosa_cl *cl;
} sdb_condensed;

typedef struct {
    uint32_t rows, block;
    sdb_condensed reversed;      /* section V: from a pattern to its size and its block */
    sdb_condensed forward;       /* from a pattern of over `block` hits to its rows */
    const sdb_sparse *bm;        /* by mark, the zeros before its one */
    const sdb_sparse *min_depth; /* by mark, the sum over the marks before it */
    const sdb_sparse *singles;   /* the backward numbers of the singletons */
    const sdb_sparse *record_rows, *record_entries, *record_blocks; /* each record's first */
    const sdb_sparse *record_cells;                                 /* each text record's first */
    const sdb_column *pointers;  /* by backward number among the other blocks: the entry */
    const sdb_column *singletons, *blocks, *text;
    const sdb_layout *layout;
    uint32_t entry_bits;
    sdb_rosa_code node_code, pointer_code, text_code;
    uint16_t spellings[SDB_ROSA_TEXT_SYMBOLS]; /* by symbol of the text: its bytes */
    sdb_rosa_rule rules[SDB_ROSA_POINTER_SYMBOLS];
} sdb_rosa;

/* A pattern's `count` rows from `row`. Their pointers are those of the rows from `source`, plus
 * `shift`; a `source` of SDB_ROSA_NO_SOURCE means that `shift` is the only pointer. */
#define SDB_ROSA_NO_SOURCE 4294967295
typedef struct {
    int status;
    uint32_t row, count, source, shift;
} sdb_rosa_found;

/* Without `want_rows`, only the count is meaningful, and fewer records may be read. */
sdb_rosa_found sdb_rosa_find(const sdb_rosa *rosa, const uint8_t *pattern, size_t length,
                             int want_rows);

/* `count` of the pointers that a `source` and a `shift` stand for. With `as_places`, `out` is twice
 * as long, and gets their offsets and then their strings. */
int sdb_rosa_pointers(const sdb_rosa *rosa, uint32_t source, uint32_t shift, uint32_t count,
                      int as_places, uint32_t *out);

/* Stretches of strings, which must add up to `size` bytes. */
int sdb_rosa_extract(const sdb_rosa *rosa, size_t count, const uint32_t *strings,
                     const int64_t *starts, const int64_t *stops, uint8_t *out, size_t size);

typedef struct {
    uint32_t row, size, depth, terminal, record, host, delta_x, delta_d;
} sdb_rosa_description;

int sdb_rosa_describe(const sdb_rosa *rosa, uint32_t block, sdb_rosa_description *out);

/* The index as the FM kernels use it, for whole batches of patterns. */
void sdb_rosa_as_array(const sdb_rosa *rosa, sdb_suffix_array *array);
/* cffi: end */

/* Whether the text has these bytes at `position`, end markers being zero bytes. */
int sdb_rosa_text_has(const sdb_rosa *rosa, uint64_t position, const uint8_t *bytes, size_t length);

#endif
