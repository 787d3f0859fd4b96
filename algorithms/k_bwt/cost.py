"""What a query on the index is expected to take. All times are in microseconds."""

from collections.abc import Sequence

from suffixdb.algorithms.indexes.base import Question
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

    def __call__(self, question: Question) -> float:
        length, hits, wanted, ordered, share = question
        inside = hits * share
        located = min(max(wanted, FIRST_BATCH), inside) if wanted else 0.0
        cost = CALL + SYMBOL * length + (CURSOR + located * self._locate if wanted else 0.0)
        if length < self._k:
            return cost + (self._visit_groups(question) if share < 1 or (ordered and wanted) else 0)
        if share < 1:
            cost += SEARCH_LOCATES * self._locate
        if length > self._k:
            tried = share * (located / inside if located else 1.0)
            cost += tried * self._step * (1.5 * self._usual_group + hits * (length - self._k + 1))
        return cost

    def _visit_groups(self, question: Question) -> float:
        """A pattern shorter than k: locate each group's first row, or search each group."""
        missing, hits = self._k - question.length, question.hits
        groups = min(hits, self._branching**missing + hits * missing * self._ends_a_row)
        each = GROUP_LOCATES if question.share < 1 else 1
        return self._locate * min(hits, 2 * SEARCH_LOCATES + each * groups)
