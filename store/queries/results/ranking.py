"""Ranking strings by BM25."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.inexact.tables import first_in_each_string, in_text_order, joined
from suffixdb.ffi.matches import HITS, ID
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries.matchers.registry import matcher_for
from suffixdb.queries.query import Query
from suffixdb.queries.results.strings import Picker, Terms, earlier, tally
from suffixdb.queries.scope import Scope

SATURATION, LENGTH_WEIGHT = 1.2, 0.75
"""BM25's k1 and b."""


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
        found, *others = self._tallies[:required] + [
            first_in_each_string(in_text_order(joined(self._tallies[required:])))
        ] * bool(self._terms.any_of)
        if query.filter is not None:
            found = query.filter.keep(found)
        for other in others:
            found = earlier(Scope.of(other[:, ID]).keep(found), other)
        return self._picker.without_unwanted(found)

    def best(self, count: int | None, figures: Figures) -> tuple[Int64s, NDArray[np.float64]]:
        """The table of the best so many strings, and their scores."""
        found = self._picked()
        ids, scores = found[:, ID], np.zeros(len(found))
        mean = figures.text_bytes / max(figures.strings, 1) or 1
        relative = self._query.view.lengths(ids) / mean
        damping = SATURATION * (1 - LENGTH_WEIGHT + LENGTH_WEIGHT * relative)
        for table, holders in zip(self._tallies, figures.holders, strict=True):
            if table is not found and len(table):
                table = table.take(table[:, ID].searchsorted(ids), axis=0, mode="clip")
            hits = table[:, HITS] * (table[:, ID] == ids) if len(table) else 0
            rarity = np.log(1 + (figures.strings - holders + 0.5) / (holders + 0.5))
            scores += rarity * hits * (SATURATION + 1) / (hits + damping)
        order = np.arange(len(found))
        if count and count < len(found):
            order = (scores >= np.partition(scores, -count)[-count]).nonzero()[0]
        order = order[(-scores[order]).argsort(kind="stable")[:count]]
        return found.take(order, axis=0), scores[order]
