"""Verifying candidates: decoding the text round them, and running the patterns' automata on it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.inexact.tables import changes, order_by
from suffixdb.algorithms.stretches import expand, group
from suffixdb.ffi.inexact import Automata
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries.scope import Scope
from suffixdb.state.view import View

STARTS_A_WINDOW = 1 << 18
BYTES_AT_ONCE = 1 << 20


class Candidates(NamedTuple):
    """A match of the pattern may start in that string, at an offset from `firsts` to `lasts`."""

    patterns: Int64s
    ids: Int64s
    firsts: Int64s
    lasts: Int64s

    def take(self, which: NDArray[np.bool_] | Int64s) -> "Candidates":
        return Candidates(*(column[which] for column in self))

    def joined(self, reach: Int64s) -> "Candidates":
        """Neighbours whose texts would overlap become one, so that no byte is decoded twice.
        `reach` is the longest match of each pattern."""
        if len(self.ids) < 2:
            return self
        patterns, ids, firsts, lasts = self.take(order_by(self.patterns, self.ids, self.firsts))
        begins = changes(patterns, ids)
        begins[1:] |= firsts[1:] > lasts[:-1] + reach[patterns[1:]]
        at = begins.nonzero()[0]
        return Candidates(patterns[at], ids[at], firsts[at], np.maximum.reduceat(lasts, at))


def _windows(view: View, automata: Automata, some: Candidates, scope: Scope | None) -> Int64s:
    """A table of `sdb_window`s, less their targets, that holds only matches that are allowed."""
    some = some._replace(firsts=np.maximum(some.firsts, scope.start if scope else 0))
    if automata.rules.at_start:
        some = some._replace(lasts=np.minimum(some.lasts, 0))
    patterns, ids, firsts, lasts = some.take(some.firsts <= some.lasts).joined(automata.longest)
    lengths, longest = view.lengths(ids), automata.longest[patterns]
    stops = np.minimum(lengths, scope.stop) if scope else lengths
    lasts = np.minimum(lasts, stops - automata.shortest[patterns])
    if automata.rules.at_end:
        firsts = np.where(stops < lengths, lengths, np.maximum(firsts, lengths - longest))
    sizes = np.maximum(longest, STARTS_A_WINDOW)
    items, steps = expand(np.maximum((lasts - firsts) // sizes + 1, 0))
    firsts = firsts[items] + steps * sizes[items]
    lasts = np.minimum(lasts[items], firsts + sizes[items] - 1)
    stops = np.minimum(stops[items], lasts + longest[items])
    return np.column_stack((patterns[items], ids[items], firsts, lasts, stops, stops))


def verify(
    view: View, automata: Automata, candidates: Candidates, scope: Scope | None, budgets: Int64s
) -> Iterator[Int64s]:
    """Tables of matches, each the best at its start. Candidates lie in the scope's strings."""
    windows = _windows(view, automata, candidates, scope)
    for some in group(windows[:, 4] - windows[:, 2], BYTES_AT_ONCE):
        _, ids, starts, _, stops, _ = np.ascontiguousarray(windows[some].T)
        text, windows[some, 5] = view.read(ids, starts, stops, None)
        yield automata.verify(windows[some], text, budgets)
