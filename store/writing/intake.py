"""From a stream of strings to segments, built on several threads while more are read."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from suffixdb.algorithms.fm.build import Contents, build_segment
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.parts import Draft
from suffixdb.algorithms.s_bwt.packer import Load, Packer, Packing, Tray
from suffixdb.algorithms.workers import Workers
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.runtime import Buffer, Int64s, trim_heap
from suffixdb.state.labels.chunks import CHUNK_BYTES, ROW_BYTES, Chunk, encode_labels
from suffixdb.state.labels.model import Labels, Origin, join_labels
from suffixdb.state.labels.writing import write_chunks
from suffixdb.writing.indexing import add_copy

if TYPE_CHECKING:
    from concurrent.futures import Future

WORTH_A_THREAD = 1 << 19
BUFFER_BYTES = 16 << 20
"""A builder's fixed buffers, which the promise about memory allows beside the budget."""
_UNENCODED_BATCHES = 1024


class Held(NamedTuple):
    """What an intake holds, to go back to."""

    tray: Tray
    chunks: list[Chunk]
    unencoded: list[Labels]
    built: list[Segment]
    jobs: list["Future[Segment]"]
    rows: int


class Intake:
    def __init__(
        self,
        new_draft: Callable[[], Draft],
        packing: Packing,
        rate: int,
        compression: str,
        first_id: int,
        workspace: Workspace,
    ) -> None:
        self.method = "auto"
        self.copies_text = False
        """Whether the store has a `text` index."""
        self.workspace = workspace
        self.rows = 0
        """In all the loads so far."""
        self._new_draft = new_draft
        self._ways = packing.ways
        self._rate = rate
        self._compression = compression
        roomy = workspace.with_memory(workspace.memory + 2 * BUFFER_BYTES)
        self._packer = Packer(packing, first_id, roomy)
        self._chunks: list[Chunk] = []
        self._label_bytes = 0
        self._unencoded: list[Labels] = []
        """Of batches too small to be chunks of their own."""
        self._unencoded_bytes = 0
        self._built: list[Segment] = []
        self._jobs: list[Future[Segment]] = []
        self._workers: Workers | None = None

    @property
    def next_id(self) -> int:
        return self._packer.next_id

    @property
    def weight(self) -> int:
        return self._packer.weight + self._label_bytes

    def save(self) -> Held:
        lists = self._chunks[:], self._unencoded[:], self._built[:], self._jobs[:]
        return Held(self._packer.save(), *lists, self.rows)

    def restore(self, held: Held) -> None:
        tray, self._chunks, self._unencoded, self._built, self._jobs, self.rows = held
        self._packer.restore(tray)

    def label(
        self,
        first_id: int,
        count: int,
        names: Sequence[str | None] | None,
        metas: Sequence[bytes | None] | None,
        origin: Origin | None,
    ) -> None:
        """Give the labels of strings before their text."""
        if not count or (names is None and metas is None and origin is None):
            return
        nothing = [None] * count
        ids = np.arange(first_id, first_id + count)
        self._unencoded.append(Labels(ids, names or nothing, metas or nothing, [origin] * count))
        self._unencoded_bytes += count * ROW_BYTES
        if self._unencoded_bytes < CHUNK_BYTES:
            self._unencoded_bytes += sum(map(len, filter(None, chain(names or (), metas or ()))))
        if self._unencoded_bytes >= CHUNK_BYTES or len(self._unencoded) >= _UNENCODED_BATCHES:
            self._encode_labels()

    def add(self, text: Buffer, ends: Int64s, unfinished: bool = False) -> None:
        """Take strings as a reader's `Batch` has them."""
        self._start_all(self._packer.add(np.frombuffer(text, np.uint8), ends, unfinished))
        self._bound_labels(unfinished)

    def add_one(self, data: Buffer) -> None:
        self._start_all(self._packer.add_one(np.frombuffer(data, np.uint8)))
        self._bound_labels(False)

    def drain(self) -> None:
        """Start building all that is held."""
        ways = min(self._ways, self._packer.weight // WORTH_A_THREAD) or 1
        self._start_all(self._packer.drain(ways))

    def finish(self) -> list[Segment]:
        """The segments of all the strings taken since the last call."""
        self.drain()
        self._wait_until(0)
        built, self._built = self._built, []
        return built

    def close(self) -> None:
        if self._workers is not None:
            self._workers.close()
            self._workers = None

    def _encode_labels(self) -> None:
        if self._unencoded:
            labels = (
                self._unencoded[0] if len(self._unencoded) == 1 else join_labels(self._unencoded)
            )
            chunks = encode_labels(labels)
            self._chunks += chunks
            self._label_bytes += sum(chunk.size for chunk in chunks)
            self._unencoded, self._unencoded_bytes = [], 0

    def _bound_labels(self, unfinished: bool) -> None:
        if not unfinished and self._label_bytes > self.workspace.memory // 16:
            self.drain()

    def _take_chunks(self, stop: int) -> list[Chunk]:
        """The labels of the strings before id `stop`."""
        self._encode_labels()
        taken = [chunk for chunk in self._chunks if chunk.first_id < stop]
        self._chunks = self._chunks[len(taken) :]
        if taken and taken[-1].last_id >= stop:
            labels = taken.pop().decode()
            taken += encode_labels(labels.select(labels.ids < stop))
            self._chunks[:0] = encode_labels(labels.select(labels.ids >= stop))
        self._label_bytes = sum(chunk.size for chunk in self._chunks)
        return taken

    def _start_all(self, loads: Iterable[Load]) -> None:
        for load in loads:
            arguments = load, self._take_chunks(load.ids.stop), self.method
            self.rows += load.collection.rows
            if not self._jobs and load.collection.rows < WORTH_A_THREAD // 2:
                self._built.append(self._build(*arguments))
                continue
            self._wait_until(self._ways - 1)
            self._workers = self._workers or Workers(self._ways)
            self._jobs.append(self._workers.submit(self._build, *arguments))

    def _wait_until(self, running: int) -> None:
        while len(self._jobs) > running:
            self._built.append(self._jobs[0].result())
            del self._jobs[0]
            trim_heap()
            self.workspace.report("sorting", sum(one.rows for one in self._built), self.rows)

    def _build(self, load: Load, chunks: list[Chunk], method: str) -> Segment:
        share = self.workspace.share(self._ways)
        # A quarter of the budget holds text: this round's, and the next round's as it is read.
        share = share.with_memory(share.memory * 3 // 4 + BUFFER_BYTES)
        draft = self._new_draft()
        contents = Contents(load.collection.lengths(), load.runs, self._rate, self._compression)
        fields = build_segment(draft, load.collection, contents, method, share)
        write_chunks(draft, chunks)
        segment = Segment(draft.seal(fields))
        if self.copies_text:
            return add_copy(segment, load.collection, self._new_draft, share)
        return segment
