#include "bcr/bcr_stream.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

static void fail(sdb_stream *stream, int error) {
    if (!sdb_failed()) *stream->error = error;
    sdb_fail(SDB_INVALID);
}

int sdb_stream_open(sdb_stream *stream, int file, uint64_t offset, size_t size, int *error) {
    *stream = (sdb_stream){file, error, offset, sdb_allocate(size + 8, 1), size, 0, 0};
    return stream->buffer != NULL;
}

void sdb_stream_close(sdb_stream *stream) { free(stream->buffer); }

void sdb_stream_flush(sdb_stream *stream) {
    for (size_t done = 0; done < stream->at && !sdb_poll();) {
        ssize_t written =
            pwrite(stream->file, stream->buffer + done, stream->at - done, (off_t)stream->offset);
        if (written > 0) done += (size_t)written, stream->offset += (uint64_t)written;
        else if (written == 0 || errno != EINTR) fail(stream, written ? errno : EIO);
    }
    stream->at = 0;
}

void sdb_stream_refill(sdb_stream *stream, size_t count) {
    stream->filled -= stream->at;
    memmove(stream->buffer, stream->buffer + stream->at, stream->filled);
    stream->at = 0;
    while (stream->filled < count && !sdb_poll()) {
        ssize_t got = pread(stream->file, stream->buffer + stream->filled,
                            stream->size - stream->filled, (off_t)stream->offset);
        if (got > 0) stream->filled += (size_t)got, stream->offset += (uint64_t)got;
        else if (got == 0 || errno != EINTR) fail(stream, got ? errno : EIO);
    }
    if (stream->filled < count) {
        memset(stream->buffer, 0, stream->size);
        stream->filled = stream->size;
    }
}
