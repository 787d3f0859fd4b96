"""Seeds: a match with k errors holds one of k + 1 parts of its pattern unchanged.

Their places come from FM intervals or, as section IX of the k-BWT paper has it, from an optional
index in text order.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.inexact.tables import in_rounds
from suffixdb.ffi.inexact import ID, LENGTH, OFFSET, PATTERN, Automata, Rules, place
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.search import Patterns
from suffixdb.queries.arguments import Query
from suffixdb.queries.lookup import Lookup
from suffixdb.queries.windows import Candidates
from suffixdb.state.view import View

MANY_PLACES = 512
"""With fewer, no optional index repays the Python that asking it takes."""
_ALL = 1 << 62


def _split(patterns: Patterns, parts: int, by_character: bool) -> Int64s:
    """The bounds of each pattern's parts, one pattern after another. Some may be empty."""
    starts, lengths = patterns.bounds[:-1, None], np.diff(patterns.bounds)[:, None]
    cuts = starts + lengths * np.arange(parts) // parts
    if by_character:
        moved = cuts
        for _ in range(3):
            moved = moved - ((patterns.text[moved] & 0xC0 == 0x80) & (moved > starts))
        cuts = np.where(patterns.text[moved] & 0xC0 == 0x80, cuts, moved)
    return np.append(cuts, patterns.bounds[-1])


class Seeds:
    """Seed s is part s % parts of pattern s // parts."""

    def __init__(self, view: View, patterns: Patterns, automata: Automata, segments: range) -> None:
        self._view, self._automata, self._patterns = view, automata, patterns
        self._spelled = bool(len(automata.cases))
        lengths = np.diff(patterns.bounds)
        self._parts = parts = min(automata.rules.errors, int(lengths.max())) + 1
        self._seeds = Patterns(patterns.text, _split(patterns, parts, self._spelled))
        sizes = np.diff(self._seeds.bounds).reshape(-1, parts)
        self.usable: NDArray[np.bool_] = sizes.min(axis=1) > 0
        """By pattern: whether it is long enough to have seeds."""
        count = self._seeds.size
        wanted = np.full(count, _ALL)
        self._intervals, self._crossings = Automata(self._seeds, Rules(), automata.cases).backtrack(
            view.searcher, segments, self.usable.repeat(parts).nonzero()[0], wanted.copy(), wanted
        )
        self._counts = _ALL - wanted
        self.places: Int64s = self._counts.reshape(-1, parts).sum(axis=1)
        """By pattern: how often its seeds occur."""

    def candidates(
        self, query: Query, chosen: NDArray[np.bool_], first: int | None, choices: dict[int, str]
    ) -> Iterator[Candidates]:
        """For the `chosen` patterns, which the caller may strike off as it goes."""
        indexed = np.zeros(self._seeds.size, np.bool_)
        if query.using != "fm" and self._view.manifest.indexes:
            indexed = self._counts >= (0 if query.using else MANY_PLACES)
            indexed &= (query.using is not None or not self._spelled) & chosen.repeat(self._parts)
        on_fm = chosen.repeat(self._parts) & ~indexed
        crossings = self._crossings[on_fm[self._crossings[:, PATTERN]]]
        if len(crossings):
            yield self._around(*crossings[:, :LENGTH].T)
        intervals = self._intervals[on_fm[self._intervals[:, PATTERN]]]
        for some in in_rounds(intervals, intervals[:, PATTERN] // self._parts, first, chosen):
            yield self._around(*place(self._view.searcher, some, False)[:, :LENGTH].T)
        for seed in indexed.nonzero()[0].tolist():
            for spelling in self._spellings(seed):
                lookup = Lookup(self._view, spelling, Query(query.scope, query.using))
                for ids, offsets in lookup.batches(first):
                    if not chosen[seed // self._parts]:
                        break
                    yield self._around(np.full(len(ids), seed), ids, offsets)
                choices.update(lookup.choices)

    def _spellings(self, seed: int) -> list[bytes]:
        """An optional index needs bytes. The FM-index says which spellings occur at all."""
        if not self._spelled:
            return list(self._seeds.part(slice(seed, seed + 1)).each())
        intervals = self._intervals[self._intervals[:, PATTERN] == seed]
        crossings = self._crossings[self._crossings[:, PATTERN] == seed]
        samples = np.concatenate((place(self._view.searcher, intervals, False, 1), crossings))
        starts, lengths = samples[:, OFFSET].copy(), samples[:, LENGTH]
        text, at = self._view.read(samples[:, ID].copy(), starts, starts + lengths, None)
        return sorted(set(Patterns(text, np.append(at, len(text))).each()))

    def _around(self, seeds: Int64s, ids: Int64s, offsets: Int64s) -> Candidates:
        """What comes before a seed is as much longer or shorter as the whole match can be."""
        owners, bounds = seeds // self._parts, self._patterns.bounds
        ends = offsets + bounds[owners + 1] - self._seeds.bounds[seeds]
        longest, shortest = self._automata.longest[owners], self._automata.shortest[owners]
        return Candidates(owners, ids, ends - longest, np.minimum(ends - shortest, offsets))
