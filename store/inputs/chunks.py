"""Streams of bytes as iterators of chunks, none of them empty."""

from collections.abc import Iterator
from itertools import chain
from typing import TypeAlias

Chunks: TypeAlias = Iterator[bytes]

SIZE = 1 << 20
"""Bytes in a chunk, roughly. Nothing may depend on where chunks are cut."""


class Malformed(Exception):
    """A fault in a stream. `Reading` adds the file's name and raises it as an `InputError`."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(f"{place}: {cause}")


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
