"""A corpus file, and patterns drawn from it."""

import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

MAIN = ("english", "source", "genomes", "reads")
ALL = (*MAIN, "proteins", "japanese")
SMALL = ("english", "source", "reads", "rrna", "releases")
DNA = ("genomes", "reads")

SEPARATOR = b"\x01"
"""Stands between documents for peers that index one text."""
_NOT_IN_PATTERNS = (0, SEPARATOR[0], 0xFF)
"""Each separates documents for some peer."""
_CHUNK = 1 << 20


class Corpus:
    """Documents, each followed by a zero byte."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = path.stem
        self.size = path.stat().st_size

    @cached_property
    def data(self) -> np.ndarray:
        return np.asarray(np.memmap(self.path, np.uint8, "r"))

    @cached_property
    def starts(self) -> np.ndarray:
        """Of each document in the file, and then the file's size."""
        return np.concatenate([[0], np.flatnonzero(self.data == 0) + 1])

    def documents(self) -> Iterator[bytes]:
        """Streamed, so that reading them takes next to no memory."""
        rest = b""
        with self.path.open("rb") as file:
            while chunk := file.read(_CHUNK):
                *whole, rest = (rest + chunk).split(b"\0")
                yield from whole

    def document(self, number: int) -> bytes:
        return self.data[self.starts[number] : self.starts[number + 1] - 1].tobytes()

    def joined(self, separator: bytes = SEPARATOR) -> bytes:
        return self.path.read_bytes().replace(b"\0", separator)

    def patterns(self, count: int, use: str, length: int = 20) -> list[bytes]:
        """Drawn evenly from the text. Each `use` gets patterns of its own, the same every run."""
        random = np.random.default_rng(zlib.crc32(f"{use} {length}".encode()))
        windows = np.lib.stride_tricks.sliding_window_view(self.data, length)
        allowed = np.ones(256, bool)
        allowed[list(_NOT_IN_PATTERNS)] = False
        if self.name in DNA:  # AWFM takes all other letters for one
            allowed = np.isin(np.arange(256), list(b"ACGT"))
        found: list[bytes] = []
        for _ in range(1000):
            drawn = windows[random.integers(len(windows), size=max(count, 1000))]
            found += drawn[allowed[drawn].all(axis=1)].view(f"S{length}").ravel().tolist()
            if len(found) >= count:
                return found[:count]
        raise ValueError(f"{self.name} has too few documents of {length} bytes")
