"""Ranking strings by BM25."""

from collections.abc import Sequence
from math import log
from typing import NamedTuple

from suffixdb.algorithms.inexact.tables import first_in_each_string, in_text_order, joined
from suffixdb.ffi.matches import ID, best_strings
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries.matchers.registry import matcher_for
from suffixdb.queries.query import Query
from suffixdb.queries.results.strings import Picker, Terms, earlier, tally
from suffixdb.queries.scope import Scope


class Figures(NamedTuple):
    """Of all live strings, whatever the filters."""

    strings: int
    text_bytes: int
    holders: Sequence[int]
    """By pattern of `all_of` and then `any_of`: the strings that hold it."""


class Ranking:
    def __init__(self, query: Query, terms: Terms, picker: Picker) -> None:
        self._query, self._terms, self._picker = query, terms, picker
        required = picker.matchers[: len(terms.all_of)]
        matchers = required + [matcher_for(query, [pattern]) for pattern in terms.any_of]
        manifest = query.view.manifest
        self._tallies = [tally(query, one, Scope(0, manifest.next_id)) for one in matchers]
        self.figures = Figures(manifest.strings, manifest.text_bytes, list(map(len, self._tallies)))

    def _picked(self) -> Int64s:
        """The tallies say which strings hold what, unless only some of their bytes are searched."""
        query, required = self._query, len(self._terms.all_of)
        if not (self._tallies and query.scope.has_whole_strings):
            return self._picker.first(None)
        tables = self._tallies[:required]
        if self._terms.any_of:
            tables.append(first_in_each_string(in_text_order(joined(self._tallies[required:]))))
        found, *others = tables
        if query.filter is not None:
            found = query.filter.keep(found)
        for other in others:
            found = earlier(Scope.of(other[:, ID]).keep(found), other)
        return self._picker.without_unwanted(found)

    def best(self, count: int | None, figures: Figures) -> tuple[Int64s, list[float]]:
        """The table of the best so many strings, and their scores."""
        found, (strings, text_bytes, holders) = self._picked(), figures
        rarities = [log(1 + (strings - some + 0.5) / (some + 0.5)) for some in holders]
        tallies = list(zip(self._tallies, rarities, strict=True))
        mean = text_bytes / max(strings, 1) or 1
        count = len(found) if count is None else min(count, len(found))
        return best_strings(self._query.view.searcher, found, tallies, mean, count)
