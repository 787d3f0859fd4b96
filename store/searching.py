"""The calls that take patterns, which `Store`, `Snapshot` and `Transaction` share."""

import sys
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from suffixdb.errors import ClosedError
from suffixdb.ffi.runtime import Int64s
from suffixdb.options import whole_number
from suffixdb.queries.arguments import check_limit, listed
from suffixdb.queries.options import LineOptions, QueryOptions, Strand, with_options
from suffixdb.queries.query import Query, parse_query
from suffixdb.queries.results import counts, hits, strings, text
from suffixdb.queries.results.page import Order, Paging, page
from suffixdb.reports import Explanation
from suffixdb.results import Context, Hit, Hits, Line, Match, Span
from suffixdb.state.session import Hold, Session
from suffixdb.state.view import View
from suffixdb.values import Text

if sys.version_info >= (3, 11):
    from typing import Unpack
else:
    from typing_extensions import Unpack

__all__ = ["Searching", "Unpack", "stream"]

Item = TypeVar("Item")


def stream(hold: Hold, batches: Iterator[Iterable[Item]]) -> Iterator[Item]:
    """Make each batch inside the hold, and give out its items outside it."""
    while True:
        with hold:
            batch = next(batches, None)
        if batch is None:
            return
        for item in batch:
            if hold.ended:
                raise ClosedError("the store, snapshot or transaction of this iterator is closed")
            yield item


class Searching(ABC):
    """A `str` stands for its UTF-8, and offsets count bytes."""

    _session: Session

    @abstractmethod
    def _hold(self, *, once: bool = True) -> Hold:
        """The state to read: for one `with` block, or for as many as an iterator needs."""

    def _query(self, view: View, options: Mapping[str, Any]) -> Query:
        return parse_query(view, self._session.workspace, options)

    @with_options
    def count(self, pattern: Text, **options: Unpack[QueryOptions]) -> int:
        """How often the pattern occurs. Overlapping occurrences all count."""
        with self._hold() as view:
            return counts.count(self._query(view, options), pattern)

    @with_options
    def contains(self, pattern: Text, **options: Unpack[QueryOptions]) -> bool:
        """Whether the pattern occurs."""
        with self._hold() as view:
            return counts.contains(self._query(view, options), pattern)

    @with_options
    def count_many(self, patterns: Iterable[Text], **options: Unpack[QueryOptions]) -> Int64s:
        """The count of each pattern, as an array. Much quicker than a call for each."""
        patterns = listed(patterns)
        with self._hold() as view:
            return counts.count_many(self._query(view, options), patterns)

    @with_options
    def locate(
        self, pattern: Text, *, limit: int | None = None, **options: Unpack[QueryOptions]
    ) -> Hits:
        """Where the pattern occurs, sorted by id and offset. `limit` gives any that many.

        More hits than memory holds are a `MemoryBudgetError`.
        """
        with self._hold() as view:
            return hits.locate(self._query(view, options), pattern, check_limit(limit))

    @with_options
    def locate_many(
        self, patterns: Iterable[Text], *, limit: int | None = None, **options: Unpack[QueryOptions]
    ) -> Sequence[Hits]:
        """What `locate` gives for each pattern. Much quicker than a call for each."""
        patterns, limit = listed(patterns), check_limit(limit)
        with self._hold() as view:
            return hits.locate_many(self._query(view, options), patterns, limit)

    @with_options
    def iter_locate(self, pattern: Text, **options: Unpack[QueryOptions]) -> Iterator[Hit]:
        """The hits in order, lazily, from the state at the time of this call."""
        hold = self._hold(once=False)
        with hold as view:
            return stream(hold, hits.in_order(self._query(view, options), pattern))

    @with_options
    def context(
        self,
        pattern: Text,
        *,
        width: int = 40,
        limit: int | None = None,
        **options: Unpack[QueryOptions],
    ) -> list[Context]:
        """Each hit of `locate` with up to `width` bytes a side, never half a UTF-8 character."""
        width = whole_number("width", width, 0)
        with self._hold() as view:
            query = self._query(view, options)
            return text.contexts(query, hits.locate(query, pattern, check_limit(limit)), width)

    @with_options
    def matching(
        self,
        *all_of: Text,
        any_of: Iterable[Text] = (),
        none_of: Iterable[Text] = (),
        limit: int | None = None,
        **options: Unpack[QueryOptions],
    ) -> Int64s:
        """The sorted ids of the strings that hold every pattern of `all_of`, one of `any_of` if
        that has any, and none of `none_of`; or the first `limit` of them.

        The options apply to each pattern. With a filter, there need be no pattern.
        """
        terms, limit = strings.Terms.of(all_of, any_of, none_of), check_limit(limit)
        with self._hold() as view:
            return strings.matching(self._query(view, options), terms, limit)

    @with_options
    def search(
        self,
        *all_of: Text,
        any_of: Iterable[Text] = (),
        none_of: Iterable[Text] = (),
        order: Order = "id",
        limit: int | None = 10,
        offset: int = 0,
        width: int = 40,
        **options: Unpack[QueryOptions],
    ) -> list[Match]:
        """A page of the strings that `matching` picks: `limit` of them, after the first `offset`.

        `order` is "id", "newest" or "rank", which is by BM25. A snippet is the string's first hit
        with up to `width` characters on each side.
        """
        terms = strings.Terms.of(all_of, any_of, none_of)
        paging = Paging.of(order, limit, offset, width)
        with self._hold() as view:
            return page(self._query(view, options), terms, paging)

    @with_options
    def grep(
        self,
        pattern: Text,
        *,
        regex: bool = True,
        word: bool = False,
        before: int = 0,
        after: int = 0,
        limit: int | None = None,
        **options: Unpack[LineOptions],
    ) -> Iterator[Line]:
        """The lines that match, lazily, in order of id and line, from the state at this call.

        With `word`, a match has no letter, digit or underscore beside it. `before` and `after` add
        so many lines of context. `limit` counts matching lines.
        """
        from suffixdb.queries.results import lines

        wanted = lines.Wanted.of(before, after, limit, word)
        hold = self._hold(once=False)
        with hold as view:
            query = self._query(view, {**options, "regex": regex})
            return stream(hold, lines.grep(query, pattern, wanted))

    @with_options
    def count_by_string(self, pattern: Text, **options: Unpack[QueryOptions]) -> Counter[int]:
        """How often the pattern occurs in each string that holds it, by id."""
        with self._hold() as view:
            return strings.count_by_string(self._query(view, options), pattern)

    @with_options
    def explain(self, pattern: Text, **options: Unpack[QueryOptions]) -> Explanation:
        """Run a count and a locate, and give their plans, and for each segment the index that
        answered and the records read."""
        from suffixdb.queries.results.explain import explain

        with self._hold() as view:
            return explain(self._query(view, options), pattern)

    def longest_matches(
        self, query: Text, *, min_length: int = 1, strand: Strand | None = None
    ) -> list[Span]:
        """The stretches of `query` that occur and lie inside no longer one that does, by start.

        With `strand="both"` a stretch also occurs where its reverse complement does, and a query
        that is not DNA or RNA is a `ValueError`.
        """
        from suffixdb.queries.results.spans import longest_spans

        with self._hold() as view:
            return longest_spans(self._query(view, {"strand": strand}), query, min_length)

    def in_characters(self, hits: Hits) -> Hits:
        """The same hits with offsets and lengths in the characters of
        `get(id).decode(errors="replace")`. A hit in a removed string is a `KeyError`."""
        from suffixdb.queries.results.characters import in_characters

        with self._hold() as view:
            return in_characters(view, hits, self._session.workspace)
