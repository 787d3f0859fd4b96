"""The backward and forward decode transforms (section 4).

Strings are decoded in groups that fit memory. A first walk measures them, which also proves the
BWT valid, and a second writes each byte straight to its place.
"""

from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from suffixdb.algorithms.workspace import Workspace, ahead
from suffixdb.ffi.bcr import Decoder
from suffixdb.ffi.occurrences import NotABwtError, PlainBwt
from suffixdb.ffi.runtime import Bytes, Int64s

_SMALLEST_SHARE = 1 << 14
_LARGEST_GROUP = 1 << 24


def decode(bwt: PlainBwt, forward: bool, workspace: Workspace) -> Generator[Bytes, None, None]:
    """The strings, each followed by the end marker. `NotABwtError` comes before the first."""
    decoding = _Decoding(bwt, forward, workspace)
    decoding.measure()
    done = 0
    with closing(ahead(decoding.write, decoding.groups(), workspace.threads)) as texts:
        for text in texts:
            done += len(text)
            workspace.report("decoding", done, bwt.rows)
            yield text


class _Decoding:
    def __init__(self, bwt: PlainBwt, forward: bool, workspace: Workspace) -> None:
        self._bwt = bwt
        self._decoder = Decoder(bwt)
        self._forward = forward
        self._workspace = workspace
        self._starts = workspace.array(bwt.strings + 1, np.int64, share=0.1)
        """Where each string starts in the output, and last its size."""
        self._markers = workspace.array(bwt.strings * forward, np.int64, share=0.1)
        """Which marker of the BWT leads each string: only the end of a forward walk tells."""
        # Of a group: as many bytes for its walkers, and as many again for its text.
        share = max(workspace.memory // 3 // (workspace.threads + 2), _SMALLEST_SHARE)
        self._group_bytes = share
        self._group_strings = min(
            share // Decoder.WALKER_BYTES, -(-bwt.strings // workspace.threads), _LARGEST_GROUP
        )

    def measure(self) -> None:
        firsts = range(0, self._bwt.strings, self._group_strings)
        done = 0
        with closing(ahead(self._measure_group, firsts, self._workspace.threads)) as sizes:
            for size in sizes:
                done += size
                self._workspace.report("measuring", done, self._bwt.rows)
        if done != self._bwt.rows:
            raise NotABwtError
        np.cumsum(self._starts, out=self._starts)

    def groups(self) -> Iterator[tuple[int, int]]:
        first = 0
        while first < self._bwt.strings:
            starts = self._starts[first : first + self._group_strings + 1]
            count = max(int(np.searchsorted(starts, starts[0] + self._group_bytes)) - 1, 1)
            yield first, first + count
            first += count

    def write(self, group: tuple[int, int]) -> Bytes:
        first, stop = group
        starts = self._starts[first : stop + 1] - self._starts[first]
        share = self._group_bytes / max(self._workspace.memory, 1)
        text = self._workspace.array(int(starts[-1]), np.uint8, share=share)
        ends = starts[1:] - 1
        text[ends] = self._bwt.marker
        if self._forward:
            self._decoder.forward(self._markers[first:stop].copy(), starts[:-1], text)
        else:
            self._decoder.backward(first, ends, text)
        return text

    def _measure_group(self, first: int) -> int:
        stop = min(first + self._group_strings, self._bwt.strings)
        places: Int64s = np.zeros(stop - first, np.int64)
        if self._forward:
            strings = np.arange(first, stop, dtype=np.int64)
            self._decoder.forward(strings, places)
            self._markers[strings] = np.arange(first, stop)
            self._starts[1:][strings] = places + 1
        else:
            self._decoder.backward(first, places)
            self._starts[first + 1 : stop + 1] = 1 - places
        return abs(int(places.sum())) + len(places)
