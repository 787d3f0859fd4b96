"""The labels of some strings, decoded."""

from collections.abc import Iterator, Sequence
from itertools import compress, groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.parts import decoding
from suffixdb.ffi.runtime import Int64s
from suffixdb.state.labels.values import unpack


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


class Labels(NamedTuple):
    """Those of some strings, in the order of their ids. Metadata stays packed."""

    ids: Int64s
    names: Sequence[str | None]
    metas: Sequence[bytes | None]
    origins: Sequence[Origin | None]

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

    def name(self, at: int) -> str | None:
        origin = self.origins[at]
        if origin is None or origin.format not in ("file", "lines"):
            return self.names[at]
        return (
            origin.name
            if origin.format == "file"
            else f"{origin.name}:{self.ids[at] - origin.base}"
        )

    def meta(self, at: int) -> dict[Any, Any] | None:
        packed = self.metas[at]
        with decoding("metadata"):
            return None if packed is None else dict(unpack(packed))

    def first_word(self, at: int) -> str | None:
        """The other name of a FASTA or FASTQ record."""
        name, origin = self.names[at], self.origins[at]
        if name and origin and origin.format in ("fasta", "fastq"):
            return next(iter(name.split(None, 1)), None)
        return None

    def keys(self) -> Iterator[str | None]:
        """Every name that `find` knows here, but for a line just its file's."""
        yield from (origin.name for origin, _ in groupby(self.origins) if origin)
        if self.names.count(None) < len(self.names):
            yield from self.names
            yield from map(self.first_word, range(len(self.ids)))

    def find(self, name: str) -> Int64s:
        places = range(len(self.ids))
        return self.ids[[at for at in places if name in (self.name(at), self.first_word(at))]]


def join_labels(some: Sequence[Labels]) -> Labels:
    return Labels(
        np.concatenate([labels.ids for labels in some]),
        [name for labels in some for name in labels.names],
        [meta for labels in some for meta in labels.metas],
        [origin for labels in some for origin in labels.origins],
    )
