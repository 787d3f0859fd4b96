"""What differs between operating systems. Each call does the best that this one allows."""

import errno
import fcntl
import os
import resource
import struct
import sys
from contextlib import suppress

from suffixdb.ffi._native import lib

MUTEX_BYTES: int = lib.sdb_mutex_bytes()
"""The size of a `pthread_mutex_t`."""

_UNSUPPORTED = errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOTTY
_ZEROS_AT_ONCE = 1 << 20


def sync(descriptor: int) -> None:
    """Put a file or a folder on the disk. On macOS, `fsync` stops at the drive's cache."""
    if hasattr(fcntl, "F_FULLFSYNC"):
        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
    os.fsync(descriptor)


def reserve(descriptor: int, size: int) -> None:
    """Grow a file to `size` with real blocks: on a full disk, a mapped hole is a SIGBUS."""
    start = os.fstat(descriptor).st_size
    if hasattr(os, "posix_fallocate") and start < size:
        try:
            return os.posix_fallocate(descriptor, start, size - start)
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
    while start < size:
        start += os.pwrite(descriptor, bytes(min(size - start, _ZEROS_AT_ONCE)), start)


def free_disk(file: str | int) -> int:
    """The free bytes where a path or descriptor is. If its file system gives no size, plenty."""
    disk = os.statvfs(file)
    return disk.f_bavail * disk.f_frsize if disk.f_blocks else sys.maxsize


def file_room(descriptor: int) -> int:
    """The most that an empty file could hold, by the free disk and this process's limit."""
    free, limit = free_disk(descriptor), resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    return free if limit == resource.RLIM_INFINITY else min(free, limit)


def read_ahead(descriptor: int, start: int = 0, size: int = 0) -> None:
    """Start reading a part of a file into the cache. A `size` of 0 reaches to its end."""
    if hasattr(os, "posix_fadvise"):
        os.posix_fadvise(descriptor, start, size, os.POSIX_FADV_WILLNEED)


def address_space_used() -> int:
    """In bytes, or 0 if the system does not say."""
    with suppress(OSError), open("/proc/self/statm") as figures:
        return int(figures.read().split()[0]) * resource.getpagesize()
    return 0


def container_memory(groups: str = "/proc/self/cgroup", root: str = "/sys/fs/cgroup") -> int:
    """The least limit of this process's control groups, which the page cache counts against.
    Without any, more than a machine has."""
    limits = [sys.maxsize]
    with suppress(OSError, ValueError), open(groups) as lines:
        for _, kinds, group in (line.rstrip("\n").split(":", 2) for line in lines):
            if not kinds or "memory" in kinds.split(","):
                name = "memory.limit_in_bytes" if kinds else "memory.max"  # version 1, or 2
                levels = group.split("/")
                for depth in range(1, len(levels) + 1):
                    path = os.path.join(root, kinds, *levels[:depth], name)
                    with suppress(OSError, ValueError), open(path) as limit:
                        limits.append(int(limit.read()))
    return min(limits)


def available_threads() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def may_write(path: str) -> bool:
    """Whether this process, with the privileges that it now has, may write a file or folder."""
    return os.access(path, os.W_OK, effective_ids=os.access in os.supports_effective_ids)


class Semaphore:
    """A named one, which LMDB uses as a lock on macOS. A process that dies leaves it held."""

    def __init__(self, name: bytes) -> None:
        self._name = name

    def is_free(self) -> bool:
        return not lib.sdb_semaphore_is_held(self._name)

    def free(self) -> None:
        lib.sdb_semaphore_post(self._name)

    def remove(self) -> None:
        lib.sdb_semaphore_remove(self._name)


def _lock_call(descriptor: int, command: int, kind: int, start: int, size: int) -> tuple[int, int]:
    """`fcntl` with a `struct flock`. Returns the kind and the start that it then holds."""
    if sys.platform == "linux":
        asked = struct.pack("hhqqi0q", kind, os.SEEK_SET, start, size, 0)
        kind, _, start = struct.unpack_from("hhq", fcntl.fcntl(descriptor, command, asked))
    else:
        asked = struct.pack("qqihh8x", start, size, 0, kind, os.SEEK_SET)
        start, _, _, kind = struct.unpack_from("qqih", fcntl.fcntl(descriptor, command, asked))
    return kind, start


class ByteLocks:
    """Locks on ranges of bytes of an open file. A `size` of 0 reaches past any end.

    A classic POSIX lock belongs to the process, and goes when that closes *any* descriptor of
    the file, as whatever copies a folder does. So where the system allows it these belong to the
    open file description. The two kinds exclude each other, even within one process.
    """

    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self._process = os.getpid()
        self.are_lasting = False
        """Whether they outlast the closing of other descriptors."""
        with suppress(AttributeError, OSError):
            self.find(0, 1)
            self.are_lasting = True

    @property
    def are_apart_from_flock(self) -> bool:
        """On macOS and the BSDs, `flock` is a lock on all bytes."""
        return sys.platform == "linux"

    def take(self, start: int, size: int = 1, *, shared: bool = False) -> None:
        """Raises `BlockingIOError` or `PermissionError` if another holds the range."""
        if self.are_lasting:
            kind = fcntl.F_RDLCK if shared else fcntl.F_WRLCK
            _lock_call(self.descriptor, fcntl.F_OFD_SETLK, kind, start, size)
        else:
            self.take_for_process(start, size, shared=shared)

    def take_for_process(self, start: int, size: int = 1, *, shared: bool = False) -> None:
        """As `take`, with a classic lock."""
        kind = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
        fcntl.lockf(self.descriptor, kind | fcntl.LOCK_NB, size, start)

    def release(self, start: int = 0, size: int = 0) -> None:
        """Does nothing in a forked child, which shares the description with its parent."""
        if os.getpid() != self._process or self.descriptor < 0:
            return
        if self.are_lasting:
            _lock_call(self.descriptor, fcntl.F_OFD_SETLK, fcntl.F_UNLCK, start, size)
        else:
            fcntl.lockf(self.descriptor, fcntl.LOCK_UN, size, start)

    def find(self, start: int, size: int) -> int | None:
        """Where one of the locks that others hold in a range starts. It needs `are_lasting`."""
        kind, start = _lock_call(self.descriptor, fcntl.F_OFD_GETLK, fcntl.F_WRLCK, start, size)
        return None if kind == fcntl.F_UNLCK else start

    def close(self, *, release: bool = True) -> None:
        """It can be called again. Without `release`, lasting locks go only with the last copy of
        the descriptor, which a child that is just starting may have."""
        if release:
            with suppress(OSError):  # a file system without locks
                self.release()
        descriptor, self.descriptor = self.descriptor, -1
        if descriptor >= 0:
            os.close(descriptor)
