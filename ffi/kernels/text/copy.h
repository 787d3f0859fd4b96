/* The `text` index: a segment's strings, each followed by a zero byte, in blocks of zstd.
 *
 * All copies in a process share one small cache of decoded blocks. No thread ever waits for it.
 */
#ifndef SDB_COPY_H
#define SDB_COPY_H

#include "layout.h"

/* cffi: begin */
#define SDB_MAX_TEXT_BLOCK 16384
#define SDB_MAX_DICTIONARY 131072

/* The functions of zstd that decode. Python fills them in before any is used. */
typedef struct {
    void *(*createDCtx)(void);
    size_t (*freeDCtx)(void *context);
    void *(*createDDict)(const void *bytes, size_t size);
    /* NULL in a build that has only the stable interface. */
    void *(*createDDict_byReference)(const void *bytes, size_t size);
    size_t (*freeDDict)(void *dictionary);
    size_t (*decompress_usingDDict)(void *context, void *out, size_t room, const void *frame,
                                    size_t size, const void *dictionary);
} sdb_zstd_functions;

extern sdb_zstd_functions sdb_zstd;

typedef struct {
    const sdb_layout *layout;     /* at rate 1, so its positions are the copy's */
    const sdb_column *frames;     /* one for each block, end to end */
    const sdb_column *bounds;     /* u32: where each frame starts, and where the last ends */
    const sdb_column *dictionary; /* may be empty */
    uint32_t block;               /* bytes in each but the last */
    uint32_t serial;              /* names it in the cache: not 0, and no other copy's */
    void *digested;               /* the dictionary as zstd uses it; NULL until it is needed */
} sdb_copy;

/* Writes the bytes of each range of positions to `text`, which has `size`, one after another. */
int sdb_copy_read(sdb_copy *copy, size_t count, const int64_t *starts, const int64_t *stops,
                  uint8_t *text, int64_t size);
void sdb_copy_release(sdb_copy *copy);
/* cffi: end */

/* One thread's way to blocks. It starts zeroed but for `caches`, and must be closed. */
typedef struct {
    int caches;    /* whether the blocks it decodes are worth keeping for later calls */
    uint64_t held; /* which block `bytes` has; 0 if none */
    void *context;
    uint8_t *bytes;
    uint32_t serial, blocks; /* the copy that it last decoded from, and how many blocks of it */
    void *digested;          /* that copy's dictionary, once it lies just before `bytes` */
    uint8_t *memory;         /* which holds both */
} sdb_decoder;

/* Copies positions `at` up to `stop`, which lie in the copy. */
void sdb_decode(sdb_decoder *decoder, sdb_copy *copy, uint64_t at, uint64_t stop, uint8_t *out);

/* Says whether to take some bytes from the block that holds position `at`, when decoding it costs
 * `price` and getting them elsewhere `rent`. Rent that was paid before counts too, so a block that
 * is often asked for a few bytes is decoded in the end, and stays in the cache. */
int sdb_worth_decoding(const sdb_decoder *decoder, const sdb_copy *copy, uint64_t at, uint64_t rent,
                       uint64_t price);

void sdb_close_decoder(sdb_decoder *decoder);

#endif
