"""What a query chooses and reads."""

from collections.abc import Callable
from typing import Any

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.queries.arguments import Query
from suffixdb.queries.lookup import Lookup
from suffixdb.view import View, number_of

LOCATED_AT_MOST = 100_000


def _reads(segment: Segment, choice: str | None) -> dict[str, Any]:
    resident = set()
    if choice in segment.index_parts:
        part, columns = segment.index_parts[choice], segment.index(choice).resident_columns()
        resident = {(number_of(part), column) for column in columns}
        # What turns the index's answer into live hits is small, and stays in memory too.
        resident |= {(number_of(segment.part), column) for column in ("runs", "overlaps")}
        resident |= {(number_of(dead), name) for dead in segment.dead_parts for name in dead.shapes}
    read = [(number_of(part), *record) for part in segment.parts() for record in part.fetched()]
    return {
        "index": choice,
        "records": [f"{part}/{column}/{number}" for part, column, number in read],
        "disk_accesses": sum(record[:2] not in resident for record in read),
    }


def explain(view: View, pattern: bytes, query: Query) -> dict[str, Any]:
    def traced(action: Callable[[Lookup], int]) -> tuple[int, list[dict[str, Any]]]:
        """Run on a view that has read nothing yet, so that every record shows."""
        fresh = view.unread()
        lookup = Lookup(fresh, pattern, query)
        result = action(lookup)
        segments = enumerate(fresh.segments)
        return result, [_reads(segment, lookup.choices.get(number)) for number, segment in segments]

    count, counting = traced(Lookup.count)
    located, locating = traced(lambda lookup: len(lookup.locate(LOCATED_AT_MOST)[0]))
    return {
        "count": count,
        "located": located,
        "segments": [
            {"segment": number, "index": first["index"], "count": first, "locate": second}
            for number, (first, second) in enumerate(zip(counting, locating, strict=True))
        ],
    }
