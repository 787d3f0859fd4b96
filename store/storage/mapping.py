"""Opening a store's file in LMDB: with what rights, and how much address space."""

import errno
import os
import resource
import stat
from contextlib import suppress

import lmdb

from suffixdb.ffi.errors import CorruptStoreError
from suffixdb.storage.files import READERS_SUFFIX
from suffixdb.storage.pages import Pages

MAX_READERS = 4094
MAX_GROWTH = 1 << 40
_MIN_GROWTH = 1 << 24


def _growth(descriptor: int) -> int:
    """Address space to map past the end. It costs nothing, and remapping would move every
    record under its readers."""
    disk = os.fstatvfs(descriptor)
    growth = min(2 * disk.f_blocks * disk.f_frsize or MAX_GROWTH, MAX_GROWTH)
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return max(growth if limit == resource.RLIM_INFINITY else min(growth, limit // 4), _MIN_GROWTH)


def _can_lock(path: str, mode: int) -> bool:
    """Whether to join LMDB's table of readers. Going without is safe only if no one writes."""
    table = path + READERS_SUFFIX
    exists = os.path.exists(table)
    if not mode & 0o222 and not exists:
        return False
    if os.access(table if exists else os.path.dirname(path), os.W_OK):
        return True
    if not mode & 0o222 or not exists or os.statvfs(path).f_flag & os.ST_RDONLY:
        return False
    cause = "a reader must be able to write the lock file, unless no one may write the store"
    raise PermissionError(errno.EACCES, cause, table)


def map_store(path: str, descriptor: int, *, frozen: bool) -> lmdb.Environment:
    """Open for writing too if the file allows it: a process can open a file only once, and
    must serve its later handles as well. A `frozen` file is never changed, and gets no locks."""
    status = os.fstat(descriptor)
    # LMDB would make a new database of an empty file, and lock files beside any other.
    _check_front(Pages(descriptor), path)
    lock = not frozen and _can_lock(path, status.st_mode)
    writable = lock and bool(status.st_mode & 0o222) and os.access(path, os.W_OK)
    growth = _growth(descriptor) if lock else 0
    while True:
        try:
            database = lmdb.open(
                path,
                map_size=status.st_size + growth,
                subdir=False,
                readonly=not writable,
                mode=stat.S_IMODE(status.st_mode) & 0o666 | 0o600,
                create=False,
                readahead=False,
                max_readers=MAX_READERS,
                max_spare_txns=1,
                lock=lock,
                lib_version=0,
            )
        except lmdb.Error as error:
            if error.code != errno.ENOMEM or growth <= _MIN_GROWTH:
                raise
            growth //= 4
        else:
            break
    try:
        with database.begin():
            check_file(Pages(descriptor), path)
    except BaseException:
        database.close()
        raise
    return database


def _check_front(pages: Pages, path: str) -> None:
    if not pages.commits:
        cause = "it does not begin like one" if pages.size else "it is empty"
        raise CorruptStoreError(f"{path} is not a store: {cause}")
    needed = pages.commits[0].pages * pages.page_size
    if pages.size < 2 * pages.page_size or needed > 2 * pages.size + _MIN_GROWTH:
        raise _cut_short(pages, path)
    if len(pages.commits) < 2:
        raise CorruptStoreError(f"{path} is damaged in its first two pages")


def check_file(pages: Pages, path: str) -> None:
    """Refuse a file that LMDB would read past the end of, which is a SIGBUS."""
    _check_front(pages, path)
    commit, present = pages.commits[0], pages.size // pages.page_size
    if present < commit.pages:
        # LMDB does not write last pages that it took and freed again in one commit.
        with suppress(CorruptStoreError):
            free = pages.free(commit)
            if len(set(free[free >= present].tolist())) == commit.pages - present:
                return
        raise _cut_short(pages, path)


def _cut_short(pages: Pages, path: str) -> CorruptStoreError:
    needed = pages.commits[0].pages * pages.page_size
    return CorruptStoreError(f"{path} is cut short: it has {pages.size:,} of {needed:,} bytes")
