"""How often patterns occur."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from suffixdb.algorithms.inexact.tables import totals
from suffixdb.algorithms.stretches import chunks
from suffixdb.ffi.matches import HITS
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries import shortcut
from suffixdb.queries.arguments import as_pattern
from suffixdb.queries.gram_lists import gram_lists
from suffixdb.queries.matchers.literal import Literal
from suffixdb.queries.matchers.registry import matcher_for
from suffixdb.queries.options import EXACT
from suffixdb.queries.pipeline import Matches
from suffixdb.queries.query import Query
from suffixdb.queries.sources.base import Demand, Detail
from suffixdb.values import Text

Result = TypeVar("Result")

PATTERNS_A_SHARE = 2048
_FEW_PATTERNS = 48
"""Fewer are not worth a thread."""


def in_shares(
    query: Query,
    patterns: list[Text],
    answer: Callable[[Query, list[Text]], Result],
    size: int = 0,
) -> list[Result]:
    """Answer for some patterns at a time. Several shares take a thread each."""
    if not size:
        size = min(
            max(-(-len(patterns) // query.workspace.threads), _FEW_PATTERNS), PATTERNS_A_SHARE
        )
    each = query if len(patterns) <= size else query.on_one_thread()
    return query.workspace.map(
        lambda some: answer(each, patterns[some]), chunks(len(patterns), size)
    )


def _counts(query: Query, patterns: list[Text]) -> Int64s:
    matcher, size = matcher_for(query, patterns), len(patterns)
    counts = np.zeros(matcher.size, np.int64)
    if isinstance(matcher, Literal) and (searcher := shortcut.searcher_for(query)):
        searcher.count(matcher.patterns, counts)
    else:
        for matches in Matches(query, matcher, Demand(Detail.TOTAL)):
            counts += totals(matches, HITS, matcher.size).astype(np.int64)
    return counts if matcher.size == size else counts[:size] + counts[: size - 1 : -1]


def count(query: Query, pattern: Text) -> int:
    if query.likeness == EXACT and (searcher := shortcut.searcher_for(query)):
        return searcher.count_one(as_pattern(pattern))
    if (lists := gram_lists(query, pattern)) and (counted := lists.total()) is not None:
        return counted
    return _counts(query, [pattern]).item()


def count_many(query: Query, patterns: list[Text]) -> Int64s:
    size, how, threads = 0, query.likeness, query.workspace.threads
    if query.filter is None and not (how.mismatches or how.edits or how.regex):
        # These are so quick that threads pay late, and the larger a batch the better it sweeps.
        size = max(2 * PATTERNS_A_SHARE, len(patterns) // (4 * threads if threads > 1 else 1) + 1)
    counts = in_shares(query, patterns, _counts, size)
    return counts[0] if len(counts) == 1 else np.concatenate([np.empty(0, np.int64), *counts])


def contains(query: Query, pattern: Text) -> bool:
    if query.likeness == EXACT and shortcut.searcher_for(query):
        return count(query, pattern) > 0
    query = query._replace(likeness=query.likeness._replace(best=False))
    found = Matches(query, matcher_for(query, [pattern]), Demand(Detail.TOTAL, limit=1))
    return any(matches[:, HITS].any() for matches in found)
