"""Reading LMDB's pages without LMDB, which follows a damaged page wherever it leads.

The layout is that of LMDB 0.9 on a 64-bit little-endian machine. Nothing here maps the file.
"""

import errno
import os
import struct
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from suffixdb.errors import CorruptStoreError

PAGE_HEADER = 16
BRANCH, LEAF, OVERFLOW = 1, 2, 4
_META_FLAGS, _FREE_TREE_FLAGS = 8, 8
_MAGIC, _LMDB_FORMAT = 0xBEEFC0DE, 1
_PAGE_SIZES = (4096, 8192, 16384, 32768)
NO_PAGE = (1 << 64) - 1
MAX_DEPTH = 32
_BIG_VALUE = 1

_PAGE = struct.Struct("<Q2xHHH")
_NODE = struct.Struct("<IHH")
_META = struct.Struct("<10xH4xII16xIHH32xQ4xHH32xQQQ")


class Commit(NamedTuple):
    """What one of the two meta pages says."""

    id: int
    page_size: int
    root: int
    depth: int
    free_root: int
    free_depth: int
    pages: int


class Place(NamedTuple):
    """Where a value lies in the file."""

    start: int
    size: int


def _commit(data: bytes) -> Commit | None:
    if len(data) < _META.size:
        return None
    flags, magic, version, size, *trees, last, id = _META.unpack_from(data)
    free_flags, free_depth, free_root, main_flags, depth, root = trees
    fixed = flags, magic, version, free_flags & 0xFF, main_flags
    if fixed != (_META_FLAGS, _MAGIC, _LMDB_FORMAT, _FREE_TREE_FLAGS, 0) or size not in _PAGE_SIZES:
        return None
    return Commit(id, size, root, depth, free_root, free_depth, last + 1)


def largest_in_leaf(key_size: int, page_size: int) -> int:
    """The size of the largest value that LMDB keeps in a leaf. Others get pages of their own."""
    return (page_size - PAGE_HEADER) // 2 - 2 - _NODE.size - key_size


def read_at(descriptor: int, start: int, size: int) -> bytes:
    """Fewer bytes past the end of the file, and none from a bad sector."""
    try:
        return os.pread(descriptor, size, start) if start < 1 << 62 else b""
    except OSError as error:
        if error.errno != errno.EIO:
            raise
        return b""


def last_commit_id(descriptor: int, page_size: int) -> int:
    """Of a file whose meta pages are known to be sound."""
    both = read_at(descriptor, _META.size - 8, page_size + 8)
    return max(int.from_bytes(both[:8], "little"), int.from_bytes(both[page_size:], "little"))


class Pages:
    """A file as it was when this was made. The caller keeps writers from reusing its pages."""

    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self.front = b""
        """A copy of the meta pages, the only ones that a writer changes in place."""
        while (again := self._read_front()) != self.front:
            self.front = again
        self.size = os.fstat(descriptor).st_size
        found = filter(None, (_commit(self.front[at:]) for at in (0, self.page_size)))
        self.commits = sorted(
            (one for one in found if one.page_size == self.page_size), reverse=True
        )
        """Those whose meta page is sound, the newest first."""

    @property
    def is_front_sound(self) -> bool:
        """If not, the last commit may be unknown. Commits take the two meta pages in turn."""
        first = _commit(self.front)
        ids = [commit.id for commit in self.commits]
        return len(ids) == 2 and ids[0] == ids[1] + 1 and first is not None and first.id % 2 == 0

    def _read_front(self) -> bytes:
        for self.page_size in _PAGE_SIZES:
            second = _commit(read_at(self.descriptor, self.page_size, _META.size))
            if second and second.page_size == self.page_size:
                break
        else:
            first = _commit(read_at(self.descriptor, 0, _META.size))
            self.page_size = first.page_size if first else _PAGE_SIZES[0]
        size = self.page_size
        return b"".join(read_at(self.descriptor, at, size).ljust(size, b"\0") for at in (0, size))

    def read(self, place: Place) -> bytes:
        inside = place.start + place.size <= self.size
        return read_at(self.descriptor, *place) if inside else b""

    def kind(self, number: int) -> int:
        """The flags of a page that begins with its own number, or else 0."""
        header = self.read(Place(number * self.page_size, PAGE_HEADER))
        own, flags, _, _ = _PAGE.unpack(header) if header else (None, 0, 0, 0)
        return int(flags) if own == number else 0

    def nodes(self, number: int, report: Callable[[str], None]) -> Iterator[tuple[bytes, Place]]:
        """Each key of a leaf with its value, or of a branch with its child page."""
        size, start = self.page_size, number * self.page_size
        page = self.read(Place(start, size)).ljust(size + 8, b"\0")
        _, flags, lower, upper = _PAGE.unpack_from(page)
        if not PAGE_HEADER < lower <= upper <= size or lower % 2:
            report(f"page {number} is damaged: its header is out of bounds")
            return
        for at in struct.unpack_from(f"<{(lower - PAGE_HEADER) // 2}H", page, PAGE_HEADER):
            low, high, key_size = _NODE.unpack_from(page, min(at, size))
            key_end = at + _NODE.size + key_size
            if at < upper or key_end > size or (flags == LEAF and high > _BIG_VALUE):
                report(f"page {number} is damaged: an entry is out of bounds")
                continue
            key = page[at + _NODE.size : key_end]
            if flags == BRANCH:
                yield key, Place((low | high << 32) * size, size)
            elif high == _BIG_VALUE:
                first = int.from_bytes(page[key_end : key_end + 8], "little")
                yield key, Place(first * size + PAGE_HEADER, low)
            else:
                yield key, Place(start + key_end, low)

    def walk(self, root: int, report: Callable[[str], None]) -> Iterator[tuple[bytes, Place]]:
        """The entries of a tree, going on past whatever is damaged."""
        return ((key, place) for key, place, _ in self.bounded_walk(root, report))

    def bounded_walk(
        self, root: int, report: Callable[[str], None]
    ) -> Iterator[tuple[bytes, Place, bool]]:
        """As `walk`, with whether a search for each key would lead to its leaf."""
        seen: set[int] = set()

        def visit(
            number: int, low: bytes, high: bytes | None, depth: int
        ) -> Iterator[tuple[bytes, Place, bool]]:
            kind = self.kind(number)
            if kind not in (BRANCH, LEAF) or number in seen or depth > MAX_DEPTH:
                report(f"page {number} is damaged or missing")
                return
            seen.add(number)
            nodes = list(self.nodes(number, report))
            for at, (key, place) in enumerate(nodes):
                if kind == LEAF:
                    yield key, place, low <= key and (high is None or key < high)
                else:
                    stop = nodes[at + 1][0] if at + 1 < len(nodes) else high
                    child = place.start // self.page_size
                    yield from visit(child, key if at else low, stop, depth + 1)

        return iter(()) if root == NO_PAGE else visit(root, b"", None, 0)

    def free(self, commit: Commit) -> NDArray[np.uint64]:
        """The numbers of the pages that a commit does not use."""

        def refuse(problem: str) -> None:
            raise CorruptStoreError(f"the list of free pages cannot be read: {problem}")

        lists = [np.empty(0, np.uint64)]
        for _, place in self.walk(commit.free_root, refuse):
            data = self.read(place)
            listed = np.frombuffer(data, np.uint64, len(data) // 8)
            if not len(listed) or listed[0] >= len(listed):
                refuse("an entry has the wrong length")
            lists.append(listed[1 : int(listed[0]) + 1])
        return np.concatenate(lists)
