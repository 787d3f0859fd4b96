"""The state of one write transaction, from taking the writer's lock to its commit."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from itertools import chain, dropwhile
from operator import not_
from typing import Any

import numpy as np

from suffixdb.algorithms.fm.compression import COMPRESSIONS
from suffixdb.algorithms.fm.dead_rows import recent_rows
from suffixdb.algorithms.fm.removal import remove_strings
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.indexes.registry import COPY
from suffixdb.algorithms.layout import MAX_POSITIONS
from suffixdb.algorithms.parts import Part
from suffixdb.algorithms.s_bwt.packer import Packing
from suffixdb.algorithms.sequence import MAX_ROWS
from suffixdb.algorithms.workspace import Progress
from suffixdb.errors import Error
from suffixdb.ffi.runtime import Int64s
from suffixdb.state.journal import write_journal
from suffixdb.state.session import Session, view_of_writer
from suffixdb.state.view import StoredRecords, View, number_of, parts_of
from suffixdb.storage.locks import Turn
from suffixdb.storage.manifest import FORMAT_VERSION, Journal, Manifest
from suffixdb.storage.parity import PARITY
from suffixdb.values import MAX_NUMBER
from suffixdb.writing import indexing
from suffixdb.writing.current_labels import CurrentLabels
from suffixdb.writing.intake import Intake
from suffixdb.writing.items import STRING_BYTES, Items
from suffixdb.writing.merging import Merger, live_rows
from suffixdb.writing.policy import Size, plan_compaction, plan_merges
from suffixdb.writing.stage import Stage
from suffixdb.writing.unbuilt import UnbuiltLabels

STRING_WEIGHT = 3
"""A string's end and length take as much memory while sorting as this many bytes of text."""
JOURNAL_BYTES = 1 << 13
"""More would spare writers little, and each reader encodes the journal anew after a commit."""
RECENT_ROWS = 900
"""The dead rows that may wait in the manifest. While any do, their room is not the journal's."""
_KEPT_FOR_UNDO = 4 << 20
_FEW_REMOVALS = 4096
_NOTE_BYTES, _NOTES_SHARE = 256, 64
"""What remembering a string that waits to be built or removed takes, and the part of `memory`."""


def _recent_count(segment: Segment | None) -> int:
    return len(recent_rows(segment.dead_parts)) // 4 if segment else 0


