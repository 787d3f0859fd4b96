"""Plain BWTs, of one byte a row: their alphabets, and the choice of a way to invert one."""

import mmap
from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from suffixdb.algorithms.bcr.decoding import decode
from suffixdb.algorithms.builders.text import windows
from suffixdb.algorithms.bwt_disk.inversion import invert_by_scans
from suffixdb.algorithms.k_bwt import transform as k_bwt
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.occurrences import NotABwtError, PlainBwt, count_bytes
from suffixdb.ffi.runtime import Bytes, Int64s

NEWLINE = ord("\n")

_BWT_SHARE = 0.25
_COUNTS_SHARE = 0.15
"""Of memory. What is larger is mapped from a scratch file."""


class NotOneStringError(Exception):
    """The BWT was to be that of exactly one string."""


@dataclass(frozen=True)
class Alphabet:
    marker: int = ord("$")
    letters: bytes | None = None
    """The bytes allowed, in the order they sort; None for all, by value."""

    @property
    def order(self) -> bytes:
        letters = self.letters or bytes(byte for byte in range(256) if byte != self.marker)
        return bytes([self.marker]) + letters


def show(byte: int) -> str:
    return repr(bytes([byte]))[1:]


def invert_plain(
    chunks: Iterable[bytes],
    alphabet: Alphabet,
    workspace: Workspace,
    *,
    forward: bool = False,
    one_string: bool = False,
    k: int | None = None,
) -> Generator[Bytes, None, None]:
    """The strings of a BWT file, or with `k` a k-BWT file, in pieces, each with its marker.

    `NotABwtError` comes before the first piece. A final newline may be a row or an editor's
    addition, and whichever reading is valid is taken. If both are, `_seems_added` decides.
    """
    data, histogram = _load(chunks, workspace)
    if one_string and (not len(data) or histogram[alphabet.marker] > 1):
        raise NotOneStringError(f"it has {histogram[alphabet.marker]:,} end markers")
    readings = [(data, histogram)]
    if len(data) and data[-1] == NEWLINE:
        place = 0 if _seems_added(data, histogram, alphabet) else 1
        readings.insert(place, _without_last(data, histogram))

    faults = []
    for reading in readings:
        with closing(_invert(*reading, alphabet, forward, k, workspace)) as texts:
            try:
                for text in texts:
                    yield from (text[start:stop] for start, stop in windows(0, len(text)))
                return
            except NotABwtError as fault:
                faults.append(str(fault))
    raise NotABwtError(faults[0])


def would_be_misread(data: Bytes, alphabet: Alphabet, k: int | None, workspace: Workspace) -> bool:
    """Whether `invert_plain` would drop the last row of this BWT, unless a newline is added."""
    if data[-1] != NEWLINE:
        return False
    histogram = count_bytes(data)
    if not _seems_added(data, histogram, alphabet):
        return False
    silent = replace(workspace, progress=None)
    with closing(_invert(*_without_last(data, histogram), alphabet, False, k, silent)) as texts:
        try:
            next(texts, None)
        except NotABwtError:
            return False
    return True


def _seems_added(data: Bytes, histogram: Int64s, alphabet: Alphabet) -> bool:
    """Of a final newline: there is none further in, so the strings probably have none."""
    newlines = histogram[NEWLINE]
    return alphabet.marker != NEWLINE and bool(count_bytes(data[-newlines:])[NEWLINE] == newlines)


def _without_last(data: Bytes, histogram: Int64s) -> tuple[Bytes, Int64s]:
    return data[:-1], histogram - count_bytes(data[-1:])


def _load(chunks: Iterable[bytes], workspace: Workspace) -> tuple[Bytes, Int64s]:
    """A private copy: the kernels rely on the bytes staying as they were counted."""
    histogram = np.zeros(256, np.int64)
    with workspace.file() as file:
        for chunk in chunks:
            file.write(chunk)
            histogram += count_bytes(np.frombuffer(chunk, np.uint8))
            workspace.report("reading", file.tell(), None)
        size = file.tell()
        file.seek(0)
        if size <= workspace.memory * _BWT_SHARE:
            return np.fromfile(file, np.uint8, size), histogram
        mapped = mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ)
        return np.frombuffer(mapped, np.uint8), histogram


def _invert(
    data: Bytes,
    histogram: Int64s,
    alphabet: Alphabet,
    forward: bool,
    k: int | None,
    workspace: Workspace,
) -> Generator[Bytes, None, None]:
    if not len(data):
        return
    if strays := set(np.flatnonzero(histogram).tolist()) - set(alphabet.order):
        raise NotABwtError(f"it holds {show(max(strays))}, which is not in the alphabet")
    if not histogram[alphabet.marker]:
        raise NotABwtError(f"it has no end marker {show(alphabet.marker)}")
    if k is not None:
        yield _invert_to_depth(data, int(histogram[alphabet.marker]), alphabet, k, workspace)
        return
    bwt = PlainBwt(data, histogram, alphabet.order, partial(workspace.array, share=_COUNTS_SHARE))
    rest = replace(workspace, memory=int(workspace.memory * (1 - _BWT_SHARE - _COUNTS_SHARE)))
    # One string gives a decode transform nothing to do in step, and no order to its reads.
    if bwt.strings == 1 and not (forward and bwt.rows <= workspace.memory * _BWT_SHARE):
        yield from invert_by_scans(bwt, rest)
    else:
        yield from decode(bwt, forward, rest)


def _invert_to_depth(
    data: Bytes, strings: int, alphabet: Alphabet, k: int, workspace: Workspace
) -> Bytes:
    k_bwt.require_memory(len(data), strings, workspace.memory, inverting=True)
    order = np.frombuffer(alphabet.order, np.uint8)
    places, symbols = np.zeros(256, np.uint16), np.empty(len(data), np.uint16)
    places[order] = np.arange(len(order))
    for start, stop in windows(0, len(data)):
        symbols[start:stop] = places[data[start:stop]]
    try:
        collection = k_bwt.invert(symbols, k)
    except ValueError as fault:
        raise NotABwtError(str(fault)) from None
    text = collection.text
    for start, stop in windows(0, len(text)):
        text[start:stop] = order[1:][text[start:stop]]
    text[collection.ends] = alphabet.marker
    return text
