"""Checking the patterns and the limit of a query."""

from collections.abc import Iterable

import numpy as np

from suffixdb.ffi.search import MAX_PATTERN_BYTES, Patterns
from suffixdb.options import whole_number
from suffixdb.values import Text, as_buffer


def _check_length(length: int) -> None:
    if not length:
        raise ValueError("a pattern must not be empty")
    if length > MAX_PATTERN_BYTES:
        raise ValueError(f"a pattern has {length:,} bytes; the limit is {MAX_PATTERN_BYTES:,}")


def as_pattern(pattern: object) -> bytes:
    if type(pattern) is bytes and 0 < len(pattern) <= MAX_PATTERN_BYTES:
        return pattern
    if isinstance(pattern, list | tuple | set):
        raise TypeError(
            f"a pattern must be str or bytes-like, not {type(pattern).__name__}; "
            "for several, write search(*patterns) or count_many(patterns)"
        )
    data = as_buffer(pattern, "a pattern")
    _check_length(len(data))
    return bytes(data)


def listed(patterns: Iterable[Text]) -> list[Text]:
    if type(patterns) is list:
        return patterns
    if patterns is None or isinstance(patterns, str | bytes | bytearray | memoryview):
        cure = "None; [] stands for none" if patterns is None else "one pattern; put it in [ ]"
        raise TypeError(f"patterns must be a list or another iterable of patterns, not {cure}")
    return list(patterns)


def as_patterns(patterns: list[Text]) -> Patterns:
    if len(patterns) == 1:
        return Patterns.one(as_pattern(patterns[0]))
    packed = Patterns.pack(patterns, as_pattern)
    if len(packed.text) > MAX_PATTERN_BYTES:
        _check_length(int(np.diff(packed.bounds).max()))
    return packed


def check_limit(limit: object) -> int | None:
    return None if limit is None else min(whole_number("limit", limit, 0), 1 << 62)
