"""What BCR and BCRext share: the inputs they suit, and the form of their result."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.builders.text import Text, shape_of
from suffixdb.algorithms.builders.wide import WideBuilder
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.bcr import Input
from suffixdb.ffi.bwt_disk import WideRows
from suffixdb.ffi.runtime import Int64s

_SHORT_STRING = 2000
_SMALL_JOB = 2 * 10**9
"""Rows scanned in all: a few seconds' work."""


class ColumnBuilder(WideBuilder):
    def objection(self, shape: Shape) -> str | None:
        if shape.longest <= _SHORT_STRING or shape.longest * shape.rows <= _SMALL_JOB:
            return None
        return (
            f"'bcr' and 'bcr-ext' scan the BWT once for each byte of the longest string, which has "
            f"{shape.longest:,}; use 'blockwise', or 'sort' if memory allows"
        )


def open_input(text: Text, rate: int, workspace: Workspace) -> tuple[Input, Int64s]:
    """The input and its markers' positions. It is scanned twice, so it need not be in memory."""
    collection = text.collection(replace(workspace, memory=0))
    longest = shape_of(collection).longest
    return Input(collection.text, collection.ends, longest, rate), collection.ends


def attach_samples(
    input: Input, batches: Iterable[NDArray[np.uint8 | np.uint16]], samples: NDArray[np.void]
) -> Iterator[WideRows]:
    """Rows from batches of codes, and from samples in the order of their rows."""
    row = taken = 0
    for codes in batches:
        candidates = samples[taken : taken + len(codes)]
        found = candidates[: bisect_left(candidates["row"], row + len(codes))]
        sampled = (found["row"] - row).astype(np.uint32)
        yield WideRows(input.symbols[codes], sampled, found["number"].copy())
        row += len(codes)
        taken += len(found)
