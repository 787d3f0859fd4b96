"""The longest stretches of a text that occur in the store."""

import numpy as np

from suffixdb.algorithms.inexact.strands import both_strands
from suffixdb.algorithms.inexact.tables import changes
from suffixdb.ffi.inexact import longest_matches
from suffixdb.ffi.search import Patterns
from suffixdb.options import whole_number
from suffixdb.queries.arguments import as_pattern
from suffixdb.queries.query import Query
from suffixdb.results import Span
from suffixdb.values import Text, as_buffer


def longest_spans(query: Query, text: Text, min_length: int) -> list[Span]:
    data = as_pattern(text) if len(as_buffer(text, "a query")) else b""
    least = min(whole_number("min_length", min_length, 1), len(data) + 1)
    spans = longest_matches(query.view.searcher, data, least)
    if query.likeness.strand:
        _, opposite = both_strands(Patterns.one(data)).each()
        others = longest_matches(query.view.searcher, opposite, least)
        others[:, :2] = len(data) - others[:, 1::-1]
        starts, stops, counts = np.concatenate((spans, others)).T
        order = np.lexsort((-stops, starts))
        starts, stops, counts = starts[order], stops[order], counts[order]
        firsts = changes(starts, stops).nonzero()[0]
        spans = np.column_stack((starts[firsts], stops[firsts], np.add.reduceat(counts, firsts)))
        spans = spans[changes(np.maximum.accumulate(spans[:, 1]))]
    return list(map(Span, *spans.T.tolist()))
