"""The dicts that `stats` and `explain` give."""

from typing import Any, TypedDict


class Stats(TypedDict):
    strings: int
    text_bytes: int
    segments: int
    dead_bytes: int
    """Of removed strings, until a merge drops them."""
    file_bytes: int
    format_version: int
    compression: str
    indexes: dict[str, dict[str, Any]]
    """The options of each optional index, by its kind."""


class Reads(TypedDict):
    index: str | None
    """The one that answered; None if the segment was not searched."""
    records: list[str]
    """Each as part/column/number."""
    disk_accesses: int


class SegmentReads(TypedDict):
    segment: int
    index: str | None
    count: Reads
    locate: Reads


class PlanStep(TypedDict):
    method: str
    segments: list[int]
    microseconds: int
    """What the planner expected it to take."""


class Plans(TypedDict):
    count: list[PlanStep]
    locate: list[PlanStep]


class TextCount(TypedDict):
    segment: int
    text: str
    count: int


class _Explained(TypedDict):
    count: int
    located: int
    plans: Plans
    segments: list[SegmentReads]


class Explanation(_Explained, total=False):
    method: str
    """Of the count's first step, if an option changes what matches."""
    spellings: list[TextCount]
    """The commonest texts that match, if the index was walked for them."""
    seeds: list[TextCount]
    """The pieces round which text was verified."""
