"""Streams of bytes as iterators of chunks, none of them empty."""

import io
import sys
from collections.abc import Iterator
from itertools import chain
from typing import IO, Any, TypeAlias

Chunks: TypeAlias = Iterator[bytes]

SIZE = 1 << 20
"""Bytes in a chunk, roughly. Nothing may depend on where chunks are cut."""


class Malformed(Exception):
    """A fault in a stream. `Reading` adds the file's name and raises it as an `InputError`."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(f"{place}: {cause}")
        self.place, self.cause = place, cause


class BadRow(Malformed):
    """A fault in one row or record, after which the others can still be read."""


class ChunkFile(io.RawIOBase):
    """A stream as a file, for libraries. A read is short only at the end."""

    def __init__(self, chunks: Chunks) -> None:
        self.position = 0
        self._chunks = chunks
        self._rest = memoryview(b"")
        self._fault: Malformed | None = None

    def readable(self) -> bool:
        return True

    def read(self, size: int | None = -1) -> bytes:
        """Takes memory only for what is there, whatever size a damaged file asks for."""
        parts, left = [], sys.maxsize if size is None or size < 0 else size
        while left and (self._rest or self._advance()):
            parts.append(part := self._rest[:left])
            self._rest, left = self._rest[left:], left - len(part)
        data = b"".join(parts)
        self.position += len(data)
        return data

    def readinto(self, buffer: Any) -> int:
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def _advance(self) -> bool:
        if self._fault:  # what follows it must not pass for the end
            raise self._fault
        try:
            self._rest = memoryview(next(self._chunks, b""))
        except Malformed as fault:
            self._fault = fault
            raise
        return bool(self._rest)


def read_all(file: IO[bytes]) -> Chunks:
    """The rest of a file as a stream."""
    return iter(lambda: file.read(SIZE), b"")


def peek(chunks: Chunks, size: int) -> tuple[bytes, Chunks]:
    """The first `size` bytes, or all if there are fewer, and the whole stream again."""
    seen = []
    missing = size
    for chunk in chunks:
        seen.append(chunk)
        missing -= len(chunk)
        if missing <= 0:
            break
    return b"".join(seen)[:size], chain(seen, chunks)


def skip(chunks: Chunks, size: int) -> Chunks:
    """The stream without its first `size` bytes."""
    for chunk in chunks:
        if len(chunk) > size:
            yield chunk[size:]
            break
        size -= len(chunk)
    yield from chunks


def gather(chunks: Chunks) -> Chunks:
    """Join small chunks, and drop empty ones."""
    parts = []
    size = 0
    for chunk in filter(None, chunks):
        parts.append(chunk)
        size += len(chunk)
        if size >= SIZE:
            yield b"".join(parts)
            parts, size = [], 0
    if parts:
        yield b"".join(parts)


def mark_last(chunks: Chunks) -> Iterator[tuple[bytes, bool]]:
    """Each chunk, and whether it is the last. An empty stream gives one empty chunk."""
    held = next(chunks, b"")
    for chunk in chunks:
        yield held, False
        held = chunk
    yield held, True


def unify_line_ends(chunks: Chunks) -> Chunks:
    """End every line with LF: those that end in CRLF or CR, and a last one without an ending."""
    previous = b"\n"
    for chunk in chunks:
        split_pair = previous == b"\r" and chunk.startswith(b"\n")
        previous = chunk[-1:]
        if split_pair:
            chunk = chunk[1:]
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if chunk:
            yield chunk
    if previous not in (b"\n", b"\r"):
        yield b"\n"


def drop_returns_before_feeds(chunks: Chunks) -> Chunks:
    """End every line with LF, as `unify_line_ends` does, but keep a lone CR inside its line."""
    held, last = b"", b"\n"
    for chunk in chunks:
        text, last = held + chunk, chunk[-1:]
        held = last if last == b"\r" else b""
        if text := text.removesuffix(held).replace(b"\r\n", b"\n"):
            yield text
    if last != b"\n":
        yield held + b"\n"
