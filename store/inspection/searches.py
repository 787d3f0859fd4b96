"""A pattern's hits in batches, and the text round them, in bounded memory."""

from collections.abc import Iterator, Mapping
from typing import Any

from suffixdb.algorithms.stretches import chunks
from suffixdb.inspection.opened import Opened
from suffixdb.queries.query import parse_query
from suffixdb.queries.results import hits, text
from suffixdb.results import Context, Hits
from suffixdb.values import Text


class HitsInContext:
    def __init__(self, opened: Opened, options: Mapping[str, Any]) -> None:
        self._query = parse_query(opened.view, opened.workspace, options)

    def batches(self, pattern: Text, limit: int | None, size: int) -> Iterator[Hits]:
        """All the hits in order, or any `limit` of them, at most `size` at a time."""
        query = self._query
        found = (
            hits.in_order(query, pattern) if limit is None else [hits.locate(query, pattern, limit)]
        )
        return (batch[some] for batch in found for some in chunks(len(batch), size))

    def contexts(self, batch: Hits, width: int) -> list[Context]:
        return text.contexts(self._query, batch, width)
