/* Building RoSA. The caller owns every array, zeroed, and may map any of them from a file:
 * only `inverse` and the bitmaps are reached at random once a row. */
#ifndef SDB_ROSA_BUILD_H
#define SDB_ROSA_BUILD_H

#include "rosa/format.h"

/* cffi: begin */
/* A collection, forward or reversed, with its sorted suffixes. Bitmaps have `rows` + 1 bits. */
typedef struct {
    const uint8_t *text;
    uint32_t rows, block;
    const int32_t *suffixes;
    uint32_t *lcp;     /* by row; an end marker matches nothing */
    uint32_t *inverse; /* by position: its row */
    uint8_t *markers;  /* by position: whether it is an end marker */
    uint8_t *marks;    /* by row: the paper's bf */
} sdb_rosa_text;

/* A table of blocks ends with one more, whose `start` is the number of rows. */
typedef struct {
    uint32_t start;
    uint32_t depth;    /* bytes in its prefix */
    uint32_t position; /* its first pointer */
    uint32_t host;     /* the block that stores its pointers: itself, unless it is reducible */
    uint32_t entry;    /* its number among the entries of all records */
    uint32_t link;     /* the next guest of its host, or 0; later, its place in the reversed text */
    uint16_t delta_x, delta_d;
    uint16_t guests;
    uint16_t terminal; /* whether its suffixes end after the prefix, so that no search enters it */
} sdb_rosa_block;

/* Fills `markers`, `lcp` and `inverse`. */
int sdb_rosa_prepare(const sdb_rosa_text *text, const int64_t *ends, size_t strings);

/* Marks both ends of every interval of over `block` rows. Unless NULL, `count` gets the number of
 * blocks, and `blocks` their table (section III-B). */
int sdb_rosa_partition(const sdb_rosa_text *text, sdb_rosa_block *blocks, uint32_t *count);
/* Finds each block's host (section IV-A). */
int sdb_rosa_reduce(const sdb_rosa_text *text, sdb_rosa_block *blocks, uint32_t count);

/* Marks the interval of each searchable block's reversed prefix (section V-C). */
int sdb_rosa_mark_blocks(const sdb_rosa_text *reversed, sdb_rosa_block *blocks, uint32_t count);
uint32_t sdb_rosa_count_marks(const sdb_rosa_text *text);
/* Lists the marked rows and `rows`, and in no order the BWT row << 16 | symbol behind each.
 * Counts those symbols. */
int sdb_rosa_condense(const sdb_rosa_text *text, uint32_t *marked, uint64_t *sources,
                      uint32_t *counts);
/* Writes the column of CL from the sorted sources. */
int sdb_rosa_encode_cl(const sdb_rosa_cl *cl, const uint64_t *sources, uint8_t *out);

/* Numbers the searchable blocks as section V-D does. By mark, `reached` gets the blocks up to and
 * including it, and `min_depth` the least depth of its own; `order` gets the blocks by number. */
int sdb_rosa_number(sdb_rosa_block *blocks, uint32_t count, const uint32_t *marked, uint32_t marks,
                    uint32_t *reached, uint32_t *min_depth, uint32_t *order);
/* Lists the singletons' numbers and their rows and positions, and packs the others' entries. */
void sdb_rosa_point(const sdb_rosa_block *blocks, const uint32_t *order, uint32_t count,
                    uint32_t *numbers, uint32_t *singletons, uint8_t *pointers, unsigned width);

typedef struct sdb_rosa_encoder sdb_rosa_encoder;

typedef struct {
    const uint8_t *data; /* the encoder's own, until its next call */
    uint32_t size;
    uint32_t blocks, entries;           /* in all records so far */
    uint64_t pointer_bits, tree_bits;   /* likewise */
} sdb_rosa_encoded;

/* The caller provides an encoder's memory, and sets its jumps and codes before any other use. */
size_t sdb_rosa_encoder_size(void);
int sdb_rosa_set_jumps(sdb_rosa_encoder *encoder, uint32_t rows, const sdb_rosa_jump *jumps,
                       size_t count);
int sdb_rosa_set_codes(sdb_rosa_encoder *encoder, const uint8_t *nodes, const uint8_t *pointers);
/* Counts each symbol's uses in every `step`th block. The codes must have just been set. */
int sdb_rosa_survey(sdb_rosa_encoder *encoder, const sdb_rosa_text *text,
                    const sdb_rosa_block *blocks, uint32_t count, uint32_t step, int64_t *nodes,
                    int64_t *pointers);
/* Encodes the record that follows those in `done` (section IV-D). */
void sdb_rosa_encode(sdb_rosa_encoder *encoder, const sdb_rosa_text *text, sdb_rosa_block *blocks,
                     uint32_t count, sdb_rosa_encoded *done);
/* cffi: end */

enum {
    ROSA_AHEAD = 24,       /* how far ahead a scan prefetches */
    ROSA_MAX_GUESTS = 4096 /* of one host, which bounds a record's size */
};

SDB_INLINE int rosa_bit(const uint8_t *bitmap, uint32_t at) { return bitmap[at / 8] >> at % 8 & 1; }

SDB_INLINE void rosa_set_bit(uint8_t *bitmap, uint32_t at) {
    bitmap[at / 8] |= (uint8_t)(1u << at % 8);
}

/* 0 for an end marker, else the byte + 1. */
SDB_INLINE uint32_t rosa_symbol(const sdb_rosa_text *text, uint32_t position) {
    uint32_t byte = text->text[position];
    return byte ? byte + 1 : !rosa_bit(text->markers, position);
}

SDB_INLINE uint32_t rosa_size(const sdb_rosa_block *block) { return block[1].start - block->start; }

/* Polls now and then in a loop that counts `step`s. */
SDB_INLINE int rosa_stopped(uint32_t step) { return SDB_UNLIKELY(step % 4096 == 0) && sdb_poll(); }

#endif
