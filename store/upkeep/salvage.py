"""Copying every string that can still be read from a damaged store into a new one."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.fm import build
from suffixdb.algorithms.fm.segment import Pieces
from suffixdb.algorithms.indexes.registry import index_kind
from suffixdb.algorithms.parts import Part
from suffixdb.algorithms.stretches import group
from suffixdb.algorithms.workspace import Progress
from suffixdb.errors import CorruptStoreError, MemoryBudgetError
from suffixdb.ffi.runtime import Bytes, Int64s
from suffixdb.ffi.segment import RUN
from suffixdb.options import check_options
from suffixdb.state.journal import write_journal
from suffixdb.state.labels.chunks import Chunk, encode_labels
from suffixdb.state.labels.stored import StoredLabels
from suffixdb.state.labels.writing import write_chunks
from suffixdb.state.session import Session
from suffixdb.state.view import number_of
from suffixdb.storage import files
from suffixdb.storage.manifest import EMPTY, Manifest, SegmentParts, strings_of, text_bytes_of
from suffixdb.upkeep.contents import Contents, open_pages
from suffixdb.upkeep.lost_commit import lost_state
from suffixdb.upkeep.recovery import last_state
from suffixdb.upkeep.remains import Flags, Remains, attempt
from suffixdb.writing.edit import Edit
from suffixdb.writing.stage import Stage

SEGMENT_BYTES = 32 << 20
_SHOWN_RANGES = 10


class Salvaged(NamedTuple):
    copied: int
    lost: list[range]
    """Ids that were not copied. Where a segment's list of ids is gone, removed ones count too."""
    problems: list[str]
    """The damage met, and every way in which the copy may differ besides `lost`."""


def salvage(
    path: str | os.PathLike[str],
    new_path: str | os.PathLike[str],
    progress: Progress | None = None,
    name_lost: Callable[[int, str], object] | None = None,
) -> Salvaged:
    """Copy a store, repairing from parity what can be. The old file is only read.

    The new store appears whole or not at all. `name_lost` is called with the id and the name of
    each lost string whose name can still be read.
    """
    with open_pages(path) as pages, files.new_file(new_path, pages.descriptor) as unfinished:
        contents, manifest, problems = lost_state(pages) or last_state(pages, os.fsdecode(path))
        with closing(Session(unfinished, check_options(), frozen=False)) as session:
            copier = _Copier(contents, manifest, session, progress)
            copier.copy()
            for kind, options in manifest.indexes.items():
                try:
                    checked = index_kind(kind).options(**options)
                    with Edit(session, progress) as edit, edit.call() as writer:
                        writer.create_index(kind, checked)
                except (MemoryBudgetError, TypeError, ValueError) as error:
                    copier.problems.append(f"the {kind} index was not built again: {error}")
        lost = _joined(copier.lost)
        if name_lost and lost:
            for parts in manifest.segments:
                for id, name in _names(Remains(contents, parts).part, lost):
                    name_lost(id, name)
    for key, problem in contents.damaged.items():
        problems.append(f"{problem}; it was repaired" if key in contents.repaired else problem)
    return Salvaged(copier.strings, lost, list(dict.fromkeys(problems + copier.problems)))


def _names(part: Part, ranges: list[range]) -> Iterator[tuple[int, str]]:
    """The readable names that a segment has for the ids in some ascending ranges."""
    edges = np.array([edge for ids in ranges for edge in (ids.start, ids.stop)], np.int64)
    if (stored := attempt(lambda: StoredLabels(part))) is None:
        return
    for number in range(len(stored)):
        with suppress(CorruptStoreError):
            labels = stored.chunk(number).decode()
            for at in np.flatnonzero(edges.searchsorted(labels.ids, "right") % 2).tolist():
                if (name := labels.name(at)) is not None:
                    yield labels.ids.item(at), name


def _ranges(ids: Int64s) -> list[range]:
    """Of ascending ids, some of which may repeat."""
    firsts, lasts = np.diff(ids, prepend=-2) > 1, np.diff(ids, append=ids[-1:] + 2) > 1
    return list(map(range, ids[firsts].tolist(), (ids[lasts] + 1).tolist()))


