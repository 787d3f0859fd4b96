"""The manifest: the one record that says which parts make up the store."""

from typing import Any, NamedTuple

import msgpack

from suffixdb.algorithms.indexes.registry import KINDS
from suffixdb.algorithms.parts import bounded, decoding
from suffixdb.ffi.errors import FormatVersionError
from suffixdb.ffi.runtime import Buffer
from suffixdb.storage.records import Key

FORMAT_VERSION = 1
MAX_NUMBER = 1 << 62

# The last keys of the file, beside the newest parts, so that a small commit dirties few pages.
MANIFEST_PART = (1 << 64) - 1
MANIFEST = Key(MANIFEST_PART, "manifest", 0)
SPARE_MANIFEST = Key(MANIFEST_PART, "manifest", 1)
"""The same again, for `salvage`: without a manifest, removed strings would come back."""


class SegmentParts(NamedTuple):
    segment: int
    dead: tuple[int, ...]
    indexes: dict[str, int]


class Manifest(NamedTuple):
    next_id: int
    next_part: int
    """Records of this part or a later one are staged: nothing refers to them yet."""
    strings: int
    text_bytes: int
    indexes: dict[str, dict[str, Any]]
    """The options of each optional index."""
    segments: tuple[SegmentParts, ...]

    def encode(self) -> bytes:
        encoded: bytes = msgpack.packb({"format": FORMAT_VERSION, **self._asdict()})
        return encoded

    @classmethod
    def decode(cls, payload: Buffer) -> "Manifest":
        with decoding("the manifest"):
            fields = msgpack.unpackb(payload)
            version = bounded(fields["format"], 1, MAX_NUMBER)
            if version > FORMAT_VERSION:
                raise FormatVersionError(
                    f"the store has format {version}; this version reads format {FORMAT_VERSION}"
                )
            counts = [bounded(fields[name], 0, MAX_NUMBER) for name in cls._fields[:4]]
            next_id, next_part, strings, text_bytes = counts
            indexes = {kind: dict(options) for kind, options in fields["indexes"].items()}
            for kind in indexes.keys() - KINDS:
                raise FormatVersionError(f"the store has an index of the unknown kind {kind!r}")
            segments = tuple(
                SegmentParts(
                    segment, tuple(dead), {kind: parts[kind] for kind in indexes & parts.keys()}
                )
                for segment, dead, parts in fields["segments"]
            )
            manifest = cls(next_id, next_part, strings, text_bytes, indexes, segments)
            for part in manifest.parts():
                bounded(part, 0, next_part - 1)
            return manifest

    def parts(self) -> set[int]:
        return {
            part
            for segment, dead, indexes in self.segments
            for part in (segment, *dead, *indexes.values())
        }


EMPTY = Manifest(0, 1, 0, 0, {}, ())
