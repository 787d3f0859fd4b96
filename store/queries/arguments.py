"""Checking the patterns and options of a query."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from suffixdb.algorithms.indexes.registry import KINDS
from suffixdb.ffi.search import MAX_PATTERN_BYTES, Patterns
from suffixdb.options import whole_number
from suffixdb.queries.scope import Scope, parse_scope
from suffixdb.state.view import View
from suffixdb.values import as_buffer

_NO_PATTERNS = Patterns(np.empty(0, np.uint8), np.zeros(1, np.int64))


def _check_length(length: int) -> None:
    if not length:
        raise ValueError("a pattern must not be empty")
    if length > MAX_PATTERN_BYTES:
        raise ValueError(f"a pattern has {length:,} bytes; the limit is {MAX_PATTERN_BYTES:,}")


def as_pattern(pattern: object) -> bytes:
    if type(pattern) is bytes and 0 < len(pattern) <= MAX_PATTERN_BYTES:
        return pattern
    data = as_buffer(pattern, "a pattern")
    _check_length(len(data))
    return bytes(data)


def as_patterns(patterns: Iterable[object]) -> Patterns:
    if isinstance(patterns, str | bytes | bytearray | memoryview):
        raise TypeError("patterns must be a list or another iterable of patterns, not one pattern")
    listed = patterns if type(patterns) is list else list(patterns)
    if not listed:
        return _NO_PATTERNS
    packed = Patterns.pack(listed, as_pattern)
    if len(packed.text) > MAX_PATTERN_BYTES:
        _check_length(int(np.diff(packed.bounds).max()))
    return packed


def check_limit(limit: object) -> int | None:
    return None if limit is None else min(whole_number("limit", limit, 0), 1 << 62)


class Variation(NamedTuple):
    """How a match may differ from the pattern, and where it must lie in its string."""

    anchor: str | None = None
    ignore_case: bool = False
    both_strands: bool = False
    mismatches: int = 0
    edits: int = 0


class Query(NamedTuple):
    """A query's options."""

    scope: Scope | None = None
    using: str | None = None
    variation: Variation | None = None
    """None for an exact search."""


PLAIN = Query()
ANCHORS = ("start", "end", "whole")
STRANDS = ("forward", "both")
_VARIATIONS = frozenset(("anchor", "ignore_case", "strand", "mismatches", "edits"))
_OPTIONS = _VARIATIONS | {"within", "using"}


def _one_of(name: str, value: Any, choices: tuple[str, ...]) -> str | None:
    if value is None or (isinstance(value, str) and value in choices):
        return value
    raise ValueError(f"{name} is {value!r:.60}, not one of {', '.join(choices)}")


def _errors(name: str, value: Any) -> int:
    return 0 if value is None else min(whole_number(name, value, 0), MAX_PATTERN_BYTES)


def _parse_variation(options: Mapping[str, Any]) -> Variation | None:
    ignore_case = options.get("ignore_case")
    if ignore_case not in (None, False, True):
        raise TypeError(f"ignore_case must be True or False, not {ignore_case!r:.60}")
    variation = Variation(
        _one_of("anchor", options.get("anchor"), ANCHORS),
        bool(ignore_case),
        _one_of("strand", options.get("strand"), STRANDS) == "both",
        _errors("mismatches", options.get("mismatches")),
        _errors("edits", options.get("edits")),
    )
    if variation.mismatches and variation.edits:
        raise ValueError(
            "mismatches and edits have no meaning together: a mismatch is an edit, so give one"
        )
    return variation if any(variation) else None


def parse_query(view: View, options: Mapping[str, Any]) -> Query:
    if not options:
        return PLAIN
    if not _OPTIONS.issuperset(options):
        raise TypeError(f"{min(options.keys() - _OPTIONS)!r} is not an option of a query")
    using = options.get("using")
    if using not in (None, "fm", *view.manifest.indexes):
        if using in KINDS:
            raise ValueError(f"this store has no {using!r} index; create_index makes one")
        raise ValueError(f"using is {using!r}, not one of fm, {', '.join(KINDS)}")
    variation = None if _VARIATIONS.isdisjoint(options) else _parse_variation(options)
    return Query(parse_scope(view, options.get("within")), using, variation)
