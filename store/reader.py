"""The reading calls that `Store`, `Snapshot` and `Transaction` share."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, Protocol, TypeVar

import numpy as np

from suffixdb.algorithms.workspace import Workspace
from suffixdb.errors import ClosedError
from suffixdb.ffi.runtime import Int64s
from suffixdb.ffi.search import Patterns
from suffixdb.options import whole_number
from suffixdb.queries import exact, text
from suffixdb.queries.arguments import (
    PLAIN,
    Query,
    as_pattern,
    as_patterns,
    check_limit,
    parse_query,
)
from suffixdb.queries.explain import explain
from suffixdb.results import Context, Entry, Hit, Hits, Span
from suffixdb.state.labels import names
from suffixdb.state.labels.lookup import LabelSource
from suffixdb.state.labels.values import as_key
from suffixdb.state.session import Hold, Session
from suffixdb.state.view import View
from suffixdb.values import Text, as_buffer, as_id, as_ids

Item = TypeVar("Item")


class _Searches(Protocol):
    """What the modules `exact` and `inexact` both have."""

    def count(self, view: View, pattern: bytes, query: Query) -> int: ...
    def contains(self, view: View, pattern: bytes, query: Query) -> bool: ...
    def count_many(
        self, view: View, patterns: Patterns, query: Query, workspace: Workspace
    ) -> Int64s: ...
    def locate(self, view: View, pattern: bytes, query: Query, limit: int | None) -> Hits: ...
    def locate_many(
        self, view: View, patterns: Patterns, query: Query, limit: int | None, workspace: Workspace
    ) -> Sequence[Hits]: ...
    def in_order(self, view: View, pattern: bytes, query: Query) -> Iterator[Hits]: ...


@cache
def _inexact() -> _Searches:
    from suffixdb.queries import inexact

    return inexact


def _searches(query: Query) -> _Searches:
    return _inexact() if query.variation else exact


def _stream(hold: Hold, batches: Iterator[Iterable[Item]]) -> Iterator[Item]:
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


class Reader(ABC):
    """A `str` stands for its UTF-8, offsets count bytes, and text comes back as `bytes`.

    The queries take the options `within`, `anchor`, `ignore_case`, `strand`, `mismatches`,
    `edits` and `using`.
    """

    _session: Session

    @abstractmethod
    def _hold(self, *, once: bool = True) -> Hold:
        """The state to read: for one `with` block, or for as many as an iterator needs."""

    @contextmanager
    def _hold_labels(self) -> Iterator[LabelSource]:
        """The names and metadata of the state to read."""
        with self._hold() as view:
            yield view.labels

    def count(self, pattern: Text, **options: Any) -> int:
        """How often the pattern occurs. Overlapping occurrences all count."""
        with self._hold() as view:
            if not options:
                return exact.count(view, as_pattern(pattern), PLAIN)
            query = parse_query(view, options)
            return _searches(query).count(view, as_pattern(pattern), query)

    def contains(self, pattern: Text, **options: Any) -> bool:
        """Whether the pattern occurs."""
        with self._hold() as view:
            query = parse_query(view, options)
            return _searches(query).contains(view, as_pattern(pattern), query)

    def count_many(self, patterns: Iterable[Text], **options: Any) -> Int64s:
        """The count of each pattern. Much quicker than a call for each."""
        packed = as_patterns(patterns)
        with self._hold() as view:
            query = parse_query(view, options)
            return _searches(query).count_many(view, packed, query, self._session.workspace)

    def locate(self, pattern: Text, *, limit: int | None = None, **options: Any) -> Hits:
        """Where the pattern occurs, sorted by id and offset. `limit` gives any that many."""
        with self._hold() as view:
            query = parse_query(view, options)
            return _searches(query).locate(view, as_pattern(pattern), query, check_limit(limit))

    def locate_many(
        self, patterns: Iterable[Text], *, limit: int | None = None, **options: Any
    ) -> Sequence[Hits]:
        """The hits of each pattern, at most `limit` of each."""
        packed, limit = as_patterns(patterns), check_limit(limit)
        with self._hold() as view:
            query = parse_query(view, options)
            return _searches(query).locate_many(view, packed, query, limit, self._session.workspace)

    def iter_locate(self, pattern: Text, **options: Any) -> Iterator[Hit]:
        """The hits in order, lazily, from the state at the time of this call."""
        hold = self._hold(once=False)
        with hold as view:
            query = parse_query(view, options)
            return _stream(hold, _searches(query).in_order(view, as_pattern(pattern), query))

    def context(
        self, pattern: Text, *, width: int = 40, limit: int | None = None, **options: Any
    ) -> list[Context]:
        """Each hit with up to `width` bytes on either side, never half a UTF-8 character."""
        width = whole_number("width", width, 0)
        with self._hold() as view:
            query = parse_query(view, options)
            hits = _searches(query).locate(view, as_pattern(pattern), query, check_limit(limit))
            return text.contexts(view, hits, width, query.using, self._session.workspace)

    def matching(
        self,
        *all_of: Text,
        any_of: Iterable[Text] = (),
        none_of: Iterable[Text] = (),
        **options: Any,
    ) -> Int64s:
        """The sorted ids of the strings that hold every pattern of `all_of`, one of `any_of` if
        that has any, and none of `none_of`. The options apply to each pattern."""
        from suffixdb.queries import by_string

        groups = as_patterns(all_of), as_patterns(any_of), as_patterns(none_of)
        with self._hold() as view:
            query = parse_query(view, options)
            return by_string.matching(view, *groups, query, self._session.workspace)

    def count_by_string(self, pattern: Text, **options: Any) -> Counter[int]:
        """How often the pattern occurs in each string that holds it, by id."""
        from suffixdb.queries import by_string

        with self._hold() as view:
            return by_string.count(view, as_pattern(pattern), parse_query(view, options))

    def longest_matches(self, query: Text, *, min_length: int = 1) -> list[Span]:
        """The stretches of `query` that occur and lie inside no longer one that does, by start."""
        from suffixdb.ffi.inexact import longest_matches

        data = as_pattern(query) if len(as_buffer(query, "a query")) else b""
        least = min(whole_number("min_length", min_length, 1), len(data) + 1)
        with self._hold() as view:
            return list(map(Span, *longest_matches(view.searcher, data, least).T.tolist()))

    def explain(self, pattern: Text, **options: Any) -> dict[str, Any]:
        """For each segment, the index used and the records that count and locate read."""
        with self._hold() as view:
            return explain(view, as_pattern(pattern), parse_query(view, options))

    def get(self, id: int) -> bytes:
        """A whole string. An unknown or removed id is a `KeyError`."""
        return self.extract(id, None, None)

    def extract(self, id: int, start: int | None, stop: int | None) -> bytes:
        """The same as `get(id)[start:stop]`, at a cost that follows its length."""
        with self._hold() as view:
            return text.extract(view, as_id(id), slice(start, stop), self._session.workspace)

    def get_many(self, ids: Iterable[int]) -> list[bytes]:
        """Whole strings, in the order asked. An unknown or removed id is a `KeyError`."""
        wanted = as_ids(ids)
        with self._hold() as view:
            return text.whole_strings(view, wanted, self._session.workspace)

    def describe(self, id: int) -> Entry:
        """A string's name, length and metadata. An unknown or removed id is a `KeyError`."""
        with self._hold_labels() as labels:
            return labels.describe_many([as_id(id)])[0]

    def describe_many(self, ids: Iterable[int]) -> list[Entry]:
        """`describe` for each id, in the order asked. Much quicker than a call for each."""
        wanted = as_ids(ids)
        with self._hold_labels() as labels:
            return labels.describe_many(wanted)

    def find(self, name: str | int) -> list[int]:
        """The ids of the strings with this name, or with it as a sequence header's first word.

        An `int` stands for its decimal text. If no name is equal, it gives those that are
        canonically equivalent, as NFD is to NFC.
        """
        key = as_key(name)
        with self._hold_labels() as labels:
            return names.find(labels.look_up, key)

    def __len__(self) -> int:
        with self._hold() as view:
            return view.manifest.strings

    def ids(self) -> Int64s:
        """The ids of the live strings, ascending."""
        with self._hold() as view:
            return np.concatenate([np.empty(0, np.int64), *view.id_batches()])

    def items(self) -> Iterator[tuple[int, bytes]]:
        """Each id with its string, in order, lazily, from the state at the time of this call."""
        hold = self._hold(once=False)
        with hold as view:
            return _stream(hold, text.item_batches(view, self._session.workspace))

    def stats(self) -> dict[str, Any]:
        """Figures about the store, as JSON-able values."""
        with self._hold() as view:
            return view.stats()