class Writer:
    """Changes wait here until `settle` turns them into segments and dead rows, or `commit`
    puts a few short strings in the journal."""

    def __init__(self, session: Session) -> None:
        session.check_writable()
        self.session = session
        self.environment = session.environment
        self.workspace = session.workspace
        self._turn = Turn()
        self._intake: Intake | None = None
        self._stage: Stage | None = None
        self.environment.retain(self)

    def begin(self) -> None:
        """Wait for the lock. Whatever happens, `end` must follow."""
        last_commit = self.environment.begin_writing(self._turn, self.session.options.timeout)
        # No pin from here on: it would stop the reuse of pages, and no one else can delete.
        self._base = view_of_writer(self.environment, last_commit)
        self.state = self._base.manifest
        """The counts and indexes so far. Its list of segments is the base's."""
        self.segments = self._base.stored
        self.pending_adds = Items()
        """Strings added singly. They follow the journal, and are not yet in `state`."""
        self._removed: dict[int, None] = {}
        """Ids whose rows are not yet dead, in the order of their removal."""
        self._unbuilt = UnbuiltLabels(self.state.next_id)
        self._noted_bytes = 0
        self._before_unbuilt: View | None = self._base
        """The base view, kept for looking up labels until the first `settle`. Later views may lack
        the journal."""
        self._rows_changed = 0
        """Added or removed. It sets how much the commit may merge."""
        self._view: View | None = self._base
        self._view_state = self.state
        self._stage = Stage(self.environment, self.state, self.workspace.memory)
        self._new_draft = self._stage.new_draft
        self._own_stamps: dict[int, Part] = {}
        if (named := self.session.options.compression) and named != self.state.compression:
            self.state = self.state._replace(compression=named)

    @property
    def _sample_rate(self) -> int:
        """Of new text."""
        return self.session.options.sample_rate or COMPRESSIONS[self.state.compression].sample_rate

    @property
    def next_id(self) -> int:
        taken = self._intake.next_id if self._intake else self.state.next_id
        return taken + len(self.pending_adds.texts)

    @property
    def intake(self) -> Intake:
        if self._intake is None:
            options = self.session.options
            # The second bound keeps a segment's positions, `sample_rate` a string, in 32 bits.
            weight = max(STRING_WEIGHT, options.segment_size * self._sample_rate >> 31)
            size = indexing.largest_load(
                self.state.indexes, options.memory, options.segment_size, weight
            )
            packing = Packing(size, min(options.overlap, size - 1), weight, options.builders)
            self._intake = Intake(
                self._new_draft,
                packing,
                self._sample_rate,
                self.state.compression,
                self.state.next_id,
                self.workspace,
            )
        self._intake.workspace = self.workspace
        self._intake.copies_text = COPY in self.state.indexes
        return self._intake

    @property
    def stamps(self) -> Part | None:
        """The part that `write_stamps` last wrote, in this transaction or an earlier one."""
        if not (number := self.state.stamps):
            return None
        return self._own_stamps.get(number) or Part(StoredRecords(self.environment, number))

    def write_stamps(self, pairs: Int64s, places: bytes) -> None:
        draft = self._new_draft()
        draft.append("stamps", pairs)
        draft.append("places", places)
        part = draft.seal({})
        self._own_stamps[number_of(part)] = part
        self.state = self.state._replace(stamps=number_of(part))

    def count_text(self, strings: int, size: int) -> None:
        state = self.state
        self.state = state._replace(
            strings=state.strings + strings, text_bytes=state.text_bytes + size
        )

    def send(self, items: Items) -> int:
        first_id, count = self.intake.next_id, len(items.texts)
        size = items.send(self.intake)
        self.count_text(count, size)
        self._noted_bytes += count * _NOTE_BYTES + items.label_bytes
        if self._noted_bytes <= self.workspace.memory // _NOTES_SHARE:
            items.note(first_id, self._unbuilt)
        return size

    def flush_to_intake(self) -> None:
        """Hand the journal and the pending adds to the intake, which builds segments of them."""
        if journal := self.state.journal:
            self.state = self.state.without_journal()
            gone = [id for id, one in enumerate(journal, self.state.next_id) if one is None]
            self.send(Items(journal))
            self._removed.update(dict.fromkeys(gone))
            self.count_text(-len(gone), 0)
        if self.pending_adds.texts:
            pending_adds, self.pending_adds = self.pending_adds, Items()
            self.send(pending_adds)

    def make_committed_visible(self) -> None:
        """Settle, if the journal has gone to the intake, where `current` cannot see it."""
        if self.state.first_waiting_id < self._base.manifest.next_id:
            self.settle()

    @contextmanager
    def working(self, progress: Progress | None) -> Iterator[None]:
        if progress is not None and not callable(progress):
            raise TypeError(f"progress must be callable, not {type(progress).__name__}")
        if progress is not None:
            self.workspace = replace(self.session.workspace, progress=progress)
        try:
            with self.environment.writing:
                yield
        finally:
            self.workspace = self.session.workspace

    @contextmanager
    def undoable(self) -> Iterator[None]:
        """If the block fails, the transaction is as it was before it."""
        intake = self._intake
        held = intake.save() if intake else None
        before = self.state, self.segments, self.pending_adds, self._removed
        known = self._unbuilt, self._before_unbuilt
        pending_adds, removed = (
            (len(self.pending_adds.texts), self.pending_adds.size),
            len(self._removed),
        )
        try:
            yield
        except BaseException:
            self.state, self.segments, self.pending_adds, self._removed = before
            self._unbuilt, self._before_unbuilt = known
            self.pending_adds.truncate(*pending_adds)
            while len(self._removed) > removed:
                self._removed.popitem()
            self._view = None
            if self._intake is not None and self._intake is not intake:
                self._intake.close()
            self._intake = intake
            if intake is not None and held is not None:
                intake.restore(held)
            self._unbuilt.truncate(self.next_id)
            raise

    @property
    def is_heavy(self) -> bool:
        """Whether being able to undo a call would hold much text in memory."""
        return self._intake is not None and self._intake.weight > _KEPT_FOR_UNDO

    def remove(self, ids: Int64s) -> None:
        """Remove ascending ids, or raise `KeyError` and remove none."""
        if len(ids) > _FEW_REMOVALS:
            self.settle()
            lengths = self.current().lengths(ids)
            if lengths.min() < 0:
                raise KeyError(ids.item(lengths.argmin()))
            self._mark_dead(ids)
            self.count_text(-len(ids), -int(lengths.sum()))
        else:
            self.remove_few(ids.tolist())

    def remove_few(self, ids: list[int]) -> None:
        """As `remove`. Their rows are marked dead later, all at once."""
        if len(self._removed) * _NOTE_BYTES > self.workspace.memory // _NOTES_SHARE:
            self.settle()
        if ids:
            size = sum(map(self.labels(ids[-1]).length, ids))
            self._removed.update(dict.fromkeys(ids))
            self.count_text(-len(ids), -size)

    def labels(self, last_id: int = MAX_NUMBER) -> CurrentLabels:
        """Those of the strings so far, up to at least `last_id`. This builds no segment, unless
        files were added or more strings than were worth noting."""
        first_pending_id = self.next_id - len(self.pending_adds.texts)
        self.pending_adds.note(first_pending_id, self._unbuilt)
        if self._unbuilt.next_id < first_pending_id and self._unbuilt.next_id <= last_id:
            self.settle()
        built = self._before_unbuilt or self._view or self.current()
        return CurrentLabels(built, self._unbuilt, self._removed)

    def adopt(self, other: View) -> None:
        """Append the live strings of another store."""
        self.settle()
        segments = other.stored
        if other.manifest.journal:
            segments += (Segment(write_journal(other.manifest)),)
        for segment in segments:
            size = live_rows(segment), segment.strings
            indexing.require_memory(self.state.indexes, *size, self.workspace.memory)
        merger = Merger(self._new_draft, self.workspace, self.state.compression)
        for segment in segments:
            adopted = merger.adopt(segment, self.state.next_id, self._rate_of(segment))
            self._set_segments((*self.segments, adopted))
            self.state = self.state._replace(next_id=adopted.last_id + 1)
            self._rows_changed += adopted.rows
        self.count_text(other.manifest.strings, other.manifest.text_bytes)

    def settle(self, *, merge: bool = True) -> None:
        self.flush_to_intake()
        self._settle_sent(merge=merge)

    def _settle_sent(self, *, merge: bool) -> None:
        if self._intake is not None:
            self._set_segments((*self.segments, *self.intake.finish()))
            self.state = self.state._replace(next_id=self._intake.next_id)
            self._rows_changed += self._intake.rows
            self._intake.close()
            self._intake = None
        if self._removed:
            self._mark_dead(np.array(sorted(self._removed), np.int64))
            self._removed = {}
        self._unbuilt, self._before_unbuilt = UnbuiltLabels(self.state.next_id), None
        self._noted_bytes = 0
        if merge and self._rows_changed:
            self._merge(plan_merges(self._sizes(), self._rows_changed, self._fits))
            self._rows_changed = 0

    def view(self) -> View:
        """The store as this transaction has changed it."""
        self.settle()
        return self.current()

    def compact(self) -> None:
        self.settle(merge=False)
        rate = self.session.options.sample_rate
        sizes = [
            size._replace(is_outdated=self._differs(one, rate))
            for size, one in zip(self._sizes(), self.segments, strict=True)
        ]
        plan = plan_compaction(sizes, partial(self._fits, rate=rate))
        rewritten = {number for run in plan for number in run}
        for number, segment in enumerate(self.segments):
            indexes = self.state.indexes
            needed = indexes if number in rewritten else indexing.missing(indexes, segment)
            indexing.require_memory(
                needed, live_rows(segment), segment.strings, self.workspace.memory
            )
        if plan:
            self.environment.read_ahead()
        self._merge(plan, rate)
        self._index(0)

    def create_index(self, kind: str, options: dict[str, Any]) -> None:
        self.settle(merge=False)
        if self.state.indexes.get(kind, options) != options:
            self.drop_index(kind)
        indexes = {**self.state.indexes, kind: options}
        for segment in self.segments:
            needed = indexing.missing(indexes, segment)
            indexing.require_memory(needed, segment.rows, segment.strings, self.workspace.memory)
        self.state = self.state._replace(indexes=indexes)
        self.environment.read_ahead()
        self._index(0)

    def drop_index(self, kind: str) -> None:
        def without(parts: dict[str, Any]) -> dict[str, Any]:
            return {other: value for other, value in parts.items() if other != kind}

        self.state = self.state._replace(indexes=without(self.state.indexes))
        self._set_segments(
            tuple(one.with_indexes(without(one.index_parts)) for one in self.segments)
        )

    def commit(self) -> None:
        """Append the pending adds to the journal, if they fit and nothing else was added; else
        build segments. Then swap the manifest."""
        more = self.pending_adds.as_journal()
        journal = self._left_of(self.state.journal + more)
        if self._intake is not None or (more and not self._fits_journal(journal)):
            self.flush_to_intake()
            more = journal = ()
        elif self._removed:
            first = self.state.first_waiting_id
            self._removed = {id: None for id in self._removed if id < first}
        self._settle_sent(merge=True)
        self._index(indexing.TINY_ROWS)
        manifest = self._manifest().extended(more, journal)
        self.session.check_open()
        if self._stage is not None and manifest != self._base.manifest:
            view = View(self.environment, manifest._replace(format=FORMAT_VERSION), self.segments)
            self.environment.latest = self._stage.commit(view.manifest), view
            self._stage = None

    def _left_of(self, journal: Journal) -> Journal:
        """Without the strings that were removed."""
        if max(self._removed, default=-1) < self.state.first_waiting_id:
            return journal
        numbered = enumerate(journal, self.state.first_waiting_id)
        left = [None if id in self._removed else one for id, one in numbered]
        return tuple(dropwhile(not_, left))

    def _fits_journal(self, journal: Journal) -> bool:
        size = STRING_BYTES * len(journal)
        size += sum(map(len, filter(None, chain.from_iterable(filter(None, journal)))))
        room = JOURNAL_BYTES - 4 * RECENT_ROWS * any(map(_recent_count, self.segments))
        return size <= min(room, self.session.options.segment_size)

    def end(self) -> None:
        """Undo whatever was not committed, and let the next writer in. It can be called again."""
        if not self.environment.is_open:  # a forked child: the transaction is the parent's
            return
        try:
            if self._intake is not None:
                self._intake.close()
            if self._stage is not None:
                with suppress(Error, OSError, MemoryError):  # then the next writer sweeps
                    self._stage.abandon()
        finally:
            self._intake = self._stage = self._view = None
            self.environment.writer_lock.release(self._turn)
            self.environment.release(self)

    def current(self) -> View:
        """The segments so far, whatever still waits."""
        view = self._view
        if view is None or self._view_state is not self.state:
            view = self._view = View(self.environment, self._manifest(), self.segments)
            self._view_state = self.state
        return view

    def _manifest(self) -> Manifest:
        next_id, next_part, strings, text_bytes, indexes, parts, *rest = self.state
        if self.segments is not self._base.stored:
            known = dict(zip(self._base.stored, parts, strict=True))
            parts = tuple([known.get(one) or parts_of(one) for one in self.segments])
        next_part = self._stage.next_part if self._stage else next_part
        return Manifest._make((next_id, next_part, strings, text_bytes, indexes, parts, *rest))

    def _set_segments(self, segments: tuple[Segment, ...]) -> None:
        self.segments, self._view = segments, None

    def _mark_dead(self, ids: Int64s) -> None:
        changed: dict[Segment, Segment | None] = {}
        for segment, strings in (self._view or self.current()).pieces_of(ids):
            taken = sum([_recent_count(changed.get(one, one)) for one in self.segments])
            left = remove_strings(
                segment,
                strings.astype(np.uint32),
                self._new_draft,
                self.workspace,
                RECENT_ROWS - taken,
            )
            changed[segment] = left
            self._rows_changed += live_rows(segment) - (live_rows(left) if left else 0)
        self._set_segments(tuple(filter(None, (changed.get(one, one) for one in self.segments))))

    def _sizes(self) -> list[Size]:
        return [Size(live_rows(one), one.dead_rows, one.strings) for one in self.segments]

    def _rate_of(self, segment: Segment, rate: int | None = None) -> int:
        """The sample rate at which a segment is rewritten: `rate`, or by default its own unless
        its compression changes. It keeps its own too if its positions would not fit."""
        if rate is None:
            keeps = segment.compression == self.state.compression
            rate = segment.rate if keeps else self._sample_rate
        fits = live_rows(segment) + segment.strings * (rate - 1) <= MAX_POSITIONS
        return rate if fits else segment.rate

    def _differs(self, segment: Segment, rate: int | None) -> bool:
        is_of_format_1 = PARITY not in segment.part.head
        wanted = self.state.compression, self._rate_of(segment, rate)
        return (segment.compression, segment.rate) != wanted or is_of_format_1

    def _fits(self, rows: int, strings: int, rate: int | None = None) -> bool:
        rate = max(self._rate_of(segment, rate) for segment in self.segments)
        return (
            rows <= MAX_ROWS
            and rows + strings * (rate - 1) <= MAX_POSITIONS
            and (rows < indexing.TINY_ROWS or self._can_index(rows, strings))
        )

    def _can_index(self, rows: int, strings: int) -> bool:
        return indexing.memory_needed(self.state.indexes, rows, strings) <= self.workspace.memory

    def _merge(self, plan: list[range], rate: int | None = None) -> None:
        if not plan:
            return
        runs = [self.segments[run.start : run.stop] for run in plan]
        rates = [self._rate_of(max(run, key=live_rows), rate) for run in runs]
        merged = Merger(self._new_draft, self.workspace, self.state.compression).merge(runs, rates)
        segments = list(self.segments)
        for run, segment in reversed(list(zip(plan, merged, strict=True))):
            segments[run.start : run.stop] = [segment]
        self._set_segments(tuple(segments))

    def _index(self, least_rows: int) -> None:
        """Give their indexes to the segments of so many rows, where memory allows."""
        indexes, segments = self.state.indexes, list(self.segments)
        if not indexes:
            return
        lacking = [
            number
            for number, one in enumerate(segments)
            if one.rows >= least_rows
            and indexing.missing(indexes, one)
            and self._can_index(one.rows, one.strings)
        ]
        done, total = 0, sum(segments[number].rows for number in lacking)
        for number in lacking:
            self.workspace.report("indexing", done, total)
            one, silent = segments[number], self.workspace.share(1)
            needed = indexing.missing(indexes, one)
            segments[number] = indexing.add_indexes(one, needed, self._new_draft, silent)
            done += one.rows
        if lacking:
            self.workspace.report("indexing", done, total)
            self._set_segments(tuple(segments))
