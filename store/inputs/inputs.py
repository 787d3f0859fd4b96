"""The things that can be read: files, pipes, standard input and members of archives."""

import os
import select
import sys
from collections.abc import Generator
from dataclasses import dataclass, field
from io import BufferedIOBase, UnsupportedOperation
from typing import cast

from suffixdb.errors import InputError
from suffixdb.ffi.runtime import poll
from suffixdb.inputs import chunks as chunking
from suffixdb.inputs.chunks import Chunks
from suffixdb.inputs.tally import printable

SKIP_HINT = "; --on-error skip leaves it out and reads the rest"

_LAST_READ = 1 << 12
_MILLISECONDS_A_WAIT = 100


@dataclass(slots=True)
class Input:
    name: str
    """The path as the user gave it, normalised; "-" for standard input."""
    key: str | None
    """The real path, but for links that a walk followed; None for what can be read only once."""
    size: int | None
    in_directory: bool
    path: str | None
    """What to open; None for standard input."""
    status: tuple[int, int, int] | None = None
    """The times of its last change and modification, and its inode, when it was found."""
    member: str = ""
    """Inside archives, what follows the outermost one's name in `name`."""
    depth: int = 0
    """The archives around it."""

    @classmethod
    def of_file(cls, name: str, path: str, status: os.stat_result, in_directory: bool) -> "Input":
        seen = status.st_ctime_ns, status.st_mtime_ns, status.st_ino
        return cls(name, path, status.st_size, in_directory, path, seen)

    @property
    def label(self) -> str:
        """The name for messages."""
        return "standard input" if self.path is None else printable(self.name)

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
            raise unreadable(self.label, error) from None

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


@dataclass(slots=True)
class Member(Input):
    """A file inside an archive."""

    content: Chunks = field(kw_only=True)

    def chunks(self) -> Generator[bytes, None, None]:
        yield from self.content


@dataclass(slots=True)
class Unreadable(Input):
    """A file or folder that a walk could not look at. It fails when it is read, as a file would."""

    error: OSError = field(kw_only=True)

    def chunks(self) -> Generator[bytes, None, None]:
        raise unreadable(self.label, self.error)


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


def unreadable(label: str, error: OSError, hint: str = "") -> Exception:
    if isinstance(error, FileNotFoundError):
        return error
    if isinstance(error, NotADirectoryError):
        return FileNotFoundError(error.errno, error.strerror, error.filename)
    return InputError(f"{label}: cannot be read: {error.strerror or error}{hint}")
