/* What RoSA's writer and its reader must agree on. docs/internals/rosa.md gives the bytes. */
#ifndef SDB_ROSA_FORMAT_H
#define SDB_ROSA_FORMAT_H

#include "sparse.h"

/* cffi: begin */
enum {
    SDB_ROSA_SYMBOLS = 257, /* the end marker, then each byte + 1 */
    SDB_ROSA_MAX_BLOCK = 65536,
    SDB_ROSA_TEXT_RECORD = 32704, /* 32 KiB of LMDB's pages */
    SDB_ROSA_CELL = 256,          /* bytes of text that are coded together */
    SDB_ROSA_SHARED_CELLS = 4,    /* between a text record and the next */
    SDB_ROSA_TEXT_SYMBOLS = 768,  /* at most: the bytes, then pairs of them */
    SDB_ROSA_CODE_BITS = 12,      /* the longest codeword */
    SDB_ROSA_NODE_SYMBOLS = 289,
    SDB_ROSA_POINTER_SYMBOLS = 191,
    SDB_ROSA_MAX_JUMPS = 64
};

/* A prefix code as a table: by the next 12 bits, symbol << 4 | the codeword's length. */
typedef struct {
    uint16_t table[4096];
} sdb_rosa_code;

/* The canonical code with these lengths; `words`, unless NULL, gets each symbol's codeword. */
int sdb_rosa_make_code(const uint8_t *lengths, size_t symbols, sdb_rosa_code *code,
                       uint16_t *words);

/* What a pointer's symbol says: the pointer is `base` + the next `width` bits + the pointer before
 * masked by `near` + the step to that one masked by `strided`. */
typedef struct {
    uint32_t base, width, near, strided;
} sdb_rosa_rule;

/* A step between neighbouring pointers that is common in one segment. */
typedef struct {
    int32_t base;
    uint8_t width;
} sdb_rosa_jump;

/* Fills in the rule of every symbol. Jumps ascend. */
int sdb_rosa_make_rules(uint32_t rows, const sdb_rosa_jump *jumps, size_t count,
                        sdb_rosa_rule *rules);

/* The condensed BWT string: for each symbol, the places in it that hold that symbol. */
typedef struct {
    uint32_t cc[258]; /* by symbol: how many are smaller */
    uint64_t size;    /* bytes in the column */
    sdb_sparse places[257];
} sdb_rosa_cl;

/* Lays CL out from each symbol's count. The counts add up to less than 2^31. */
void sdb_rosa_shape_cl(sdb_rosa_cl *cl, const uint32_t *counts, const sdb_column *column);
/* cffi: end */

enum {
    ROSA_HEAD = 32,
    ROSA_WIDTHS_AT = 20,
    ROSA_SPARE = 8,
    ROSA_SAMPLE_STEP = 64, /* stored pointers from one restart to the next */
    ROSA_SKIP_ABOVE = 16,  /* a subtree with more leaves is skipped by its stored length */
    ROSA_FEW_SPLITS = 4    /* up to this many possible splits are told in plain binary */
};

/* A record's three tables and their fields. */
enum { ROSA_BLOCKS, ROSA_ENTRIES, ROSA_SAMPLES, ROSA_TABLES };
enum {
    ROSA_START, /* of a block: its first row, from the record's */
    ROSA_FLAGS,
    ROSA_DEPTH,  /* bytes in its prefix */
    ROSA_SOURCE, /* its first stored pointer's index; if reducible, its first row in its host */
    ROSA_DETAIL, /* the bit where its tree starts; if reducible, delta d */
    ROSA_HOST,   /* of an entry: which of the record's blocks holds its pointers */
    ROSA_ROW,    /* its own first row */
    ROSA_DELTA_X,
    ROSA_DELTA_D,
    ROSA_OFFSET, /* of a sample: the bit where its pointer starts */
    ROSA_FIELDS
};
enum { ROSA_TERMINAL = 1, ROSA_REDUCIBLE = 2 };

SDB_INLINE unsigned rosa_table_of(unsigned field) {
    return field < ROSA_HOST ? ROSA_BLOCKS : field < ROSA_OFFSET ? ROSA_ENTRIES : ROSA_SAMPLES;
}

/* A suffix is read as 9 bits a symbol: 0 for its end marker, else 1 and the byte from its top.
 * A node's symbol is 9 * the class of its LCP difference in bytes + the bit that it tests.
 * Classes below 4 are the difference itself; class c is one of c - 1 bits. */
enum { ROSA_SYMBOL_BITS = 9, ROSA_EXACT_CLASSES = 4, ROSA_SAME = SDB_ROSA_NODE_SYMBOLS - 1 };

/* A pointer's symbol: in full; by the class of its step from the one before; by the class of that
 * step less the step before; or by a jump. Classes are 0, 1, -1, 2 to 3, -3 to -2, and so on. */
enum { ROSA_FULL = 0, ROSA_NEAR = 1, ROSA_STRIDE = 64, ROSA_JUMP = 127 };

SDB_INLINE unsigned rosa_bit_length(uint32_t value) {
    return 63 - (unsigned)__builtin_clzll((uint64_t)value << 1 | 1);
}

/* The width of the stored length of a subtree. No node takes 128 bits. */
SDB_INLINE unsigned rosa_skip_width(uint32_t leaves) { return rosa_bit_length(leaves) + 7; }

#endif
