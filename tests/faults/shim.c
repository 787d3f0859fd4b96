/* Preloaded between a test's process and the C library, to reach inside LMDB's own calls. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define NEXT(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

/* The process stops itself before this many more calls that map, lock or close a file. */
long shim_stop_after = -1;
/* Writes and syncs of the file with this inode are logged to this descriptor, and fail with EIO
 * while the flags are set. */
long shim_inode, shim_log = -1, shim_syncs_fail, shim_synced_writes_fail;

static void step(void) {
    if (shim_stop_after >= 0 && shim_stop_after-- == 0) raise(SIGSTOP);
}

void *mmap64(void *address, size_t size, int rights, int flags, int file, off64_t offset) {
    if (file >= 0) step();
    return NEXT(mmap64)(address, size, rights, flags, file, offset);
}

int close(int file) {
    step();
    return NEXT(close)(file);
}

int fcntl64(int file, int command, ...) {
    va_list rest;
    va_start(rest, command);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    step();
    return NEXT(fcntl64)(file, command, argument);
}

static int is_watched(int file) {
    struct stat status;
    return shim_inode && !fstat(file, &status) && (long)status.st_ino == shim_inode;
}

/* An event is three 64-bit words, its kind, offset and size, and then its bytes. */
enum { WRITE, SYNCED_WRITE, SYNC };

static void note(int kind, off64_t offset, const void *data, size_t size) {
    int64_t head[] = {kind, offset, (int64_t)size};
    struct iovec parts[] = {{head, sizeof head}, {(void *)data, size}};
    if (shim_log >= 0) NEXT(writev)((int)shim_log, parts, 2);
}

ssize_t pwrite64(int file, const void *data, size_t size, off64_t offset) {
    int watched = is_watched(file), synced = watched && NEXT(fcntl64)(file, F_GETFL) & O_DSYNC;
    ssize_t written = NEXT(pwrite64)(file, data, size, offset);
    if (synced && shim_synced_writes_fail) return errno = EIO, -1;
    if (watched && written > 0) note(synced ? SYNCED_WRITE : WRITE, offset, data, (size_t)written);
    return written;
}

ssize_t writev(int file, const struct iovec *parts, int count) {
    if (is_watched(file)) {
        off64_t offset = lseek64(file, 0, SEEK_CUR);
        for (int i = 0; i < count; offset += (off64_t)parts[i++].iov_len)
            note(WRITE, offset, parts[i].iov_base, parts[i].iov_len);
    }
    return NEXT(writev)(file, parts, count);
}

int fdatasync(int file) {
    if (is_watched(file)) {
        if (shim_syncs_fail) return errno = EIO, -1;
        note(SYNC, 0, "", 0);
    }
    return NEXT(fdatasync)(file);
}

/* Libraries that were built without large-file names call these. */
void *mmap(void *, size_t, int, int, int, off_t) __attribute__((alias("mmap64")));
int fcntl(int, int, ...) __attribute__((alias("fcntl64")));
ssize_t pwrite(int, const void *, size_t, off_t) __attribute__((alias("pwrite64")));
