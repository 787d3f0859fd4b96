"""Turning the errors of LMDB and of a full disk into ours."""

import errno
import os
from contextlib import suppress
from types import TracebackType

import lmdb

from suffixdb.errors import (
    BusyError,
    CorruptStoreError,
    Error,
    FormatVersionError,
    ReadOnlyError,
    StoreFullError,
)
from suffixdb.ffi import system

NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}
_LITTLE_ROOM = 1 << 20


def _has_no_room(path: str) -> bool:
    """Whether the disk, a quota or the limit on file size stops this file from growing."""
    import tempfile  # slow to import, and no query needs it

    folder, size = os.path.dirname(path), 0
    with suppress(OSError):
        size = os.path.getsize(path)
    try:
        if system.free_disk(folder) < _LITTLE_ROOM:
            return True
        with tempfile.TemporaryFile(dir=folder) as trial:
            trial.truncate(size)
            system.reserve(trial.fileno(), size + _LITTLE_ROOM)
    except OSError as error:
        return error.errno in NO_ROOM
    return False


def _translate(error: lmdb.Error, path: str, writing: bool) -> Exception:
    code = getattr(error, "code", 0)
    # LMDB reports a short write, which is how a disk first shows that it is full, as EIO too.
    if code in NO_ROOM or (writing and code == errno.EIO and _has_no_room(path)):
        cause = "a write came up short" if code == errno.EIO else os.strerror(code)
        return StoreFullError(f"{path}: the disk or the file-size limit is full ({cause})")
    if isinstance(error, lmdb.MapFullError | lmdb.MapResizedError):
        return StoreFullError(
            f"{path} has outgrown the address space mapped for it; open it again, "
            "with a higher limit on address space if there is one"
        )
    if isinstance(error, lmdb.ReadersFullError):
        return BusyError(f"{path} has as many readers at once as it can take")
    if isinstance(error, lmdb.VersionMismatchError):
        return FormatVersionError(f"{path} or its lock file has another LMDB format")
    if isinstance(error, lmdb.ReadonlyError):
        return ReadOnlyError(f"{path} cannot be written")
    if isinstance(error, lmdb.PanicError):
        return OSError(errno.EIO, "the disk failed in a commit; close the store and open it", path)
    if code == errno.ENOMEM:
        return MemoryError(f"{path}: LMDB could not allocate memory")
    if code == errno.EAGAIN:
        return BusyError(f"{path} is open in a process of the same number in another container")
    if code > 0 and code not in (errno.EINVAL, errno.EFAULT):
        return OSError(code, os.strerror(code), path)
    if "already open" in str(error):
        return Error(f"{path} is already open through LMDB in this process")
    return CorruptStoreError(f"{path} is damaged or is not a store ({error})")


class Translating:
    """A context in which no LMDB error, and no full disk, gets out as anything but our error."""

    def __init__(self, path: str, *, writing: bool = False) -> None:
        self._path = path
        self._writing = writing

    def __enter__(self) -> None:
        pass

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if isinstance(error, lmdb.Error):
            raise _translate(error, self._path, self._writing) from None
        if isinstance(error, OSError) and error.errno == errno.ENOMEM:
            raise MemoryError(f"{self._path}: {error.strerror}") from error
        if self._writing and isinstance(error, OSError) and error.errno in NO_ROOM:
            raise StoreFullError(f"{self._path}: {error.strerror}") from error
