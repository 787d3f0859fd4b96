"""Opening a store's file in LMDB: with what rights, and how much address space."""

import errno
import math
import os
import resource
import stat
from contextlib import suppress

import lmdb

from suffixdb.errors import CorruptStoreError
from suffixdb.storage.errors import Translating
from suffixdb.storage.files import READERS_SUFFIX
from suffixdb.storage.pages import Pages
from suffixdb.storage.tree import check_trees

MAX_READERS = 4094
_READERS_BYTES = 64 * (MAX_READERS + 2)
MAX_GROWTH = 1 << 40
_MIN_GROWTH = 1 << 24
_ADDRESS_SPACE = 1 << 47
PAGES_CHECKED_AT_OPEN = 2048


def _address_space_used() -> int:
    with suppress(OSError), open("/proc/self/statm") as figures:
        return int(figures.read().split()[0]) * resource.getpagesize()
    return 0


def _growth(descriptor: int) -> int:
    """Address space to map past the end, since remapping would move every record under its
    readers. However many stores are open, they leave the process much of what it may have."""
    disk = os.fstatvfs(descriptor)
    limit, used = resource.getrlimit(resource.RLIMIT_AS)[0], _address_space_used()
    limit = _ADDRESS_SPACE if limit == resource.RLIM_INFINITY else limit
    spare = max((limit // 2 - used) // 2, (limit - used) // 64)
    return max(min(2 * disk.f_blocks * disk.f_frsize or MAX_GROWTH, MAX_GROWTH, spare), _MIN_GROWTH)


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


def _reserve_readers(path: str, mode: int) -> None:
    """LMDB would map a sparse file, and writing to that on a full disk is a SIGBUS."""
    table = path + READERS_SUFFIX
    if os.path.exists(table) and os.path.getsize(table) >= _READERS_BYTES:
        return  # it may be in use, and closing it would drop this process's locks on it
    with Translating(table, writing=True):
        descriptor = os.open(table, os.O_RDWR | os.O_CREAT, mode)
        try:
            os.posix_fallocate(descriptor, 0, _READERS_BYTES)
        finally:
            os.close(descriptor)


def map_store(path: str, descriptor: int, *, frozen: bool) -> lmdb.Environment:
    """Open for writing too if the file allows it: a process can open a file only once, and
    must serve its later handles as well. A `frozen` file is never changed, and gets no locks."""
    status = os.fstat(descriptor)
    # LMDB would make a new database of an empty file, and lock files beside any other.
    _check_front(Pages(descriptor), path)
    lock = not frozen and _can_lock(path, status.st_mode)
    writable = lock and bool(status.st_mode & 0o222) and os.access(path, os.W_OK)
    growth = _growth(descriptor) if lock else 0
    mode = stat.S_IMODE(status.st_mode) & 0o666 | 0o600
    if lock:
        _reserve_readers(path, mode)
    while True:
        try:
            database = lmdb.open(
                path,
                map_size=status.st_size + growth,
                subdir=False,
                readonly=not writable,
                mode=mode,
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
            check_file(Pages(descriptor), path, PAGES_CHECKED_AT_OPEN)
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
    if not pages.is_front_sound:
        raise CorruptStoreError(f"{path} is damaged in its first two pages")


def check_file(pages: Pages, path: str, most_pages: float = math.inf) -> None:
    """Refuse a file that LMDB cannot be trusted with. The caller has pinned it."""
    _check_front(pages, path)
    if not _is_whole(pages):
        raise _cut_short(pages, path)
    try:
        check_trees(pages, most_pages)
    except CorruptStoreError as error:
        raise CorruptStoreError(f"{path} is damaged: {error}") from None


def _is_whole(pages: Pages) -> bool:
    """LMDB does not write last pages that it took and freed again in one commit."""
    commit, present = pages.commits[0], pages.size // pages.page_size
    if present >= commit.pages:
        return True
    with suppress(CorruptStoreError):
        free = pages.free(commit)
        return len(set(free[free >= present].tolist())) == commit.pages - present
    return False


def _cut_short(pages: Pages, path: str) -> CorruptStoreError:
    needed = pages.commits[0].pages * pages.page_size
    return CorruptStoreError(f"{path} is cut short: it has {pages.size:,} of {needed:,} bytes")
