"""From a path to the files it stands for."""

import os
import select
import stat
import sys
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from io import BufferedIOBase, UnsupportedOperation
from typing import cast

from suffixdb.errors import InputError
from suffixdb.ffi.runtime import poll
from suffixdb.inputs import chunks as chunking
from suffixdb.inputs.chunks import Chunks
from suffixdb.inputs.tally import Tally

VERSION_CONTROL_FOLDERS = frozenset({".git", ".hg", ".svn", ".bzr", ".jj", ".pijul", "_darcs"})

_LAST_READ = 1 << 12
_MILLISECONDS_A_WAIT = 100


@dataclass(slots=True)
class Input:
    name: str
    """The path as the user gave it, normalised; "-" for standard input."""
    key: str | None
    """The absolute real path; None for what can be read only once."""
    size: int | None
    in_directory: bool
    path: str | None
    """What to open; None for standard input."""

    @property
    def label(self) -> str:
        """The name for messages."""
        return "standard input" if self.path is None else _printable(self.name)

    def chunks(self) -> Generator[bytes, None, None]:
        """The raw bytes. The file is open from the first chunk until this is ended or dropped."""
        try:
            if self.path is None:
                yield from _standard_input()
            elif self.size is None:
                with open(self.path, "rb") as file:
                    yield from _stream(file)
            else:
                # Asking a small file for a whole chunk would cost more than reading it.
                descriptor = os.open(self.path, os.O_RDONLY)
                try:
                    left = self.size
                    while chunk := os.read(descriptor, _read_size(left)):
                        left -= len(chunk)
                        yield chunk
                finally:
                    os.close(descriptor)
        except OSError as error:
            raise _unreadable(self.label, error) from None

    def digest(self) -> bytes | None:
        """The xxh3-128 of the raw bytes, or None if they can be read only once."""
        if self.key is None:
            return None
        import xxhash

        digest = xxhash.xxh3_128()
        for chunk in self.chunks():
            poll()
            digest.update(chunk)
        return digest.digest()


def find_inputs(
    path: str | os.PathLike[str], *, exclude: Callable[[str], bool], tally: Tally
) -> list[Input]:
    """The file, pipe or standard input ("-") that `path` names, or the files under a directory.

    `exclude` is given absolute real paths, and is true for the store's own files.
    """
    path = os.fsdecode(path)
    if path == "-":
        return [Input(path, None, None, False, None)]
    name = os.path.normpath(path)
    try:
        status = os.stat(path)
    except OSError as error:
        raise _unreadable(_printable(name), error) from None
    key = os.path.realpath(path)
    if stat.S_ISDIR(status.st_mode):
        return list(_walk(name, key, exclude, tally))
    if exclude(key):
        raise InputError(f"{_printable(name)}: this is one of the store's own files")
    # /dev/stdin may be a regular file that has no path any more, as a here-document is.
    if stat.S_ISREG(status.st_mode) and os.path.exists(key):
        return [Input(name, key, status.st_size, False, key)]
    return [Input(name, None, None, False, path)]


def is_under_version_control_folder(key: str, root: str) -> bool:
    """Whether a walk of the directory `root` passes over the folder that holds this file."""
    folders = os.path.relpath(key, root).split(os.sep)[:-1]
    return not VERSION_CONTROL_FOLDERS.isdisjoint(folders)


def _walk(name: str, key: str, exclude: Callable[[str], bool], tally: Tally) -> Iterator[Input]:
    """Depth first, each folder's entries in the order of their names."""
    try:
        stack = [("" if name == os.curdir else os.path.join(name, ""), _listing(key))]
        while stack:
            prefix, entries = stack[-1]
            for entry in entries:
                name = prefix + entry.name
                if entry.is_symlink():
                    tally.left_out["symbolic link"] += 1
                elif entry.is_dir():
                    if entry.name not in VERSION_CONTROL_FOLDERS:
                        stack.append((name + os.sep, _listing(entry.path)))
                        break
                    tally.left_out["version-control folder"] += 1
                elif exclude(entry.path):
                    tally.left_out["store file"] += 1
                elif entry.is_file():
                    yield Input(name, entry.path, entry.stat().st_size, True, entry.path)
                else:
                    tally.left_out["special file"] += 1
            else:
                stack.pop()
    except OSError as error:
        raise _unreadable(_printable(name), error) from None


def _listing(folder: str) -> Iterator[os.DirEntry[str]]:
    poll()
    with os.scandir(folder) as entries:
        return iter(sorted(entries, key=lambda entry: entry.name))


def _read_size(left: int) -> int:
    """A file may be longer than it said: it grew, or it is one of the kernel's."""
    return chunking.SIZE if left < 0 else min(max(left, _LAST_READ), chunking.SIZE)


def _standard_input() -> Chunks:
    if sys.stdin is None or sys.stdin.closed:
        raise InputError("standard input: it is closed")
    return _stream(cast(BufferedIOBase, sys.stdin.buffer))


def _stream(file: BufferedIOBase) -> Chunks:
    """Whole chunks of a pipe or a terminal, which may stay silent for ever.

    Python handles a signal only between reads, and one that comes just before a read, or to
    another thread, does not end it. So nothing is read until it is there.
    """
    room, filled = memoryview(bytearray(chunking.SIZE)), 0
    while True:
        _wait_for_input(file)
        size = file.readinto1(room[filled:])
        if size == 0:
            break
        filled += size or 0  # None if the pipe is non-blocking and another reader came first
        if filled == len(room):
            yield bytes(room)
            filled = 0
    if filled:
        yield bytes(room[:filled])


def _wait_for_input(file: BufferedIOBase) -> None:
    watcher = select.poll()
    try:
        watcher.register(file, select.POLLIN)
    except UnsupportedOperation:
        return  # it is held in memory
    while not watcher.poll(_MILLISECONDS_A_WAIT):
        poll()


def _printable(name: str) -> str:
    """The name on one line, with control characters and undecodable bytes escaped."""
    return name if name.isprintable() else repr(name)


def _unreadable(label: str, error: OSError) -> Exception:
    if isinstance(error, FileNotFoundError):
        return error
    if isinstance(error, NotADirectoryError):
        return FileNotFoundError(error.errno, error.strerror, error.filename)
    return InputError(f"{label}: cannot be read: {error.strerror or error}")
