"""The short cut for a k-gram, whose hits the `kgram` index keeps as one list in text order.

Reading or counting a stretch of that list takes a fifth of the time that planning does.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple, cast

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.indexes.base import Region
from suffixdb.ffi.matches import ANYWHERE
from suffixdb.queries.arguments import as_pattern
from suffixdb.queries.options import EXACT
from suffixdb.queries.query import Query
from suffixdb.queries.scope import Scope
from suffixdb.results import Hits
from suffixdb.values import Text

if TYPE_CHECKING:
    from suffixdb.algorithms.k_bwt.index import KgramIndex

KIND = "kgram"


class GramLists(NamedTuple):
    gram: bytes
    stretches: list[tuple[Segment, int, int]]
    """The first segments of the scope, each with the range of its strings that lie there."""
    rest: Scope | None
    """What follows them, which is left to the pipeline."""

    def total(self) -> int | None:
        """None unless the lists have just the scope's hits."""
        if self.rest is not None or any(
            one.dead_rows and one.live_between(first, stop) < stop - first
            for one, first, stop in self.stretches
        ):
            return None
        return sum(
            one.search_index(KIND).count(self.gram, Region((first, 0), (stop, 0)))
            for one, first, stop in self.stretches
        )

    def hits(self) -> Iterator[Hits]:
        for segment, first, stop in self.stretches:
            region, length = Region((first, 0), (stop, 0)), len(self.gram)
            for places in segment.search_index(KIND).places(self.gram, region, ordered=True):
                yield Hits(*segment.kernel.resolve(*places, length), length)


def _k_of(segment: Segment) -> int:
    return cast("KgramIndex", segment.index(KIND)).k


def gram_lists(query: Query, pattern: Text) -> GramLists | None:
    """None unless it is a plain k-gram in a range of whole strings, none of them cut."""
    view, scope = query.view, query.scope
    if KIND not in view.manifest.indexes or query.using not in (None, KIND) or view.has_cuts:
        return None
    if query.likeness != EXACT or scope.ids is not None or not scope.has_whole_strings:
        return None
    gram = as_pattern(pattern)
    stretches: list[tuple[Segment, int, int]] = []
    for segment in view.segments:
        if scope.first_id <= segment.last_id and segment.first_id < scope.stop_id:
            if KIND not in segment.index_parts or _k_of(segment) != len(gram):
                return GramLists(gram, stretches, scope.between(segment.first_id, ANYWHERE))
            first, stop = segment.kernel.strings_between(scope.first_id, scope.stop_id)
            stretches += [(segment, first, stop)] if first < stop else []
    return GramLists(gram, stretches, None)
