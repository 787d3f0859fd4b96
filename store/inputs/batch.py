"""What readers give the store: many strings at a time, so that no Python runs once a string."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from suffixdb.ffi.runtime import Buffer, Int64s


class Section(NamedTuple):
    """The part of an input that is read in one format: all of it, or a file in an archive."""

    member: str
    """What follows the input's name in this file's: "" or a path such as "/docs/a.txt"."""
    format: str


_UNSET = Section("", "")


@dataclass
class Batch:
    """Consecutive strings, about a megabyte of them. A longer one spans several batches."""

    text: Buffer
    """The strings, each followed by one byte of any value: a line keeps its newline there."""
    ends: Int64s
    """The position of each of those following bytes. Never empty."""
    names: list[str | None] | None = None
    metas: list[dict[Any, Any] | None] | None = None
    unfinished: bool = False
    """The last string goes on as the first of the next batch, whose name and meta are unused."""
    section: Section = _UNSET
    """Set on the way from the reader to whoever asked."""
