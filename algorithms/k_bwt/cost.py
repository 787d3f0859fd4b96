"""What a query on the index is expected to take, in microseconds."""

from typing import NamedTuple

from suffixdb.algorithms.indexes.base import Question

STEP = {"corrections": 0.09, "wavelets": 0.9}
"""One LF step among many that overlap."""
CALL = 2.0
FIRST_BATCH = 8.0


class CostModel(NamedTuple):
    k: int
    rate: int
    step: float
    rows: int
    groups: int

    def __call__(self, question: Question) -> float:
        length, hits, wanted, ordered, share = question
        locate = self.step * self.rate / 2
        search = 0.0 if share >= 1 else 4 * self.rate * locate
        cost = CALL + 0.2 * length + (FIRST_BATCH + wanted * locate if wanted else 0.0)
        if length == self.k:
            return cost + search
        if length < self.k:
            if share >= 1 and not (ordered and wanted):
                return cost
            groups = min(hits, max(hits * self.groups / self.rows, 1))
            return cost + min(hits * locate, groups * (search + locate))
        candidates = hits + self.rows / self.groups * 10
        return cost + search + share * self.step * (1.5 * candidates + hits * (length - self.k))
