"""A stream of strings, kept on disk in far less than its size until a builder wants it."""

from array import array
from typing import IO

import numpy as np
import xxhash

from suffixdb.algorithms.builders import text as texts
from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.builders.scratch import RecordLog, compress, read_at
from suffixdb.algorithms.builders.text import Text, Window, windows
from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.errors import InputError
from suffixdb.ffi.runtime import Bytes, Int64s


class SpooledText(Text):
    """Takes `append`s, then `finish`, and then can be read.

    A record is a window: a bit a row for its markers, then its bytes. Where the file `original`
    has those same bytes in the same place, the record has only their digest.
    """

    def __init__(self, workspace: Workspace, original: IO[bytes] | None = None) -> None:
        self.rows = 0
        self._original = original
        self._log = RecordLog(workspace)
        self._text = np.empty(texts.WINDOW, np.uint8)
        self._is_marker = np.zeros(texts.WINDOW, np.bool_)
        # For each window, and after the last:
        self._leads = array("q", [0])
        self._strings_before = array("q", [0])
        self._is_copied = bytearray()
        self._longest = 0
        self._last_read: tuple[int, Window] | None = None

    def close(self) -> None:
        self._log.close()

    def append(self, window: Window) -> None:
        base = self.rows
        for start, stop in windows(base, base + len(window.text)):
            piece = window.cut(start - base, stop - base)
            at = start % texts.WINDOW
            self._text[at : at + stop - start] = piece.text
            self._is_marker[at:][piece.ends] = True
            self.rows = stop
            if stop % texts.WINDOW == 0:
                self._save(texts.WINDOW)

    def finish(self) -> Shape:
        if rest := self.rows % texts.WINDOW:
            self._save(rest)
        return Shape(self.rows, self._strings_before[-1], self._longest)

    def read(self, start: int, stop: int) -> Window:
        bounds = list(windows(start, stop))
        if len(bounds) == 1:
            return self._piece(start, stop)
        text = np.empty(stop - start, np.uint8)
        ends, leads = [], []
        for first, last in bounds:
            piece = self._piece(first, last)
            text[first - start : last - start] = piece.text
            ends.append(piece.ends + (first - start))
            leads.append(piece.lead)
        return Window(text, np.concatenate(ends), leads[0])

    def most_markers(self, start: int, stop: int) -> int:
        before = self._strings_before
        in_windows = before[(stop - 1) // texts.WINDOW + 1] - before[start // texts.WINDOW]
        return min(in_windows, stop - start)

    def ends(self, workspace: Workspace) -> Int64s:
        ends = workspace.array(self._strings_before[-1], np.int64)
        for number, (start, stop) in enumerate(windows(0, self.rows)):
            first, last = self._strings_before[number : number + 2]
            ends[first:last] = _unpack_ends(self._log.read(number), stop - start) + start
        return ends

    def collection(self, workspace: Workspace) -> Collection:
        text = workspace.array(self.rows, np.uint8, share=0.75)
        for start, stop in windows(0, self.rows):
            text[start:stop] = self._piece(start, stop).text
        return Collection(text, self.ends(workspace))

    def _save(self, size: int) -> None:
        text, is_marker = self._text[:size], self._is_marker[:size]
        ends = np.flatnonzero(is_marker)
        is_copied = not np.array_equal(text, self._from_original(len(self._log), size, ends))
        content = text.tobytes() if is_copied else xxhash.xxh3_128_digest(text.data)
        self._log.append(compress(np.packbits(is_marker).tobytes() + content))
        self._is_copied.append(is_copied)
        is_marker[ends] = False

        spans = np.diff(ends, prepend=-1 - self._leads[-1], append=size) - 1
        self._longest = max(self._longest, int(spans.max()))
        self._leads.append(int(spans[-1]))
        self._strings_before.append(self._strings_before[-1] + len(ends))

    def _from_original(self, number: int, size: int, ends: Int64s) -> Bytes:
        text = np.zeros(size, np.uint8)
        if self._original is not None:
            found = read_at(self._original, number * texts.WINDOW, size)
            text[: len(found)] = np.frombuffer(found, np.uint8)
            text[ends] = 0
        return text

    def _piece(self, start: int, stop: int) -> Window:
        number, at = divmod(start, texts.WINDOW)
        last_read = self._last_read
        if last_read is None or last_read[0] != number:
            last_read = self._last_read = number, self._load(number)
        return last_read[1].cut(at, at + stop - start)

    def _load(self, number: int) -> Window:
        size = min(texts.WINDOW, self.rows - number * texts.WINDOW)
        record = self._log.read(number)
        ends = _unpack_ends(record, size)
        if self._is_copied[number]:
            return Window(np.frombuffer(record, np.uint8)[-size:], ends, self._leads[number])
        text = self._from_original(number, size, ends)
        if self._original is not None and not record.endswith(xxhash.xxh3_128_digest(text.data)):
            raise InputError(f"{self._original.name}: the file changed while it was in use")
        return Window(text, ends, self._leads[number])


def _unpack_ends(record: bytes, size: int) -> Int64s:
    bits = np.unpackbits(np.frombuffer(record, np.uint8), count=size)
    return np.flatnonzero(bits.view(np.bool_))
