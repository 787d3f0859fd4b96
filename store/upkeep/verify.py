"""Checking a store's file: its pages, every record, and what the records say of one another."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

from suffixdb.algorithms.fm.dead_rows import recent_run
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.indexes.registry import index_kind
from suffixdb.algorithms.parts import HEAD, MAX_RECORDS, Part, bounded, decoding
from suffixdb.algorithms.workspace import Progress, Workspace
from suffixdb.errors import CorruptStoreError
from suffixdb.ffi.system import available_threads
from suffixdb.state.journal import write_journal
from suffixdb.state.session import Session
from suffixdb.storage.manifest import MANIFEST, SPARE_MANIFEST, Manifest, SegmentParts
from suffixdb.storage.mapping import check_file
from suffixdb.storage.pages import Pages
from suffixdb.storage.parity import PARITY
from suffixdb.storage.records import HEADER_BYTES, Key
from suffixdb.upkeep import deep as text_checks
from suffixdb.upkeep.contents import Contents, held_still, open_pages
from suffixdb.upkeep.lmdb_pages import page_problems
from suffixdb.upkeep.recovery import manifest_of, recovered
from suffixdb.upkeep.remains import attempt
from suffixdb.upkeep.structure import (
    NO_TAIL,
    Tail,
    Totals,
    check_dead_rows,
    check_labels,
    check_strings,
    require,
)

MAX_PROBLEMS = 1000


class Findings(NamedTuple):
    problems: list[str]
    """One that names a damaged record also says whether that can be repaired."""
    is_repairable: bool
    """Whether `salvage` is sure to give the whole store, as it was."""


def examine_file(
    path: str | os.PathLike[str], deep: bool = False, progress: Progress | None = None
) -> Findings:
    """What is wrong with a file, even one that does not open as a store."""
    workspace = Workspace(threads=available_threads(), progress=progress)
    with open_pages(path) as pages:
        return _examine(pages, os.fsdecode(path), deep, workspace)


def verify_session(session: Session, deep: bool) -> list[str]:
    # Scratch files go to the system's folder: the store's may be read-only.
    workspace = replace(session.workspace, directory=None, progress=lambda *_: session.check_open())
    with held_still(session.environment) as pages:
        return _examine(pages, session.path, deep, workspace).problems


def _examine(pages: Pages, path: str, deep: bool, workspace: Workspace) -> Findings:
    problems, is_repairable = [], False
    try:
        check_file(pages, path)
    except CorruptStoreError as error:
        problems.append(str(error))
    if pages.commits:
        contents = Contents(pages, pages.commits[0])
        problems += _Verifier(contents, workspace).run(deep)
        problems += page_problems(pages)
        is_repairable = not problems
        if problems:
            mended = recovered(pages, pages.commits[0])
            is_repairable = pages.is_front_sound and _Verifier(mended, workspace).is_whole(deep)
            verdicts = {
                problem: _verdict(mended, key, is_repairable)
                for key, problem in contents.damaged.items()
            }
            problems = [problem + verdicts.get(problem, "") for problem in problems]
    problems = list(dict.fromkeys(problems))
    if len(problems) > MAX_PROBLEMS:
        problems[MAX_PROBLEMS:] = [f"and {len(problems) - MAX_PROBLEMS:,} more problems"]
    return Findings(problems, is_repairable)


def _verdict(mended: Contents, key: Key, is_repairable: bool) -> str:
    payload = attempt(lambda: mended.read(key))
    if is_repairable or payload is not None:
        return "; salvage can repair it"
    return "; it cannot be repaired"


class _Verifier:
    def __init__(self, contents: Contents, workspace: Workspace) -> None:
        self._contents = contents
        self._workspace = workspace
        self._problems = list(contents.problems)
        self._stage, self._done, self._total = "checking", 0, 0

    def run(self, deep: bool) -> list[str]:
        manifest = self._manifest()
        sound = self._check_records(manifest)
        if manifest is not None:
            segments = self._check_segments(manifest, sound, deep)
            if deep:
                self._check_deeply(manifest, segments)
        return self._problems

    def is_whole(self, deep: bool) -> bool:
        """Whether all that `salvage` copies is there: it makes indexes and parity anew."""
        if (manifest := manifest_of(self._contents)) is None:
            return False
        bare = tuple(parts._replace(indexes={}) for parts in manifest.segments)
        manifest, self._problems = manifest._replace(segments=bare, stamps=0), []
        with self._noting():
            for number in manifest.parts():
                for column, (count, _) in self._contents.part(number).shapes.items():
                    for at in range(count):
                        self._contents.read(Key(number, column, at))
                        self._advance(0)
            segments = self._check_segments(manifest, manifest.parts(), deep)
            if deep:
                self._check_deeply(manifest, segments)
        return not self._problems

    @contextmanager
    def _noting(self, subject: str | None = None) -> Iterator[None]:
        """Note the damage that stops a check, and go on."""
        try:
            with decoding("it"):
                yield
        except CorruptStoreError as error:
            self._problems.append(f"{subject}: {error}" if subject else str(error))

    def _begin(self, stage: str, total: int) -> None:
        self._stage, self._done, self._total = stage, 0, total
        self._advance(0)

    def _advance(self, work: int) -> None:
        self._done += work
        self._workspace.report(self._stage, self._done, self._total)

    def _manifest(self) -> Manifest | None:
        copies = []
        for key in MANIFEST, SPARE_MANIFEST:
            with self._noting():
                payload = self._contents.read(key)
                with self._noting(str(key)):
                    copies.append(Manifest.decode(payload))
        if len(copies) == 2 and copies[0] != copies[1]:
            self._problems.append(f"{SPARE_MANIFEST}, the spare, differs from {MANIFEST}")
        return copies[0] if copies else None

    def _check_records(self, manifest: Manifest | None) -> set[int]:
        """Read every record. Returns the parts that have all theirs, undamaged."""
        places = self._contents.places
        wanted = manifest.parts() if manifest else set(places) - {MANIFEST.part}
        self._begin("checking", sum(size for part in wanted for _, size in places[part].values()))
        sound = set()
        for part in sorted(wanted):
            before = len(self._problems)
            for key, place in places[part].items():
                with self._noting():
                    self._contents.read(key)
                self._advance(place.size)
            with self._noting():
                self._contents.read(head := Key(part, HEAD, 0))
                with self._noting(str(head)):
                    self._check_columns(part, self._contents.part(part))
            if len(self._problems) == before:
                sound.add(part)
                self._check_parity(part)
        for part in sorted(places.keys() - wanted):
            # Later parts are staged: a writer is at work, or the next one will delete them.
            if part == MANIFEST.part or (manifest and part < manifest.next_part):
                strays = places[part].keys() - {MANIFEST, SPARE_MANIFEST}
                self._problems += [f"{key} belongs to nothing" for key in sorted(strays)]
        return sound

    def _check_columns(self, number: int, part: Part) -> None:
        unclaimed = dict(self._contents.places[number])
        del unclaimed[Key(number, HEAD, 0)]
        stripes = bounded(part.head.get(PARITY, 0), 0, MAX_RECORDS), None
        for column, (count, size) in (*part.shapes.items(), (PARITY, stripes)):
            keys = [Key(number, column, at) for at in range(min(count, len(unclaimed) + 1))]
            missing = [key for key in keys if key not in unclaimed]
            found = sum(unclaimed.pop(key).size - HEADER_BYTES for key in keys if key in unclaimed)
            for key in missing:
                with self._noting():
                    self._contents.read(key)
            require(
                missing != [] or size in (None, found), f"{column!r} has {found} bytes, not {size}"
            )
        self._problems += [f"{key} belongs to nothing" for key in unclaimed]

    def _check_parity(self, number: int) -> None:
        """Of a part whose records are sound. One of format 1 has none."""
        contents, places = self._contents, self._contents.places[number]
        stripes = [key for key in places if key.column == PARITY]
        bare = {key: place.size for key, place in places.items() if key.column != PARITY}
        with self._noting(f"part {number}"):
            for key in stripes:
                parity = contents.parity(key)
                values = ((one, contents.value(one, size)) for one, size in parity.sizes.items())
                fits = all(bare.pop(one, None) == size for one, size in parity.sizes.items())
                require(
                    fits and not parity.difference(values).strip(b"\0"),
                    f"{key} does not fit its records",
                )
                self._advance(0)
            require(not (stripes and bare), "some of its records have no parity")

    def _open(self, manifest: Manifest, parts: SegmentParts, sound: set[int]) -> Segment:
        segment = Segment(self._contents.part(parts.segment))
        stored = map(self._contents.part, parts.dead)
        segment = segment.with_dead((*stored, *recent_run(parts.recent)))
        places = [f"part {number}" for number in parts.dead] + [str(MANIFEST)]
        for place, dead in zip(places, segment.dead_parts, strict=False):
            with self._noting(f"{place}, the dead rows of segment {parts.segment}"):
                check_dead_rows(dead, segment.rows)
        require(segment.last_id < manifest.first_waiting_id, "it has ids that were not given to it")
        indexes: dict[str, Part] = {}
        for kind, number in parts.indexes.items():
            with self._noting(f"part {number}, the {kind} index of segment {parts.segment}"):
                if number in sound:
                    index_kind(kind).open(part := self._contents.part(number)).summary()
                    indexes[kind] = part
        return segment.with_indexes(indexes)

    def _check_segments(
        self, manifest: Manifest, sound: set[int], deep: bool
    ) -> list[Segment | None]:
        """Returns the segments, with None for each that is damaged."""
        with self._noting(str(MANIFEST)):
            listed = sum(1 + len(dead) + len(indexes) for _, dead, indexes, _ in manifest.segments)
            require(
                listed + bool(manifest.stamps) == len(manifest.parts()), "it lists a part twice"
            )
            for kind, options in manifest.indexes.items():
                require(index_kind(kind).options(**options) == options, "options are missing")
            if manifest.journal:
                check_labels(Segment(write_journal(manifest)), deep)
        segments: list[Segment | None] = []
        totals: list[Totals] = []
        tail: Tail | None = NO_TAIL
        for parts in manifest.segments:
            before, last, tail = len(self._problems), tail, None
            segments.append(None)
            if sound.issuperset((parts.segment, *parts.dead)):
                with self._noting(f"segment {parts.segment}"):
                    segment = self._open(manifest, parts, sound)
                    totals.append(check_strings(segment, last))
                    tail = totals[-1].tail
                    check_labels(segment, deep)
                    segments[-1] = segment if len(self._problems) == before else None
        found = sum(one.strings for one in totals), sum(one.text_bytes for one in totals)
        manifest = manifest.without_journal()
        if len(totals) == len(segments) and found != (manifest.strings, manifest.text_bytes):
            self._problems.append(
                f"{MANIFEST} counts {manifest.strings} strings of {manifest.text_bytes} bytes; "
                f"the segments hold {found[0]} of {found[1]}"
            )
        return segments

    def _check_deeply(self, manifest: Manifest, segments: list[Segment | None]) -> None:
        self._begin(
            "decoding", sum(one.rows * (1 + len(one.index_parts)) for one in segments if one)
        )
        before = None
        for parts, segment in zip(manifest.segments, segments, strict=True):
            previous, before = before, None
            if segment is None:
                continue
            with self._noting(f"segment {parts.segment}"):
                text_checks.check_text(segment, self._workspace, self._advance)
                text_checks.check_table(segment)
                text_checks.check_cuts(segment, previous, self._workspace)
                before = segment
            for kind in segment.index_parts if before else ():
                subject = f"part {parts.indexes[kind]}, the {kind} index of segment {parts.segment}"
                with self._noting(subject):
                    text_checks.check_index(segment, kind, manifest.indexes[kind], self._workspace)
                self._advance(segment.rows)
