"""A pattern's hits in batches, and the text round them, in bounded memory."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from suffixdb.algorithms.stretches import chunks
from suffixdb.ffi.matches import ANYWHERE
from suffixdb.inspection.opened import Opened
from suffixdb.queries.query import parse_query
from suffixdb.queries.results import hits, text
from suffixdb.results import Context, Hits, Line
from suffixdb.values import Text

_PATTERNS_AT_ONCE, _HITS_EACH = 512, 1024


class HitsInContext:
    def __init__(self, opened: Opened, options: Mapping[str, Any]) -> None:
        self._snapshot, self._options = opened.snapshot, options
        self._query = parse_query(opened.view, opened.workspace, options)

    def batches(self, pattern: Text, limit: int | None, size: int) -> Iterator[Hits]:
        """All the hits in order, or any `limit` of them, at most `size` at a time."""
        query = self._query
        found = (
            hits.in_order(query, pattern) if limit is None else [hits.locate(query, pattern, limit)]
        )
        return (batch[some] for batch in found for some in chunks(len(batch), size))

    def each(
        self, patterns: Sequence[Text], limit: int | None, size: int
    ) -> Iterator[Iterator[Hits]]:
        """`batches` for each pattern. Those with few hits are searched for together."""
        if len(patterns) == 1:
            yield self.batches(patterns[0], limit, size)
            return
        most = min(limit or _HITS_EACH, _HITS_EACH)
        for some in chunks(len(patterns), _PATTERNS_AT_ONCE):
            found = self._snapshot.locate_many(patterns[some], limit=most, **self._options)
            for pattern, first in zip(patterns[some], found, strict=True):
                if len(first) < most or most == limit:
                    yield iter([first[part] for part in chunks(len(first), size)])
                else:
                    yield self.batches(pattern, limit, size)

    def contexts(self, batch: Hits, width: int) -> list[Context]:
        return text.contexts(self._query, batch, width)


class MatchingLines:
    """Quicker ways than `grep` to an expression's lines, where not every match is needed."""

    def __init__(
        self, opened: Opened, pattern: Text, *, word: bool = False, **options: Any
    ) -> None:
        self._query = parse_query(opened.view, opened.workspace, {**options, "regex": True})
        self._pattern, self._word = pattern, word

    def leading(self, most: int, before: int = 0, after: int = 0) -> Iterator[Line]:
        """At least each string's first `most` matching lines, with one span each, and context."""
        from suffixdb.queries.results import lines

        wanted = lines.Wanted.of(before, after, None, self._word)
        each = min(most + wanted.after, ANYWHERE)  # a line of context may match too
        wanted = wanted._replace(once=each > 1, each=each)
        return chain.from_iterable(lines.grep(self._query, self._pattern, wanted))

    def counts(self) -> Iterator[tuple[int, str | None, int]]:
        """Each file's id, name and number of matching lines."""
        from suffixdb.queries.results import lines

        return lines.counts(self._query, self._pattern, self._word)
