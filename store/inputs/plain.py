"""The formats without a syntax: a string a line, and a string a file."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from suffixdb.inputs.batch import Batch
from suffixdb.inputs.chunks import Chunks, mark_last
from suffixdb.inputs.source import Source


def read_lines(source: Source) -> Iterator[Batch]:
    for chunk in source.lines():
        unfinished = not chunk.endswith(b"\n")
        text = chunk + b"\n" if unfinished else chunk
        ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
        yield Batch(text, ends.astype(np.int64, copy=False), unfinished=unfinished)


def read_file(source: Source) -> Iterator[Batch]:
    return one_string(source.text(maybe_binary=True), source.input.name)


def one_string(
    chunks: Chunks, name: str | None, meta: dict[Any, Any] | None = None
) -> Iterator[Batch]:
    """A whole stream as one string, a batch a chunk."""
    for chunk, last in mark_last(chunks):
        ends = np.array([len(chunk)], np.int64)
        yield Batch(chunk + b"\n", ends, [name], None if meta is None else [meta], not last)
