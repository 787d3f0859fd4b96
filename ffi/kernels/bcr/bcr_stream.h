/* A buffered stream over a stretch of a file, which is either read or written, front to back.
 *
 * After a failure, a stream reads zeros and drops what is written.
 */
#ifndef SDB_BCR_STREAM_H
#define SDB_BCR_STREAM_H

#include "runtime.h"

typedef struct {
    int file;
    int *error;      /* takes the errno of the first failure */
    uint64_t offset; /* of the next transfer */
    uint8_t *buffer; /* `size` bytes, then 8 spare ones */
    size_t size, at, filled;
} sdb_stream;

/* Returns 0 after SDB_NO_MEMORY. A zeroed stream may be closed too. */
int sdb_stream_open(sdb_stream *stream, int file, uint64_t offset, size_t size, int *error);
void sdb_stream_close(sdb_stream *stream);
void sdb_stream_flush(sdb_stream *stream);
void sdb_stream_refill(sdb_stream *stream, size_t count);

/* The next `count` bytes, at most `size`, without consuming them. */
SDB_INLINE const uint8_t *sdb_stream_peek(sdb_stream *stream, size_t count) {
    if (SDB_UNLIKELY(stream->at + count > stream->filled)) sdb_stream_refill(stream, count);
    return stream->buffer + stream->at;
}

SDB_INLINE const uint8_t *sdb_stream_take(sdb_stream *stream, size_t count) {
    const uint8_t *bytes = sdb_stream_peek(stream, count);
    stream->at += count;
    return bytes;
}

/* Room for the next `count` bytes, at most `size`. */
SDB_INLINE uint8_t *sdb_stream_extend(sdb_stream *stream, size_t count) {
    if (SDB_UNLIKELY(stream->at + count > stream->size)) sdb_stream_flush(stream);
    stream->at += count;
    return stream->buffer + stream->at - count;
}

/* Writes any number of bytes. */
SDB_INLINE void sdb_stream_put(sdb_stream *stream, const uint8_t *bytes, size_t count) {
    for (size_t step; count; bytes += step, count -= step) {
        step = SDB_MIN(count, stream->size);
        memcpy(sdb_stream_extend(stream, step), bytes, step);
    }
}

#endif