def _joined(ranges: list[range]) -> list[range]:
    joined: list[range] = []
    for ids in sorted(filter(None, ranges), key=lambda ids: ids.start):
        if joined and ids.start <= joined[-1].stop:
            joined[-1] = range(joined[-1].start, max(ids.stop, joined[-1].stop))
        else:
            joined.append(ids)
    return joined


def _listed(ranges: list[range]) -> str:
    joined = _joined(ranges)
    if len(joined) > _SHOWN_RANGES:
        return f"some ids from {joined[0].start} to {joined[-1].stop - 1}"
    return "ids " + ", ".join(
        f"{ids.start} to {ids.stop - 1}" if len(ids) > 1 else str(ids.start) for ids in joined
    )


def _select(pieces: Pieces, chosen: Flags | slice) -> Pieces:
    return Pieces._make(column[chosen] for column in pieces)


class _Copier:
    def __init__(
        self, contents: Contents, manifest: Manifest, session: Session, progress: Progress | None
    ) -> None:
        self.strings = self._text_bytes = 0
        self.lost: list[range] = []
        self.problems: list[str] = []
        self._contents = contents
        self._manifest = manifest
        self._progress = progress
        self._workspace = session.workspace
        self._stage = Stage(session.environment, EMPTY, session.workspace.memory)
        self._next_id = manifest.next_id
        self._written: list[SegmentParts] = []
        self._parts: list[Part] = []
        """The stage keeps a part only while something refers to it."""
        self._last_id = -1
        self._doubtful: list[range] = []
        self._unlabelled: list[range] = []

    def copy(self) -> None:
        segments = [Remains(self._contents, parts) for parts in self._manifest.segments]
        broken = self._broken_strings(segments)
        for at, remains in enumerate(segments):
            if remains.runs is None or not remains.strings:
                self.lost.append(self._ids_around(segments, at))
            else:
                self._copy_segment(remains, remains.runs, broken, keeps_ids=True)
        if self._manifest.journal:
            self._copy_journal()
        for at, remains in enumerate(segments):
            if remains.runs is None and remains.is_uncut:
                self._copy_under_new_ids(remains, segments[at + 1 : at + 2])
        if self._doubtful:
            self.problems.append(
                f"a list of removed strings is damaged: {_listed(self._doubtful)} were copied, "
                "and some of them may have been removed"
            )
        if self._unlabelled:
            self.problems.append(f"the names and metadata of {_listed(self._unlabelled)} are lost")
        counts = self._next_id, self._stage.next_part, self.strings, self._text_bytes
        compression = self._manifest.compression
        self._stage.commit(Manifest(*counts, {}, tuple(self._written), compression=compression))

    def _copy_journal(self) -> None:
        if self._last_id >= self._manifest.first_waiting_id:
            raise CorruptStoreError("the journal contradicts the segments")
        self._keep(write_journal(self._manifest, self._stage.new_draft()))
        self._last_id = self._manifest.next_id - 1
        self.strings += strings_of(self._manifest.journal)
        self._text_bytes += text_bytes_of(self._manifest.journal)
        self._report()

    def _keep(self, part: Part) -> None:
        self._written.append(SegmentParts(number_of(part), (), {}))
        self._parts.append(part)

    def _ids_around(self, segments: list[Remains], at: int) -> range:
        """All the ids that a segment may have had."""

        def ids_of(remains: Remains) -> range | None:
            if remains.segment is not None:
                return range(remains.segment.first_id, remains.segment.last_id + 1)
            if remains.runs is None or not remains.strings:
                return None
            _, string, id, _ = remains.runs[-1].item()
            return range(int(remains.runs["id"][0]), id + remains.strings - string)

        earlier, later = (
            filter(None, map(ids_of, some)) for some in (segments[at::-1], segments[at:])
        )
        start = next((ids.stop for ids in earlier), 0)
        stop = next((ids.start for ids in later), self._manifest.first_waiting_id)
        return ids_of(segments[at]) or range(start, stop)

    def _broken_strings(self, segments: list[Remains]) -> Int64s:
        """The ids of the cut strings that lack a piece. No other piece of them may be copied."""
        cut = {
            id
            for runs in (remains.runs for remains in segments if remains.runs is not None)
            for id in runs["id"][runs["offset"] > 0].tolist()
        }
        broken: set[int] = set()
        ends: dict[int, int] = {}
        for at, remains in enumerate(segments):
            if remains.runs is None or not remains.strings:
                if at and remains.may_continue:
                    broken.add(self._ids_around(segments, at - 1).stop - 1)
                continue
            for pieces, _ in remains.pieces(remains.runs) if cut else ():
                for one in np.flatnonzero(np.isin(pieces.ids, list(cut))):
                    piece = _select(pieces, slice(one, one + 1))
                    _, id, offset, overlap, length = (column.item() for column in piece)
                    readable = remains.read(piece.strings, piece.lengths)[1][0]
                    if not readable or offset + overlap != ends.get(id, 0):
                        broken.add(id)
                    ends[id] = offset + length
        return np.array(sorted(broken), np.int64)

    def _copy_under_new_ids(self, remains: Remains, following: list[Remains]) -> None:
        first, before = self._next_id, self.strings
        self._next_id += remains.strings
        unfinished = [self._next_id - 1 for other in following if other.may_continue]
        runs = np.array([(0, 0, first, 0)], RUN)
        self._copy_segment(remains, runs, np.array(unfinished, np.int64), keeps_ids=False)
        self.problems.append(
            f"the ids of segment {remains.number} are lost: {self.strings - before} of its strings "
            f"were copied under new ids from {first}, without names and metadata"
        )

    def _copy_segment(
        self, remains: Remains, runs: NDArray[np.void], broken: Int64s, *, keeps_ids: bool
    ) -> None:
        for pieces, doubtful in remains.pieces(runs):
            for some in group(pieces.lengths.clip(0), SEGMENT_BYTES):
                batch = _select(pieces, some)
                lengths = np.where(np.isin(batch.ids, broken), -1, batch.lengths)
                text, readable = remains.read(batch.strings, lengths)
                self.lost += _ranges(batch.ids[~readable]) if keeps_ids else []
                self._doubtful += _ranges(batch.ids[readable & doubtful[some]])
                if readable.any():
                    self._write(remains, _select(batch, readable), text, labelled=keeps_ids)
                self._report()

    def _report(self) -> None:
        if self._progress is not None:
            total = max(self._manifest.text_bytes, self._text_bytes)
            self._progress("salvaging", self._text_bytes, total)

    def _write(self, remains: Remains, pieces: Pieces, text: Bytes, *, labelled: bool) -> None:
        _, ids, offsets, overlaps, lengths = pieces
        steps = np.diff(ids, prepend=self._last_id)
        if ((steps == 0) != (offsets > 0)).any() or steps.min() < 0 or ids[-1] >= self._next_id:
            raise CorruptStoreError(f"segment {remains.number} contradicts the others")
        self._last_id = int(ids[-1])
        firsts = np.flatnonzero((steps != 1) | (np.arange(len(ids)) == 0))
        runs = np.empty(len(firsts), RUN)
        runs["overlap"], runs["string"] = overlaps[firsts], firsts
        runs["id"], runs["offset"] = ids[firsts], offsets[firsts]
        collection = Collection(np.insert(text, lengths.cumsum(), 0), (lengths + 1).cumsum() - 1)
        described = build.Contents(lengths, runs, remains.rate, self._manifest.compression)
        draft = self._stage.new_draft()
        fields = build.build_segment(draft, collection, described, "auto", self._workspace)
        beginning = ids[offsets == 0]
        if labelled and len(beginning):
            write_chunks(draft, self._labels(remains, beginning))
        self._keep(draft.seal(fields))
        self.strings += len(beginning)
        self._text_bytes += int((lengths - overlaps).sum())

    def _labels(self, remains: Remains, ids: Int64s) -> Iterator[Chunk]:
        stored = attempt(lambda: StoredLabels(remains.part))
        spans = stored.spans() if stored else []
        has_labels = "labels" in remains.part.shapes or "label_chunks" in remains.part.shapes
        if has_labels and not spans:
            self._unlabelled += _ranges(ids)
        for number, span in enumerate(spans):
            if stored and span.start <= ids[-1] and ids[0] < span.stop:
                wanted = ids[ids.searchsorted(span.start) : ids.searchsorted(span.stop)]
                try:
                    labels = stored.chunk(number).decode()
                except CorruptStoreError:
                    self._unlabelled += _ranges(wanted)
                else:
                    yield from encode_labels(labels.select(np.isin(labels.ids, wanted)))
