"""Compressed records in scratch files."""

import os
import sys
from array import array
from bisect import bisect_right
from collections.abc import Iterator
from typing import IO

from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.runtime import Buffer

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_SMALLEST_FILE = 1 << 20
_FILE_FRACTION = 8


def compress(data: Buffer) -> bytes:
    return zstd.compress(data, level=1)


def write_at(file: IO[bytes], offset: int, data: Buffer) -> None:
    view = memoryview(data).cast("B") if len(data) else b""
    while view:
        written = os.pwrite(file.fileno(), view, offset)
        view, offset = view[written:], offset + written


def read_at(file: IO[bytes], offset: int, size: int) -> bytes:
    return os.pread(file.fileno(), size, offset)


class RecordLog:
    """A list of compressed records. Threads may read it at once.

    It is split over several files so that `drain` can give disk space back as it goes.
    """

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._files: list[IO[bytes]] = []
        self._file_starts: list[int] = []
        self._starts = array("q", [0])

    def __len__(self) -> int:
        return len(self._starts) - 1

    def append(self, compressed: bytes) -> None:
        start = self._starts[-1]
        limit = max(_SMALLEST_FILE, start // _FILE_FRACTION)
        if not self._files or start - self._file_starts[-1] > limit:
            self._files.append(self._workspace.file())
            self._file_starts.append(start)
        write_at(self._files[-1], start - self._file_starts[-1], compressed)
        self._starts.append(start + len(compressed))

    def read(self, number: int) -> bytes:
        start, stop = self._starts[number : number + 2]
        file = self._file_of(number)
        offset = start - self._file_starts[file]
        return zstd.decompress(read_at(self._files[file], offset, stop - start))

    def drain(self) -> Iterator[bytes]:
        """The records in order, once."""
        for number in range(len(self)):
            if file := self._file_of(number):
                self._files[file - 1].close()
            yield self.read(number)
        self.close()

    def close(self) -> None:
        for file in self._files:
            file.close()

    def _file_of(self, number: int) -> int:
        return bisect_right(self._file_starts, self._starts[number]) - 1
