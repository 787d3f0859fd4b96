"""What a query chooses and reads."""

from typing import Any, NamedTuple

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.queries.arguments import Query
from suffixdb.queries.lookup import Lookup
from suffixdb.state.view import View, number_of, records_read

LOCATED_AT_MOST = 100_000


def _reads(segment: Segment, choice: str | None) -> dict[str, Any]:
    resident = set()
    if choice in segment.index_parts:
        part, columns = segment.index_parts[choice], segment.index(choice).resident_columns()
        resident = {(number_of(part), column) for column in columns}
        # What turns the index's answer into live hits is small, and stays in memory too.
        resident |= {(number_of(segment.part), column) for column in ("runs", "overlaps")}
        resident |= {(number_of(dead), name) for dead in segment.dead_parts for name in dead.shapes}
    read = [(number_of(part), *one) for part in segment.parts() for one in records_read(part)]
    return {
        "index": choice,
        "records": [f"{part}/{column}/{number}" for part, column, number in read],
        "disk_accesses": sum(record[:2] not in resident for record in read),
    }


class Trace(NamedTuple):
    hits: int
    choices: dict[int, str]
    """By segment: the index that answered."""
    method: str | None = None


def _trace(view: View, pattern: bytes, query: Query, limit: int | None) -> Trace:
    """Of a count, or with a `limit` of a locate."""
    if query.variation:
        from suffixdb.queries import inexact

        return Trace(*inexact.trace(view, pattern, query, limit))
    lookup = Lookup(view, pattern, query)
    return Trace(lookup.count() if limit is None else len(lookup.locate(limit)[0]), lookup.choices)


def explain(view: View, pattern: bytes, query: Query) -> dict[str, Any]:
    def traced(limit: int | None) -> tuple[Trace, list[dict[str, Any]]]:
        """Run on a view that has read nothing yet, so that every record shows."""
        fresh = view.unread()
        trace = _trace(fresh, pattern, query, limit)
        segments = enumerate(fresh.segments)
        return trace, [_reads(segment, trace.choices.get(number)) for number, segment in segments]

    (count, counting), (located, locating) = traced(None), traced(LOCATED_AT_MOST)
    return {
        "count": count.hits,
        "located": located.hits,
        **({"method": count.method} if count.method else {}),
        "segments": [
            {"segment": number, "index": first["index"], "count": first, "locate": second}
            for number, (first, second) in enumerate(zip(counting, locating, strict=True))
        ],
    }
