"""The interface of a matcher: some patterns, numbered from 0, and what counts as their hits."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi.inexact import Candidates
from suffixdb.ffi.matches import ID, OFFSET
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.search import Searcher
from suffixdb.ffi.snippets import Excerpts
from suffixdb.queries.scope import Scope

Prices = NDArray[np.float64]
"""By pattern, in microseconds. Infinite where there is no way."""


class Seeds(NamedTuple):
    """Substrings of the patterns, here called pieces. Every hit holds one of its pattern's."""

    matcher: "Matcher"
    """Its patterns are the pieces."""
    owners: Int64s
    """By piece: its pattern."""
    least: Int64s
    most: Int64s
    """By piece: the bytes that a hit has before it."""
    usable: NDArray[np.bool_]
    """By pattern: whether it has such pieces."""
    window: float
    """About the bytes that are read to verify one place of a piece."""
    lengths: Int64s | None = None
    """By piece, if a hit tends to hold several of its pattern's: their bytes."""

    def sites(self, hits: Prices, size: int) -> Prices:
        """By pattern: about the windows that the pieces' hits in so many bytes of text make.

        Pieces lie together, but for those that occur by chance: text has about two bits a byte.
        """
        firsts = self.owners.searchsorted(np.arange(len(self.usable)))
        places: Prices = np.bincount(self.owners, hits, len(firsts)).astype(np.float64)
        if self.lengths is None:
            return places
        by_chance = np.minimum(hits, size * 0.25 ** np.minimum(self.lengths, 32))
        sites: Prices = np.maximum.reduceat(hits, firsts) + np.add.reduceat(by_chance, firsts)
        return np.minimum(sites, places)


class Matcher(ABC):
    """Every matcher can verify text. The index helps one that can also `walk` it or has `seeds`."""

    size: int
    """The number of patterns."""
    byte_price: float
    """Of looking for one pattern in a byte of text that is already read."""
    walks = False
    at_start = False
    """Whether only those rows of an interval are hits that start a string."""
    at_end = False
    """Whether only a text that ends its string is a hit."""
    nests = False
    """Whether several matching texts can start at one offset, of which the best is the hit."""
    extends = False
    """Whether a hit can be longer than its interval's text, so that only `verify` can tell."""
    by_line = False
    """Whether the place of a seed may give any hit in its line. The places in one string are then
    verified together, so that none comes twice."""
    has_errors = False
    """Such a pattern can match so much that it is refused."""

    @abstractmethod
    def verify(
        self, candidates: Candidates, patterns: Int64s, scope: Scope, fold: bool, depth: int = 0
    ) -> Int64s:
        """Read the text, and give a table of the hits that start in the candidates and lie in the
        scope's bytes. Each pattern's come in text order. Threads may call it at once.

        Candidates without owners are for all of `patterns`. With `fold`, a row may stand for later
        hits in its string too. With a `depth`, only a candidate's first hit is wanted, and that is
        expected in so many bytes.
        """

    def hits_in(self, excerpts: Excerpts, scope: Scope) -> Int64s:
        """The hits in some snippets, from the match that each was cut round. It may give more."""
        firsts = excerpts.matches
        near = Candidates(firsts[:, ID], firsts[:, OFFSET], excerpts.stops - 1)
        return self.verify(near, np.arange(self.size), scope, False)

    def walk(
        self, searcher: Searcher, segments: range, budgets: Int64s, limit: int | None
    ) -> tuple[Int64s, Int64s]:
        """If it `walks`: the intervals of the matching texts, by segment, and the hits across cuts.

        Steps are taken from each pattern's budget, and one that falls below 0 was given up. It may
        stop once a pattern has `limit` hits.
        """
        raise NotImplementedError

    def few_matches(self, scope: Scope, most: int, fold: bool) -> Int64s | None:
        """A lone pattern's table of hits, in one call, in a store without cuts. None if it has over
        `most` in the store, or there is no such call for it."""
        return None

    def seeds(self) -> Seeds | None:
        return None

    def refusal(self, pattern: int) -> Exception:
        """If it `has_errors`: why a pattern is too dear to search for."""
        raise NotImplementedError
