"""Timing two sides next to each other, and the rows that record it."""

from collections.abc import Callable, Iterator, Sequence
from statistics import median
from typing import Any

import numpy as np

from benchmarks.child import Child, Failure
from benchmarks.engines import Ours, Patterns, Timed
from benchmarks.tables import WRONG, Row
from benchmarks.text import Corpus

Rows = Iterator[Row]
Side = Callable[[Patterns], Timed]

ROUNDS = 7
ROUND_SECONDS = 15
"""A peer that takes longer over one round has timed out."""
MOST_HITS = 10_000
HITS_A_ROUND = 20_000


def row(
    work: str,
    corpus: str,
    unit: str,
    ours: float | None,
    beside: str | None = None,
    theirs: float | None = None,
    **more: Any,
) -> Row:
    """One figure, and the one it is set beside. For both, less is better."""
    fields = {"work": work, "corpus": corpus, "unit": unit, "ours": ours}
    fields |= {"beside": beside, "theirs": theirs} | more
    return {name: value for name, value in fields.items() if value is not None}


def require_same(ours: Any, theirs: Any) -> None:
    if not np.array_equal(ours, theirs):
        raise Failure(WRONG)


def side(engine: Ours | Child, method: str) -> Side:
    limit = {"timeout": ROUND_SECONDS} if isinstance(engine, Child) else {}
    return lambda patterns: engine.call(method, patterns, **limit)


def in_rounds(patterns: Patterns) -> list[Patterns]:
    """One more than is timed: the first warms both sides."""
    return [patterns[start :: ROUNDS + 1] for start in range(ROUNDS + 1)]


def absent_patterns(ours: Ours, count: int) -> Patterns:
    """Patterns from the text with one byte changed, so that a search gets some way."""
    drawn = ours.corpus.patterns(4 * count, "absent")
    changed = []
    for number, (pattern, other) in enumerate(zip(drawn, reversed(drawn), strict=True)):
        at = number % len(pattern)
        changed.append(pattern[:at] + other[:1] + pattern[at + 1 :])
    counts = ours.store.count_many(changed)
    return [pattern for pattern, hits in zip(changed, counts, strict=True) if not hits][:count]


def hit_rounds(
    ours: Ours, size: int, use: str, hits: int = HITS_A_ROUND
) -> tuple[list[Patterns], list[int]]:
    """Rounds of at most `size` patterns, none too frequent, and the hits of each round."""
    rounds, totals = [], []
    for drawn in in_rounds(ours.corpus.patterns(2 * size * (ROUNDS + 1), use)):
        counts = ours.store.count_many(drawn)
        chosen = np.flatnonzero(counts <= MOST_HITS)[:size]
        chosen = chosen[: np.searchsorted(counts[chosen].cumsum(), hits) + 1]
        rounds.append([drawn[at] for at in chosen])
        totals.append(int(counts[chosen].sum()))
    return rounds, totals


def race(
    work: str,
    corpus: Corpus,
    beside: str,
    sides: tuple[Side, Side],
    rounds: Sequence[Patterns],
    hits: Sequence[int] | None = None,
    **more: Any,
) -> Row:
    """Median microseconds a pattern, or a hit. The sides take turns at going first."""
    unit = "µs a hit" if hits else "µs"
    times: tuple[list[float], list[float]] = [], []
    try:
        for number, patterns in enumerate(rounds):
            answers = []
            for which in (number % 2, 1 - number % 2):
                seconds, answer = sides[which](patterns)
                times[which].append(1e6 * seconds / (hits[number] if hits else len(patterns)))
                answers.append(answer)
            require_same(*answers)
    except Failure as failure:
        return row(work, corpus.name, unit, None, beside, failure=str(failure), **more)
    return row(work, corpus.name, unit, median(times[0][1:]), beside, median(times[1][1:]), **more)


def compare(
    method: str, ours: Ours, beside: str, other: Ours | Child, size: int, work: str | None = None
) -> Row:
    """Race the same query on both sides, on `size` patterns of 20 bytes a round."""
    work, sides = work or method, (side(ours, method), side(other, method))
    if method.startswith("count"):
        rounds = in_rounds(ours.corpus.patterns(size * (ROUNDS + 1), work))
        return race(work, ours.corpus, beside, sides, rounds)
    rounds, hits = hit_rounds(ours, size, work, max(HITS_A_ROUND, 10 * size))
    return race(work, ours.corpus, beside, sides, rounds, None if method == "matching" else hits)
