"""A quick check that LMDB can follow its trees safely.

LMDB trusts offsets and sizes in its pages, so one changed byte can send it past the end of the
file, which kills the process, or to a page of an earlier commit. Whole levels are checked at
once, and no record is read.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.errors import CorruptStoreError
from suffixdb.ffi import system
from suffixdb.ffi.runtime import Int64s
from suffixdb.storage.pages import BRANCH, LEAF, MAX_DEPTH, NO_PAGE, PAGE_HEADER, Pages, read_at

_PAGES_AT_ONCE = 256
_NODE_HEADER = 8
_COST_OF_A_FREE_LIST_PAGE = 32
"""In other pages: its entries are read one by one."""


class _Extents(NamedTuple):
    firsts: Int64s
    counts: Int64s


def _require(holds: NDArray[np.bool_], numbers: Int64s) -> None:
    if not holds.all():
        raise CorruptStoreError(f"page {numbers[holds.argmin()]} cannot be followed")


def _check_pages(pages: Pages, numbers: Int64s, kind: int, is_main: bool) -> _Extents:
    """Returns the pages that these point to: their children, or those of their large values."""
    size = pages.page_size
    starts = (numbers * size).tolist()
    if len(starts) > 1:
        for start in starts:
            system.read_ahead(pages.descriptor, start, size)
    data = b"".join(read_at(pages.descriptor, start, size).ljust(size, b"\0") for start in starts)
    words = np.frombuffer(data, np.uint16)
    longs = np.ndarray(len(data) - 7, np.int64, data, strides=(1,))  # one at every byte
    bases = np.arange(len(numbers)) * size
    flags, lower, upper = words.reshape(len(numbers), -1)[:, 5:8].T.astype(np.int64)
    counts = (lower - PAGE_HEADER) // 2
    headed = (longs[bases] == numbers) & (flags == kind) & (lower <= upper) & (upper <= size)
    _require(headed & (lower % 2 == 0) & (counts > (kind == BRANCH and is_main)), numbers)
    owners = np.arange(len(numbers)).repeat(counts)
    places = np.arange(len(owners)) - (counts.cumsum() - counts)[owners]
    bases, numbers = bases[owners], numbers[owners]
    at = words[(bases + PAGE_HEADER) // 2 + places].astype(np.int64)
    _require((at >= upper[owners]) & (at <= size - _NODE_HEADER) & (at % 2 == 0), numbers)
    nodes = longs[bases + at]
    key_sizes = nodes >> 48 & 0xFFFF
    key_ends = at + _NODE_HEADER + key_sizes
    _require(is_main | (key_sizes == 8) | ((places == 0) & (kind == BRANCH)), numbers)
    sizes, large = nodes & 0xFFFFFFFF, nodes >> 32 & 0xFFFF
    ends = key_ends if kind == BRANCH else key_ends + np.where(large, 8, sizes)
    _require(ends <= size, numbers)
    order = (bases + at).argsort()  # deleting one of two entries that overlap would wreck the page
    _require((bases + ends)[order[:-1]] <= (bases + at)[order[1:]], numbers)
    if kind == BRANCH:
        return _Extents(nodes & (1 << 48) - 1, np.ones_like(nodes))
    _require(large <= 1, numbers)
    large = large == 1
    firsts, counts = longs[(bases + key_ends)[large]], (sizes[large] + PAGE_HEADER - 1) // size + 1
    _require((firsts >= 2) & (firsts <= pages.size // size - counts), numbers[large])
    return _Extents(firsts, counts)


def _check_tree(pages: Pages, root: int, depth: int, most: float, is_main: bool) -> list[_Extents]:
    """Returns the pages seen to be in use."""
    if (root == NO_PAGE) != (depth == 0) or depth > MAX_DEPTH:
        raise CorruptStoreError("a tree has the wrong depth")
    present = pages.size // pages.page_size
    level, used = np.array([min(root, present)]), []
    for left in reversed(range(depth)):
        _require((level >= 2) & (level < present) & (len(level) < present), level)
        used.append(_Extents(level, np.ones_like(level)))
        if len(level) > most:
            break
        found = [
            _check_pages(pages, level[at : at + _PAGES_AT_ONCE], BRANCH if left else LEAF, is_main)
            for at in range(0, len(level), _PAGES_AT_ONCE)
        ]
        level = np.concatenate([extents.firsts for extents in found])
        used += [] if left else found
    return used


def check_trees(pages: Pages, most: float) -> None:
    """Check the newest commit, leaving out any level of more than `most` pages."""
    commit = pages.commits[0]
    used = _check_tree(pages, commit.free_root, commit.free_depth, most, False)
    free_list_pages = sum(int(extents.counts.sum()) for extents in used)
    used += _check_tree(pages, commit.root, commit.depth, most, True)
    if free_list_pages * _COST_OF_A_FREE_LIST_PAGE <= most:
        free = pages.free(commit).astype(np.int64)
        used.append(_Extents(free, np.ones_like(free)))
    if used:
        firsts, counts = map(np.concatenate, zip(*used, strict=True))
        order = firsts.argsort()
        firsts, stops = firsts[order], (firsts + counts)[order]
        apart = np.append(stops[:-1] <= firsts[1:], stops[-1] <= commit.pages) & (firsts >= 2)
        if not apart.all():
            raise CorruptStoreError(f"page {firsts[apart.argmin()]} is out of place or used twice")
