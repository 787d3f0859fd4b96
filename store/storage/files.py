"""The files of a store, and making one appear whole or not at all."""

import errno
import fcntl
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import lmdb

from suffixdb.errors import BusyError
from suffixdb.ffi import system
from suffixdb.storage.errors import Translating
from suffixdb.storage.manifest import EMPTY, MANIFEST, SPARE_MANIFEST, Manifest
from suffixdb.storage.records import wrap
from suffixdb.storage.waiting import deadline_after, wait_for

READERS_SUFFIX = "-lock"
"""LMDB's table of readers."""
WRITER_SUFFIX = "-writer"
NEW_SUFFIX = "-unfinished"
"""A file that becomes the store when it is complete. One that a crash left is deleted."""
_NAMING_PATIENCE = 1.0
"""Making a store takes little time, so even a `timeout` of 0 waits for another's."""


def own_files(path: str) -> set[str]:
    return {path + suffix for suffix in ("", READERS_SUFFIX, WRITER_SUFFIX, NEW_SUFFIX)}


def remove_if_there(path: str) -> None:
    with suppress(FileNotFoundError):
        os.unlink(path)


def give_rights_of(like: int, file: int | str) -> None:
    """Give a new file the owner, group and mode of the one open as `like`, as far as this user
    may. A group that differs gets no more than everyone has."""
    wanted = os.fstat(like)
    for owner in wanted.st_uid, -1:
        with suppress(OSError):
            os.chown(file, owner, wanted.st_gid)
            break
    mode = stat.S_IMODE(wanted.st_mode)
    if os.stat(file).st_gid != wanted.st_gid:
        mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    with suppress(PermissionError):  # some file systems have one mode for all files
        os.chmod(file, mode)


def open_lock_file(path: str, like: int) -> int:
    """Open it for writing. A new one is for just those who may use the store, open as `like`."""
    with suppress(FileNotFoundError):
        return os.open(path, os.O_RDWR)
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        return os.open(path, os.O_RDWR)
    give_rights_of(like, descriptor)
    return descriptor


def occupy_standard_streams() -> None:
    """If one is closed, a store's file would get its number, and then whatever is printed."""
    with suppress(OSError):
        while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
            pass
        os.close(descriptor)


def remove_lock_files(path: str) -> None:
    """Before a new store takes a path: those of a deleted one may still be held by its users."""
    remove_if_there(path + READERS_SUFFIX)
    with suppress(FileNotFoundError):
        if not os.path.getsize(path + WRITER_SUFFIX):  # else it is someone's own file
            os.unlink(path + WRITER_SUFFIX)


@contextmanager
def folder_of(path: str) -> Iterator[int]:
    folder = os.open(os.path.dirname(path), os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield folder
    finally:
        os.close(folder)


def sync_name(path: str) -> None:
    """Put a new name on the disk. A folder that may be written but not read cannot be synced."""
    with suppress(PermissionError), folder_of(path) as folder:
        system.sync(folder)


def publish(finished: str, path: str) -> None:
    """Give a synced file its name, durably."""
    os.replace(finished, path)
    sync_name(path)


def make_folders(path: str) -> None:
    """Make a folder and those above it, durably, unless they exist. The path is absolute."""
    if not os.path.isdir(path):
        if not os.path.lexists(above := os.path.dirname(path)):
            make_folders(above)
        os.makedirs(path, exist_ok=True)
        sync_name(path)


@contextmanager
def new_file(path: str | os.PathLike[str], like: int, timeout: float = 30.0) -> Iterator[str]:
    """A name to write under. When the block ends the file gets `path`, which must be free.

    It is no easier to read than the file that is open as `like`.
    """
    target = os.path.abspath(os.fsdecode(path))
    taken = FileExistsError(errno.EEXIST, "a copy of a store never replaces a file", target)
    if os.path.lexists(target):
        raise taken
    if not os.path.isdir(os.path.dirname(target)):
        raise FileNotFoundError(errno.ENOENT, "the copy's folder does not exist", target)
    folder = f"{target}{NEW_SUFFIX}-{os.urandom(4).hex()}"
    new = os.path.join(folder, "store")
    with Translating(target, writing=True):
        try:
            os.mkdir(folder, 0o700)
            yield new
            os.chmod(new, os.stat(new).st_mode & os.fstat(like).st_mode & 0o666 | 0o600)
            with _naming(target, timeout):
                if os.path.lexists(target):
                    raise taken
                remove_lock_files(target)
                publish(new, target)
        finally:
            for own in own_files(new):
                remove_if_there(own)
            with suppress(FileNotFoundError):
                os.rmdir(folder)


@contextmanager
def _naming(path: str, timeout: float) -> Iterator[None]:
    """Keep others from making a store in this folder."""
    with folder_of(path) as folder:
        try:
            deadline = deadline_after(max(timeout, _NAMING_PATIENCE))
            if not wait_for(lambda: fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB), deadline):
                raise BusyError(f"{path} cannot be made while another holds a lock on its folder")
            yield
        finally:
            fcntl.flock(folder, fcntl.LOCK_UN)  # closing would not do if a fork shares it


def create(path: str, timeout: float, compression: str | None = None) -> None:
    """Make an empty store unless the path exists. No one ever sees it half made."""
    if not os.path.isdir(os.path.dirname(path)):
        raise FileNotFoundError(errno.ENOENT, "the store's folder does not exist", path)
    occupy_standard_streams()
    with _naming(path, timeout), Translating(path, writing=True):
        if not os.path.exists(path):
            _create(path, EMPTY._replace(compression=compression or EMPTY.compression))


def _create(path: str, manifest: Manifest) -> None:
    new = path + NEW_SUFFIX
    remove_lock_files(path)
    remove_if_there(new)
    try:
        os.close(os.open(new, os.O_CREAT | os.O_EXCL, 0o666))
        with (
            lmdb.open(os.fsencode(new), subdir=False, lock=False, lib_version=0) as database,
            database.begin(write=True) as transaction,
        ):
            for key in (MANIFEST, SPARE_MANIFEST):
                transaction.put(bytes(key), wrap(key, manifest.encode()))
        publish(new, path)
    finally:
        remove_if_there(new)
