"""The manifest: the one record that says which parts make up the store."""

from typing import Any, NamedTuple, TypeAlias

import msgpack

from suffixdb.algorithms.fm.compression import COMPRESSIONS, FAST
from suffixdb.algorithms.indexes.registry import KINDS
from suffixdb.algorithms.parts import bounded, decoding
from suffixdb.errors import FormatVersionError
from suffixdb.ffi.runtime import Buffer
from suffixdb.storage.records import Key
from suffixdb.values import MAX_NUMBER

FORMAT_VERSION = 2
MAX_JOURNAL_BYTES = 1 << 16
MAX_RECENT_ROWS = 1 << 13

# The last keys of the file, beside the newest parts, so that a small commit dirties few pages.
MANIFEST_PART = (1 << 64) - 1
MANIFEST = Key(MANIFEST_PART, "manifest", 0)
SPARE_MANIFEST = Key(MANIFEST_PART, "manifest", 1)
"""The same again, for `salvage`: without a manifest, removed strings would come back."""


Waiting: TypeAlias = tuple[bytes, str | None, bytes | None]
"""A string of the journal, with its name and its packed metadata."""


Journal: TypeAlias = tuple[Waiting | None, ...]
"""Strings with consecutive ids. None stands for a removed one, and is never the first."""


def text_bytes_of(journal: Journal) -> int:
    return sum([len(one[0]) for one in journal if one])


def strings_of(journal: Journal) -> int:
    return len(journal) - journal.count(None)


def _checked(text: object, name: object, meta: object) -> Waiting:
    if isinstance(text, bytes) and isinstance(name, str | None) and isinstance(meta, bytes | None):
        return text, name, meta
    raise ValueError("a string of the journal has the wrong types")


class SegmentParts(NamedTuple):
    segment: int
    dead: tuple[int, ...]
    indexes: dict[str, int]
    recent: bytes = b""
    """The ascending u32 rows of the latest removals, which are dead but in no part."""


def _segment(
    kinds: dict[str, Any], part: int, dead: Any, indexes: dict[str, int], recent: object = b""
) -> SegmentParts:
    if not isinstance(recent, bytes) or len(recent) % 4 or len(recent) > 4 * MAX_RECENT_ROWS:
        raise ValueError("a segment's recent rows are malformed")
    known = {kind: indexes[kind] for kind in kinds.keys() & indexes.keys()}
    return SegmentParts(part, tuple(dead), known, recent)


class Manifest(NamedTuple):
    next_id: int
    next_part: int
    """Records of this part or a later one are staged: nothing refers to them yet."""
    strings: int
    text_bytes: int
    indexes: dict[str, dict[str, Any]]
    """The options of each optional index."""
    segments: tuple[SegmentParts, ...]
    journal: Journal = ()
    """The strings with the last ids, which no stored segment has yet."""
    format: int = FORMAT_VERSION
    """That of the release which made the last commit. Older parts may remain."""
    compression: str = FAST
    """Of new segments."""
    stamps: int = 0
    """The part with newer stamps of files than their origins have; 0 for none."""

    @property
    def first_waiting_id(self) -> int:
        return self.next_id - len(self.journal)

    @property
    def _after_journal(self) -> tuple[int, str, int]:
        return self.format, self.compression, self.stamps

    def without_journal(self) -> "Manifest":
        if not self.journal:
            return self
        strings = self.strings - strings_of(self.journal)
        text_bytes = self.text_bytes - text_bytes_of(self.journal)
        counts = self.first_waiting_id, self.next_part, strings, text_bytes
        return Manifest(*counts, self.indexes, self.segments, (), *self._after_journal)

    def extended(self, more: tuple[Waiting, ...], journal: Journal) -> "Manifest":
        """With more strings counted, and a new journal that ends with their ids."""
        text_bytes = self.text_bytes + text_bytes_of(more)
        counts = self.next_id + len(more), self.next_part, self.strings + len(more), text_bytes
        return Manifest(*counts, self.indexes, self.segments, journal, *self._after_journal)

    def encode(self) -> bytes:
        encoded: bytes = msgpack.packb(self._asdict(), unicode_errors="surrogateescape")
        return encoded

    @classmethod
    def decode(cls, payload: Buffer) -> "Manifest":
        with decoding("the manifest"):
            fields = msgpack.unpackb(payload, unicode_errors="surrogateescape")
            version = bounded(fields["format"], 1, MAX_NUMBER)
            if version > FORMAT_VERSION:
                raise FormatVersionError(
                    f"the store has format {version}; this version reads up to {FORMAT_VERSION}"
                )
            counts = [bounded(fields[name], 0, MAX_NUMBER) for name in cls._fields[:4]]
            next_id, next_part, strings, text_bytes = counts
            indexes = {kind: dict(options) for kind, options in fields["indexes"].items()}
            for kind in indexes.keys() - KINDS:
                raise FormatVersionError(f"the store has an index of the unknown kind {kind!r}")
            segments = tuple([_segment(indexes, *one) for one in fields["segments"]])
            journal = tuple(
                [None if one is None else _checked(*one) for one in fields.get("journal", ())]
            )
            if journal[:1] == (None,):
                raise ValueError("the journal starts with a removed string")
            compression = fields.get("compression", FAST)
            if compression not in COMPRESSIONS:
                raise FormatVersionError(f"the store has the unknown compression {compression!r}")
            manifest = cls(
                next_id,
                next_part,
                strings,
                text_bytes,
                indexes,
                segments,
                journal,
                version,
                compression,
                bounded(fields.get("stamps", 0), 0, MAX_NUMBER),
            )
            stored = manifest.without_journal()
            bounded(min(stored.next_id, stored.strings, stored.text_bytes), 0, MAX_NUMBER)
            bounded(text_bytes - stored.text_bytes + len(journal), 0, MAX_JOURNAL_BYTES)
            for part in manifest.parts():
                bounded(part, 0, next_part - 1)
            return manifest

    def parts(self) -> set[int]:
        parts = {self.stamps} if self.stamps else set()
        for segment, dead, indexes, _ in self.segments:
            parts.add(segment)
            if dead or indexes:
                parts.update(dead, indexes.values())
        return parts


def padded(encoded: bytes, least: int) -> bytes:
    """An encoded manifest that is at least so long. A small map's first byte counts its keys."""
    if len(encoded) >= least:
        return encoded
    padding: bytes = msgpack.packb(bytes(least - len(encoded)))
    return b"%c%s\xa7padding%s" % (encoded[0] + 1, encoded[1:], padding)


EMPTY = Manifest(0, 1, 0, 0, {}, ())
