"""Finding the matches of a batch of patterns, each by the method that is cheapest for it.

Backtracking follows every text that the pattern's automaton accepts through the FM-index. Seeds
are located and the text round them verified. A small scope is decoded and verified whole.
Costs are in steps, each about the time of one rank.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.inexact.cases import cases_in
from suffixdb.algorithms.inexact.tables import (
    ROWS_AT_ONCE,
    best_at_each_start,
    by_start,
    in_rounds,
    totals,
)
from suffixdb.algorithms.lazy import lazy
from suffixdb.algorithms.stretches import expand, group
from suffixdb.ffi.inexact import (
    HITS,
    NO_CASES,
    NO_MATCHES,
    PATTERN,
    Automata,
    Rules,
    place,
)
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.search import Patterns
from suffixdb.queries import planner
from suffixdb.queries.arguments import Query, Variation
from suffixdb.queries.room import require_room
from suffixdb.queries.seeds import Seeds
from suffixdb.queries.windows import Candidates, verify
from suffixdb.state.view import View

MAX_STEPS = 1 << 29
"""For one pattern. The cost of seeds is known beforehand, so that this refuses at once."""
MAX_BACKTRACKING_STEPS = 1 << 24
"""Lower, because only trying tells."""
FEW_STEPS = 1 << 11
"""Nothing else is tried for a pattern that seeds answer in so few."""
BYTES_A_MATCH = 160
"""A row of a table, and what sorting takes."""
METHODS = BACKTRACKING, SEEDS, DECODING = "backtracking", "seeds", "decoding"

_ALL = 1 << 62
_MAX_DECODED_STRINGS = 1 << 22
_CELLS_A_STEP = 4
_SORTING_STEPS = 8
_STEPS_A_PATH_BYTE = 8


def compile_patterns(patterns: Patterns, how: Variation) -> Automata:
    anchors = how.anchor in ("start", "whole"), how.anchor in ("end", "whole")
    rules = Rules(how.mismatches or how.edits, how.edits > 0, *anchors)
    text = patterns.text[patterns.bounds[0] : patterns.bounds[-1]]
    automata = Automata(patterns, rules, cases_in(text) if how.ignore_case else NO_CASES)
    if how.edits and (shortest := int(automata.shortest.min(initial=1))) < 1:
        length = shortest + how.edits
        raise ValueError(
            f"edits={how.edits:,} has no meaning for a pattern of {length:,} bytes, which would "
            f"match everywhere; the limit is {length - 1:,}: allow fewer or use a longer pattern"
        )
    return automata


class Finder:
    """`among` are some of the scope's strings, sorted, to which the search is confined.
    With a `limit`, the search for a pattern may stop once it has that many matches."""

    def __init__(
        self,
        view: View,
        patterns: Patterns,
        query: Query,
        limit: int | None = None,
        among: Int64s | None = None,
    ) -> None:
        self._view, self._patterns, self._query = view, patterns, query
        self._limit, self._among = limit, among
        self._automata = automata = compile_patterns(patterns, query.variation or Variation())
        rules, scope = automata.rules, query.scope
        met = [n for n, one in enumerate(view.segments) if scope is None or scope.meets(one)]
        self._segments = range(met[0], met[-1] + 1) if met and limit != 0 else range(0)
        self._filtered = among is not None or not (
            scope is None or all(scope.covers(view.segments[number]) for number in met)
        )
        self._nested = not rules.at_end and (
            rules.gaps or (rules.errors > 0 and bool((automata.shortest < automata.longest).any()))
        )
        """Whether several matches can start at one offset."""
        self._rate = max((view.segments[number].rate for number in met), default=1)
        self._intervals: Int64s = np.empty((0, HITS + 1), np.int64)
        self._crossings = NO_MATCHES
        self._budgets = np.full(patterns.size, MAX_STEPS)
        self._chosen: dict[str, NDArray[np.bool_]] = {}
        """For each method that is used: the patterns that it has yet to answer."""
        self.choices = dict.fromkeys(self._segments, planner.FM)
        """By segment: the index that answered."""
        self.method = BACKTRACKING
        """Of the first pattern."""
        if not self._segments:
            return
        if rules.errors or self._filtered or query.using not in (None, planner.FM):
            self._plan()
        else:
            self._follow_spellings()

    def counts(self) -> Int64s:
        """Each pattern's matches, located only where intervals do not tell."""
        size = self._patterns.size
        counts = np.zeros(size, np.int64)
        if not self._filtered and not (self._nested and self._view.has_cuts):
            counts += totals(self._intervals[:, PATTERN], self._intervals[:, HITS], size)
            counts += np.bincount(self._crossings[:, PATTERN], minlength=size)
            self._chosen.pop(BACKTRACKING, None)
        if self.repeats:
            return counts + np.bincount(self.matches()[:, PATTERN], minlength=size)
        for batch in self.batches():
            counts += np.bincount(batch[:, PATTERN], minlength=size)
        return counts

    def finds_any(self) -> bool:
        if not self._filtered and len(self._intervals) + len(self._crossings):
            return True
        return any(map(len, self.batches(1)))

    @property
    def repeats(self) -> bool:
        """Whether `batches` may give a start more than once."""
        return SEEDS in self._chosen or (self._nested and BACKTRACKING in self._chosen)

    def matches(self) -> Int64s:
        """Sorted by pattern, id and offset."""
        if self._limit is None and not self._filtered and BACKTRACKING in self._chosen:
            require_room(hits := int(self._intervals[:, HITS].sum()), BYTES_A_MATCH)
            if hits < ROWS_AT_ONCE and len(self._chosen) == 1 and not self._nested:
                inside = place(self._view.searcher, self._intervals, self._automata.rules.at_start)
                return by_start(np.concatenate((inside, self._crossings)))
        held, size = [NO_MATCHES], 0
        found = np.zeros(self._patterns.size, np.int64)
        for batch in self.batches(self._limit):
            held.append(batch)
            require_room(size := size + len(batch), BYTES_A_MATCH)
            if self._limit is None:
                continue
            found += np.bincount(batch[:, PATTERN], minlength=len(found))
            if (found[batch[:, PATTERN]] >= self._limit).any():
                held = [best_at_each_start(np.concatenate(held))]
                size, found = len(held[0]), np.bincount(held[0][:, PATTERN], minlength=len(found))
                for chosen in self._chosen.values():
                    chosen[found >= self._limit] = False
        return best_at_each_start(np.concatenate(held))

    def batches(self, first: int | None = None) -> Iterator[Int64s]:
        """Tables of matches in no order. If a start comes again, the better match counts.
        With `first`, they begin at about that size for each pattern, and grow."""
        if BACKTRACKING in self._chosen:
            yield from self._backtracked(first)
        if (chosen := self._chosen.get(SEEDS)) is not None:
            for some in self._seeds.candidates(self._query, chosen, first, self.choices):
                yield from self._verify(some.take(self._has(some.ids)) if self._filtered else some)
        if DECODING in self._chosen:
            yield from self._decoded()

    def _plan(self) -> None:
        size, rules = self._patterns.size, self._automata.rules
        forced = self._query.using not in (None, planner.FM)
        by_seeds = np.full(size, np.inf)
        if rules.errors or forced:
            by_seeds = self._cost_of_seeds()
        if forced and self._filtered:
            by_seeds = np.where(self._seeds.usable, np.minimum(by_seeds, MAX_STEPS), np.inf)
        by_decoding = self._cost_of_decoding(by_seeds.max()) if rules.errors else by_seeds + np.inf
        if forced:
            by_decoding[by_seeds <= MAX_STEPS] = np.inf
        otherwise = np.minimum(by_seeds, by_decoding)
        backtracked = self._backtrack(otherwise, otherwise > (MAX_STEPS if forced else FEW_STEPS))
        if self._filtered and backtracked.any():
            hits = totals(self._intervals[:, PATTERN], self._intervals[:, HITS], size)
            by_locating = hits * ((0 if rules.at_start else self._rate / 2) + _SORTING_STEPS)
            by_decoding = self._cost_of_decoding(by_locating.max())
            otherwise = np.minimum(by_seeds, by_decoding)
            backtracked &= (by_locating <= otherwise) | (otherwise > MAX_STEPS)
        if (refused := ~backtracked & (otherwise > MAX_STEPS)).any():
            raise self._refusal(int(refused.argmax()))
        seeded = ~backtracked & (by_seeds <= by_decoding)
        chosen = zip(METHODS, (backtracked, seeded, ~(backtracked | seeded)), strict=True)
        self._chosen = {method: which for method, which in chosen if np.count_nonzero(which)}
        self.method = next(method for method, which in self._chosen.items() if which[0])

    def _follow_spellings(self) -> None:
        """Without errors or a scope nothing beats backtracking, and planning would cost more."""
        size = self._patterns.size
        budgets = self._budgets + self._one_path
        given = self._view.searcher, self._segments, np.arange(size), budgets, self._wanted()
        self._intervals, self._crossings = self._automata.backtrack(*given)
        if budgets[costliest := int(budgets.argmin())] < 0:
            raise self._refusal(costliest)
        self._chosen[BACKTRACKING] = budgets >= 0

    @property
    def _one_path(self) -> Int64s:
        """The steps that any pattern is allowed: its length alone is no explosion."""
        return self._automata.longest * (_STEPS_A_PATH_BYTE * len(self._segments))

    def _wanted(self) -> Int64s:
        """The matches after which backtracking has met the limit, however many share a start."""
        automata, wanted = self._automata, np.full(self._patterns.size, _ALL)
        if self._limit is not None and not self._filtered:
            lengths = automata.longest - automata.shortest + 1 if self._nested else 1
            wanted[:] = np.minimum(float(self._limit) * lengths, _ALL)
        return wanted

    def _refusal(self, pattern: int) -> ValueError:
        rules, length = self._automata.rules, np.diff(self._patterns.bounds)[pattern]
        errors = f" with {'edits' if rules.gaps else 'mismatches'}={rules.errors:,}"
        return ValueError(
            f"a pattern of {length:,} bytes{errors * bool(rules.errors)} matches too much of this "
            f"store: the limit is {MAX_STEPS:,} steps, or {MAX_BACKTRACKING_STEPS:,} of "
            "backtracking; allow fewer errors, use a longer pattern, or narrow it with within="
        )

    @lazy
    def _seeds(self) -> Seeds:
        return Seeds(self._view, self._patterns, self._automata, self._segments)

    @property
    def _steps_a_byte(self) -> float:
        """To decode a byte and read it. In unrelated text, about two cells an error stay alive."""
        return 1 + 2 * (self._automata.rules.errors + 1) / _CELLS_A_STEP

    def _cost_of_seeds(self) -> NDArray[np.float64]:
        places, automata = self._seeds.places.astype(np.float64), self._automata
        starts = automata.longest - automata.shortest + 1
        each = self._rate + automata.longest + starts * self._steps_a_byte
        # Windows that overlap are joined, so one batch never decodes more than there is.
        most = np.ceil(places / ROWS_AT_ONCE) * self._view.manifest.text_bytes * self._steps_a_byte
        costs = places * (self._rate / 2 + _SORTING_STEPS) + np.minimum(places * each, most)
        return np.where(self._seeds.usable, costs, np.inf)

    @lazy
    def _strings(self) -> tuple[Int64s, Int64s]:
        """The ids and lengths of the live strings that may be searched."""
        ids = self._among
        if ids is None:
            assert self._query.scope is not None
            ids = self._query.scope.id_array()
        lengths = self._view.lengths(ids)
        return ids[lengths > 0], lengths[lengths > 0]

    def _cost_of_decoding(self, rival: float) -> NDArray[np.float64]:
        """Not worked out if just listing the strings costs more than the `rival` method."""
        scope, automata = self._query.scope, self._automata
        strings = len(self._among) if self._among is not None else len(scope.ids) if scope else _ALL
        if rival <= FEW_STEPS or strings > min(rival / _SORTING_STEPS, _MAX_DECODED_STRINGS):
            return np.full(automata.size, np.inf)
        lengths = self._strings[1]
        size = np.full(automata.size, float(lengths.sum()))
        if scope:
            size = np.minimum(size, max(scope.stop - scope.start, 0))
        if automata.rules.at_start or automata.rules.at_end:
            size = np.minimum(size, len(lengths) * (automata.longest + float(self._rate)))
        costs: NDArray[np.float64] = size * self._steps_a_byte + len(lengths) * _SORTING_STEPS
        return costs

    def _backtrack(
        self, otherwise: NDArray[np.float64], tried: NDArray[np.bool_]
    ) -> NDArray[np.bool_]:
        """Gives a pattern up once it has cost what another method would. Says which were not."""
        automata, patterns = self._automata, tried.nonzero()[0]
        if not len(patterns):
            return tried
        most = (MAX_BACKTRACKING_STEPS if automata.rules.errors else MAX_STEPS) + self._one_path
        budgets, wanted = np.minimum(otherwise, most).astype(np.int64), self._wanted()
        found = [(self._intervals, self._crossings)]
        groups = group(budgets[patterns], most.max()) if automata.rules.errors else [slice(None)]
        for some in groups:
            given = self._view.searcher, self._segments, patterns[some], budgets, wanted
            found.append(automata.backtrack(*given, flatten=self._nested))
            require_room(sum(len(intervals) for intervals, _ in found), BYTES_A_MATCH)
            if automata.rules.errors and (lost := (budgets < 0) & (otherwise > MAX_STEPS)).any():
                raise self._refusal(int(lost.argmax()))
        self._intervals, self._crossings = map(np.concatenate, zip(*found, strict=True))
        finished: NDArray[np.bool_] = tried & (budgets >= 0)
        return finished

    def _has(self, ids: Int64s) -> NDArray[np.bool_]:
        if self._among is not None:
            return np.equal(self._among.take(self._among.searchsorted(ids), mode="clip"), ids)
        assert self._query.scope is not None
        return self._query.scope.has(ids)

    def _backtracked(self, first: int | None) -> Iterator[Int64s]:
        chosen, scope = self._chosen[BACKTRACKING], self._query.scope
        # The best match at a start may end outside the scope, or be one that a limit left out.
        unsure = self._nested and (self._limit is not None or bool(scope and scope.cuts_short))

        def located() -> Iterator[Int64s]:
            yield self._crossings[chosen[self._crossings[:, PATTERN]]]
            intervals = self._intervals[chosen[self._intervals[:, PATTERN]]]
            for some in in_rounds(intervals, intervals[:, PATTERN], first, chosen):
                yield place(self._view.searcher, some, self._automata.rules.at_start)

        for matches in filter(len, located()):
            patterns, ids, offsets, lengths, _ = matches.T
            if unsure:
                some = Candidates(patterns, ids, offsets, offsets)
                yield from self._verify(some.take(self._has(ids)) if self._filtered else some)
            elif self._filtered:
                yield matches[self._has(ids) & (not scope or scope.holds(ids, offsets, lengths))]
            else:
                yield matches

    def _decoded(self) -> Iterator[Int64s]:
        (ids, lengths), chosen = self._strings, self._chosen[DECODING]
        patterns = chosen.nonzero()[0]
        for some in group(np.full(len(patterns), len(ids) + 1), ROWS_AT_ONCE):
            items, steps = expand(np.full(some.stop - some.start, len(ids)))
            whole = Candidates(patterns[some][items], ids[steps], steps * 0, lengths[steps])
            for matches in self._verify(whole):
                yield matches
                if not chosen[patterns[some]].any():
                    break

    def _verify(self, candidates: Candidates) -> Iterator[Int64s]:
        given = self._view, self._automata, candidates, self._query.scope, self._budgets
        for matches in verify(*given):
            if self._budgets.min() < 0:
                raise self._refusal(int(self._budgets.argmin()))
            yield matches
