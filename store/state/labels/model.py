"""The labels of some strings, decoded."""

from collections.abc import Sequence
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi.runtime import Int64s

NAMED_BY_FILE = "file", "lines"
WITH_HEADERS = "fasta", "fastq"


class Origin(NamedTuple):
    """The file that some strings were read from."""

    name: str
    key: str | None
    """Its real path, by which `replace` knows it again."""
    digest: bytes | None
    """Of its bytes and of the options it was read with."""
    format: str
    base: int
    """For `lines`: the id that line 0 would have."""
    stamp: int = 0
    """A hash of its size, times and inode; 0 for none."""
    prefix: str | None = None
    """That of the `sync` which owns it."""
    home: str | None = None
    """The store's path when it was added."""
    member: str = ""
    """For a file inside an archive: what follows the archive's own name in `name`."""


_TEXT_OR_NONE: set[Any] = {str, type(None)}
_ORIGIN_TYPES: tuple[set[Any], ...] = (
    *({str}, _TEXT_OR_NONE, {bytes, type(None)}, {str}, {int}),
    *({int}, _TEXT_OR_NONE, _TEXT_OR_NONE, {str}),
)


def check_origins(columns: Sequence[Sequence[Any]]) -> None:
    """Raise `ValueError` unless these can be the stored values of each of some origins' fields."""
    for column, kinds in zip(columns, _ORIGIN_TYPES, strict=True):
        if not kinds.issuperset(map(type, column)):
            raise ValueError("an origin has the wrong types")
    if max(map(abs, columns[Origin._fields.index("base")]), default=0) > 1 << 62:
        raise ValueError("an origin's base is out of bounds")


class Labels(NamedTuple):
    """Those of some strings, in the order of their ids. Metadata stays packed."""

    ids: Int64s
    names: Sequence[str | None]
    """Where the origin's format is `NAMED_BY_FILE`, the name comes from there."""
    metas: Sequence[bytes | None]
    origins: Sequence[Origin | None]

    def name(self, at: int) -> str | None:
        """That of the string in this place."""
        origin = self.origins[at]
        if origin is None or origin.format not in NAMED_BY_FILE:
            return self.names[at]
        line = f":{self.ids.item(at) - origin.base}" if origin.format == "lines" else ""
        return origin.name + line

    def select(self, keep: NDArray[np.bool_]) -> "Labels":
        flags = keep.tolist()
        return Labels(
            self.ids[keep],
            list(compress(self.names, flags)),
            list(compress(self.metas, flags)),
            list(compress(self.origins, flags)),
        )

    def renumber(self, ids: Int64s) -> "Labels":
        origins = [
            origin._replace(base=origin.base + shift)
            if origin and origin.format == "lines"
            else origin
            for origin, shift in zip(self.origins, (ids - self.ids).tolist(), strict=True)
        ]
        return self._replace(ids=ids, origins=origins)


def join_labels(some: Sequence[Labels]) -> Labels:
    return Labels(
        np.concatenate([labels.ids for labels in some]),
        [name for labels in some for name in labels.names],
        [meta for labels in some for meta in labels.metas],
        [origin for labels in some for origin in labels.origins],
    )
