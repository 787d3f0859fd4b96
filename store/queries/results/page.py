"""A page of results: some strings in an order, each with a snippet round its first hit."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Literal, NamedTuple, get_args

from suffixdb.ffi.matches import ANYWHERE, ID
from suffixdb.options import whole_number
from suffixdb.queries.arguments import check_limit
from suffixdb.queries.options import one_of
from suffixdb.queries.query import Query
from suffixdb.queries.results.ranking import Figures, Ranking
from suffixdb.queries.results.snippets import snippets
from suffixdb.queries.results.strings import Picker, Terms
from suffixdb.results import Match

Order = Literal["id", "newest", "rank"]
ORDERS: tuple[str, ...] = get_args(Order)
_make_match = partial(tuple.__new__, Match)


class Paging(NamedTuple):
    order: str
    start: int
    stop: int | None
    width: int

    @classmethod
    def of(cls, order: Any, limit: Any, offset: Any, width: Any) -> "Paging":
        start, limit = min(whole_number("offset", offset, 0), ANYWHERE), check_limit(limit)
        width = min(whole_number("width", width, 0), ANYWHERE // 8)
        return cls(one_of("order", order, ORDERS), start, limit and start + limit, width)


def page(query: Query, terms: Terms, paging: Paging, figures: Figures | None = None) -> list[Match]:
    """`figures` are those to rank by, if not the store's own."""
    picker, (order, start, stop, width) = Picker(query, terms), paging
    scores: Sequence[float | None]
    if order == "rank" and query.scope.strings:
        ranking = Ranking(query, terms, picker)
        found, all_scores = ranking.best(stop, figures or ranking.figures)
        found, scores = found[start:], all_scores[start:]
    else:
        found = picker.first(stop, order == "newest")[start:]
        scores = [None] * len(found)
    if not len(found):
        return []
    texts = snippets(query, picker.matchers, found, width)  # it refuses a hit in no live string
    entries = query.view.describe_many(found[:, ID].tolist())
    return [
        _make_match((id, name, meta, score, *text))
        for (id, name, _, meta), score, text in zip(entries, scores, texts, strict=True)
    ]
