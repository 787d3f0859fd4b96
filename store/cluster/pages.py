"""A page of results from a set of shards: each gives its best, and those are merged."""

from collections.abc import Callable
from functools import partial
from typing import Any

from suffixdb.cluster.results import ShardMatch
from suffixdb.database import Store
from suffixdb.queries.results.page import Paging, page
from suffixdb.queries.results.ranking import Figures, Ranking
from suffixdb.queries.results.strings import Picker, Terms
from suffixdb.results import Match


def _figures(terms: Terms, options: dict[str, Any], store: Store) -> Figures:
    with store._hold() as view:
        query = store._query(view, options)
        return Ranking(query, terms, Picker(query, terms)).figures


def _page(
    terms: Terms, paging: Paging, figures: Figures | None, options: dict[str, Any], store: Store
) -> list[Match]:
    with store._hold() as view:
        return page(store._query(view, options), terms, paging, figures)


def merged_page(
    ask_each: Callable[[Callable[[Store], Any]], list[Any]],
    terms: Terms,
    paging: Paging,
    options: dict[str, Any],
) -> list[ShardMatch]:
    """Ranks are by the figures of the whole set, which takes a round of asking more."""
    figures = None
    if paging.order == "rank":
        strings, sizes, holders = zip(*ask_each(partial(_figures, terms, options)), strict=True)
        figures = Figures(sum(strings), sum(sizes), list(map(sum, zip(*holders, strict=True))))
    pages = ask_each(partial(_page, terms, paging._replace(start=0), figures, options))
    found = [ShardMatch(shard, *match) for shard, own in enumerate(pages) for match in own]
    if paging.order == "newest":
        found.sort(key=lambda match: -match.shard)
    elif paging.order == "rank":
        found.sort(key=lambda match: -(match.score or 0))
    return found[paging.start : paging.stop]
