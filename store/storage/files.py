"""The files of a store, and making one appear whole or not at all."""

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import lmdb

from suffixdb.storage.errors import Translating
from suffixdb.storage.manifest import EMPTY, MANIFEST, SPARE_MANIFEST
from suffixdb.storage.records import wrap

READERS_SUFFIX = "-lock"
"""LMDB's table of readers."""
WRITER_SUFFIX = "-writer"
NEW_SUFFIX = "-unfinished"
"""A file that becomes the store when it is complete. One that a crash left is deleted."""


def own_files(path: str) -> set[str]:
    return {path + suffix for suffix in ("", READERS_SUFFIX, WRITER_SUFFIX, NEW_SUFFIX)}


def remove_if_there(path: str) -> None:
    with suppress(FileNotFoundError):
        os.unlink(path)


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


def publish(finished: str, path: str) -> None:
    """Give a synced file its name, durably."""
    os.replace(finished, path)
    with folder_of(path) as folder:
        os.fsync(folder)


@contextmanager
def new_file(path: str | os.PathLike[str], like: int) -> Iterator[str]:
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
            with _naming(target):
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
def _naming(path: str) -> Iterator[None]:
    """Keep others from making a store in this folder."""
    with folder_of(path) as folder:
        fcntl.flock(folder, fcntl.LOCK_EX)
        try:
            yield
        finally:
            fcntl.flock(folder, fcntl.LOCK_UN)  # closing would not do if a fork shares it


def create(path: str) -> None:
    """Make an empty store unless the path exists. No one ever sees it half made."""
    if not os.path.isdir(os.path.dirname(path)):
        raise FileNotFoundError(errno.ENOENT, "the store's folder does not exist", path)
    with _naming(path), Translating(path, writing=True):
        if not os.path.exists(path):
            _create(path)


def _create(path: str) -> None:
    new = path + NEW_SUFFIX
    remove_lock_files(path)
    remove_if_there(new)
    try:
        os.close(os.open(new, os.O_CREAT | os.O_EXCL, 0o666))
        with (
            lmdb.open(new, subdir=False, lock=False, lib_version=0) as database,
            database.begin(write=True) as transaction,
        ):
            for key in (MANIFEST, SPARE_MANIFEST):
                transaction.put(bytes(key), wrap(key, EMPTY.encode()))
        publish(new, path)
    finally:
        remove_if_there(new)
