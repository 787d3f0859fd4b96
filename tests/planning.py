"""Making the planners choose otherwise than they would for a store as small as a test's."""

from suffixdb.queries import costs, planner, portion, shortcut
from suffixdb.queries.results import counts, hits
from suffixdb.queries.sources import scan, seeds
from suffixdb.queries.sources.registry import source_kinds
from suffixdb.writing import merging

METHODS = [kind.name for kind in source_kinds()]
MERGES = ["sort", "interleave", "pile"]


def force(method, patch):
    """Make one source look far the cheapest, so that it answers wherever it can."""
    patch.setattr(costs, "PLANNING", 0)
    patch.setattr(shortcut, "FEW_HITS", -1)
    patch.setattr(costs, "UNPLANNED", 0)
    for module in counts, hits:
        patch.setattr(module, "gram_lists", lambda *_: None)
    for kind in source_kinds():
        factor = 1 if kind.name == method else 1e6

        def price(self, request, rival, honest=kind.price, factor=factor):
            return (honest(self, request, None) + 1) * factor

        patch.setattr(kind, "price", price)


def take_small_steps(patch):
    """Divide searches as those in a large store are."""
    patch.setattr(costs, "FIRST_PORTION", 0)
    patch.setattr(costs, "UNPLANNED", 0)
    patch.setattr(planner, "FIRST_MARGIN", 0.3)
    patch.setattr(planner, "LEAST_DEPTH", 1)
    patch.setattr(planner, "LEAST_DEPTH_IN_BLOCKS", 1)
    patch.setattr(portion, "MEASURED_STRINGS", 4)
    patch.setattr(hits, "FIRST_HITS", 1)
    patch.setattr(counts, "PATTERNS_A_SHARE", 2)
    patch.setattr(scan, "SHARE_BYTES", 7)
    patch.setattr(scan.Scan, "bytes_at_once", 20)
    patch.setattr(seeds, "CANDIDATES_A_SHARE", 3)


def merge_by(method, patch):
    """Merge by one method wherever it can serve. Small segments would always be sorted."""
    if method != "sort":
        patch.setattr(merging, "SORT_BYTES_A_ROW", 1 << 40)
    if method == "pile":
        patch.setattr(merging, "STEP", 10**9)
