"""What a query on the index is expected to take. All times are in microseconds."""

from collections.abc import Sequence

from suffixdb.ffi.k_bwt import FIRST_BATCH
from suffixdb.ffi.layout import LayoutShape

STEP = {"corrections": 0.15, "wavelets": 0.8}
"""One LF step among many whose memory reads overlap."""
CALL = 1.5
CURSOR = 14.0
SYMBOL = 0.2
"""One step of backward search."""
SEARCH_LOCATES = 24
"""What a binary search in a large group costs, in rows located."""
GROUP_LOCATES = 4
"""The same for an average group among a short pattern's, most of which are small."""


class CostModel:
    def __init__(
        self, k: int, lf: str, layout: LayoutShape, rows: int, classes: Sequence[int]
    ) -> None:
        """`classes` counts the groups of 1 row, of 2 or 3, of 4 to 7 and so on."""
        self._k, self._step = k, STEP[lf]
        self._locate = self._step * layout.rate / 2
        self._ends_a_row = layout.strings / rows
        self._branching: float = sum(classes) ** (1 / k)
        """About how many symbols follow a context."""
        weights = [count << power for power, count in enumerate(classes)]
        self._usual_group: float = 1.5 * 2 ** (
            sum(power * weight for power, weight in enumerate(weights)) / sum(weights)
        )
        """The geometric mean, over rows, of the size of a row's group."""

    def __call__(self, length: int, hits: int, wanted: int, share: float) -> float:
        """For a pattern of `length` with so many `hits` in the segment, of which `wanted` will be
        placed, in a region that is this `share` of the text."""
        inside = hits * share
        located = min(max(wanted, FIRST_BATCH), inside) if wanted else 0.0
        cost = CALL + SYMBOL * length + (CURSOR + located * self._locate if wanted else 0.0)
        if length < self._k:
            return cost + (self._search_groups(self._k - length, hits) if share < 1 else 0)
        if share < 1:
            cost += SEARCH_LOCATES * self._locate
        if length > self._k:
            tried = share * (located / inside if located else 1.0)
            cost += tried * self._step * (1.5 * self._usual_group + hits * (length - self._k + 1))
        return cost

    def _search_groups(self, missing: int, hits: int) -> float:
        """A pattern so much shorter than k: search each of its groups for the region."""
        groups = min(hits, self._branching**missing + hits * missing * self._ends_a_row)
        return self._locate * min(hits, 2 * SEARCH_LOCATES + GROUP_LOCATES * groups)
