"""Patterns with mismatches or edits."""

import numpy as np

from suffixdb.algorithms.lazy import lazy
from suffixdb.ffi.inexact import Rules, Units
from suffixdb.ffi.search import Patterns
from suffixdb.queries import costs
from suffixdb.queries.matchers.base import Matcher, Seeds
from suffixdb.queries.matchers.literal import Literal
from suffixdb.queries.matchers.spelled import Spelled
from suffixdb.state.view import View

_SIEVED_BYTES = 64
_SIEVED_BYTES_AN_ERROR = 3
"""With fewer, the sieve lets most text through."""


class WithErrors(Spelled):
    has_errors = True

    def __init__(self, view: View, units: Units, rules: Rules) -> None:
        super().__init__(view, units, rules)
        automata, self._slack = self.automata, rules.errors * rules.gaps
        length = int(automata.shortest.min()) + self._slack
        if length <= self._slack:
            raise ValueError(
                f"edits={rules.errors:,} has no meaning for a pattern of {length:,} bytes, which "
                f"would match everywhere; the limit is {length - 1:,}: allow fewer or use a longer "
                "pattern"
            )
        self.nests = not rules.at_end and bool((automata.shortest < automata.longest).any())
        self.byte_price = costs.SIEVE_BYTE_WITH_ERRORS
        if min(length, _SIEVED_BYTES) < _SIEVED_BYTES_AN_ERROR * rules.errors:
            # In unrelated text, about two cells an error stay alive.
            self.byte_price += costs.AUTOMATON_CELL * min(2 * (rules.errors + 1), length)

    def seeds(self) -> Seeds:
        return self._seeds

    @lazy
    def _seeds(self) -> Seeds:
        """A match with k errors holds one of k + 1 parts of its pattern unchanged."""
        (alphabet, units, bounds), errors = self.automata.patterns, self.automata.rules.errors
        lengths = np.diff(bounds)
        parts = min(errors, int(lengths.max())) + 1
        usable = lengths >= parts
        cuts = bounds[:-1, None] + lengths[:, None] * np.arange(parts) // parts
        kept = usable[:, None] | (np.arange(parts) == 0)
        cuts, owners = np.append(cuts[kept], bounds[-1]), kept.nonzero()[0]
        pieces: Matcher
        if alphabet.is_literal:
            pieces = Literal(self._view, Patterns(units.view(np.uint8), cuts))
            shortest = longest = np.diff(cuts)
        else:
            pieces = Spelled(self._view, Units(alphabet, units, cuts), Rules())
            shortest, longest = pieces.automata.shortest, pieces.automata.longest
        firsts = owners.searchsorted(owners)
        least, most = (sizes.cumsum() - sizes for sizes in (shortest, longest))
        least = np.maximum(least - least[firsts] - self._slack, 0)
        window = float((2 * self.automata.longest - self.automata.shortest).mean())
        most += self._slack - most[firsts]
        return Seeds(pieces, owners, least, most, usable, window, shortest)

    def refusal(self, pattern: int) -> Exception:
        rules, length = self.automata.rules, self.automata.shortest[pattern] + self._slack
        return ValueError(
            f"a pattern of {length:,} bytes with {'edits' if rules.gaps else 'mismatches'}="
            f"{rules.errors:,} matches too much of this store: the limit is {costs.MAX_STEPS:,} "
            f"steps, or {costs.MAX_BACKTRACKING_STEPS:,} of backtracking; allow fewer errors, use "
            "a longer pattern, or narrow it with within="
        )
