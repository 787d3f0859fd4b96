"""What a query chooses and reads."""

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.ffi.matches import HITS, LIVE, SEGMENT
from suffixdb.queries.matchers.base import Matcher
from suffixdb.queries.matchers.registry import matcher_for
from suffixdb.queries.options import EXACT
from suffixdb.queries.pipeline import Matches
from suffixdb.queries.query import Query
from suffixdb.queries.sources.base import Demand, Detail
from suffixdb.queries.spellings import spelling
from suffixdb.reports import Explanation, PlanStep, Reads, TextCount
from suffixdb.state.view import number_of, records_read
from suffixdb.values import Text

LOCATED_AT_MOST = 100_000
TEXTS_AT_MOST = 16
"""Of each segment."""


def _reads(segment: Segment, choice: str | None) -> Reads:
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


def _run(query: Query, pattern: Text, demand: Demand) -> tuple[int, list[Reads], Matches]:
    """On a view that has read nothing yet, so that every record shows."""
    fresh = query._replace(view=query.view.unread())
    matches = Matches(fresh, matcher_for(fresh, [pattern]), demand)
    hits = sum(int(batch[:, HITS].sum()) for batch in matches)
    indexes, segments = matches.search.indexes(), enumerate(fresh.view.segments)
    return hits, [_reads(segment, indexes.get(number)) for number, segment in segments], matches


def _plan(matches: Matches) -> list[PlanStep]:
    """Steps in a row by one source count as one."""
    plan: list[PlanStep] = []
    for source, request, price in matches.search.steps:
        if not plan or plan[-1]["method"] != source.name:
            plan.append({"method": source.name, "segments": [], "microseconds": 0})
        plan[-1]["segments"] = sorted({*plan[-1]["segments"], *request.portion.numbers})
        plan[-1]["microseconds"] += round(price)
    return plan


def _texts(query: Query, matcher: Matcher) -> list[TextCount]:
    """The commonest texts that a walk of the index finds."""
    intervals = Matches(query, matcher, Demand()).task.walk().intervals
    texts: list[TextCount] = []
    for number in range(len(query.view.segments)):
        own = intervals[intervals[:, SEGMENT] == number]
        for one in own[(-own[:, LIVE]).argsort(kind="stable")[:TEXTS_AT_MOST]]:
            text = spelling(query.view, matcher, one).decode(errors="surrogateescape")
            texts.append({"segment": number, "text": text, "count": one.item(LIVE)})
    return texts


def explain(query: Query, pattern: Text) -> Explanation:
    count, counting, counted = _run(query, pattern, Demand(Detail.TOTAL))
    located, locating, found = _run(query, pattern, Demand(limit=LOCATED_AT_MOST))
    explanation: Explanation = {
        "count": count,
        "located": min(located, LOCATED_AT_MOST),
        "plans": {"count": _plan(counted), "locate": _plan(found)},
        "segments": [
            {"segment": number, "index": first["index"], "count": first, "locate": second}
            for number, (first, second) in enumerate(zip(counting, locating, strict=True))
        ],
    }
    if query.likeness != EXACT:
        methods, matcher = [step["method"] for step in _plan(counted)], counted.task.matcher
        explanation["method"] = methods[0] if methods else "backtracking"
        if (seeds := matcher.seeds()) and "seeds" in methods:
            explanation["seeds"] = _texts(query, seeds.matcher)
        if {"backtracking", "lists"}.intersection(methods):
            explanation["spellings"] = _texts(query, matcher)
    return explanation
