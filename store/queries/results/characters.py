"""Hits with offsets and lengths in characters."""

import numpy as np

from suffixdb.algorithms.inexact.tables import changes
from suffixdb.algorithms.stretches import group
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.snippets import character_numbers
from suffixdb.results import Hits
from suffixdb.state.view import View

BYTES_AT_ONCE = 1 << 24


def in_characters(view: View, hits: Hits, workspace: Workspace) -> Hits:
    """Each string is read as far as its last hit."""
    if not isinstance(hits, Hits):
        raise TypeError(f"hits must be what locate gives, not {type(hits).__name__}")
    order = hits.ids.argsort(kind="stable")
    ids, starts = hits.ids[order], hits.offsets[order]
    stops, totals = starts + hits.lengths[order], view.lengths(ids)
    if (totals < 0).any():
        raise KeyError(ids.item(totals.argmin()))
    if ((starts < 0) | (stops <= starts) | (stops > totals)).any():
        raise ValueError("a hit lies outside its string, so it is not one of this store")
    is_first = changes(ids)
    firsts, strings = is_first.nonzero()[0], is_first.cumsum() - 1
    ends = np.maximum.reduceat(stops, firsts) if len(ids) else stops
    edges = np.append(firsts, len(ids))
    numbers = np.empty((2, len(ids)), np.int64)
    for some in group(ends, BYTES_AT_ONCE):
        text, targets = view.read(ids[firsts[some]], 0 * ends[some], ends[some], workspace)
        own = slice(edges[some.start], edges[some.stop])
        bytes_at = np.stack((starts[own], stops[own] - 1)) + targets[strings[own] - some.start]
        numbers[:, order[own]] = character_numbers(text, targets, bytes_at.ravel()).reshape(2, -1)
    return Hits(hits.ids, numbers[0], numbers[1] + 1 - numbers[0], hits.distances, hits.strands)
