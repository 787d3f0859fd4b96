/* The few functions of zstd that decode a block, taken from a library that is already installed.
 *
 * Python's zstd module has them all, so building the kernels needs no headers of zstd's. They are
 * part of its stable interface.
 */
#ifndef SDB_ZSTD_H
#define SDB_ZSTD_H

#include "runtime.h"

/* cffi: begin */
/* Fills `sdb_zstd` from a shared library, and says whether it had every function. */
int sdb_load_zstd(const char *path);
/* cffi: end */

/* Each is the function of zstd.h that the comment names. */
typedef struct {
    void *(*new_context)(void);                   /* ZSTD_createDCtx */
    size_t (*free_context)(void *);               /* ZSTD_freeDCtx */
    void *(*new_dictionary)(const void *, size_t); /* ZSTD_createDDict */
    size_t (*free_dictionary)(void *);            /* ZSTD_freeDDict */
    size_t (*decode)(void *context, void *out, size_t room, const void *frame, size_t size,
                     const void *dictionary);     /* ZSTD_decompress_usingDDict */
} sdb_zstd_functions;

extern sdb_zstd_functions sdb_zstd;

#endif
