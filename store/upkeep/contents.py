"""The records of one commit, found and read in a way that no damage to the file can upset."""

import errno
import mmap
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

import numpy as np

from suffixdb.algorithms.parts import HEAD, Part
from suffixdb.errors import CorruptStoreError, FormatVersionError
from suffixdb.ffi.runtime import Buffer
from suffixdb.ffi.shortcut import Shortcut
from suffixdb.storage.environment import Environment
from suffixdb.storage.locks import open_present
from suffixdb.storage.manifest import Manifest
from suffixdb.storage.pages import LEAF, OVERFLOW, PAGE_HEADER, Commit, Pages, Place
from suffixdb.storage.parity import PARITY, Parity
from suffixdb.storage.records import HEADER_BYTES, Key, claim_of, unwrap

_TIMEOUT = 30.0
_WORTH_MAPPING = 1 << 12


@contextmanager
def held_still(environment: Environment) -> Iterator[Pages]:
    """A pin guards the pages of its own commit and of every later one."""
    with environment.pinned():
        yield Pages(environment.descriptor)


@contextmanager
def open_pages(path: str | os.PathLike[str]) -> Iterator[Pages]:
    """The pages of a file, whether or not it opens as a store."""
    real = os.path.realpath(os.fsdecode(path))
    if not os.path.exists(real):
        raise FileNotFoundError(errno.ENOENT, "no such store", os.fsdecode(path))
    with ExitStack() as stack:
        try:
            environment = Environment.share(real, _TIMEOUT, user := Shortcut())
            stack.callback(environment.release, user)
            pages = stack.enter_context(held_still(environment))
        except (CorruptStoreError, FormatVersionError):  # then no writer can open it either
            descriptor = open_present(real, _TIMEOUT)
            stack.callback(os.close, descriptor)
            pages = Pages(descriptor)
        yield pages


class Contents:
    """With `repairs`, a damaged record is rebuilt from its part's parity where that can be."""

    def __init__(self, pages: Pages, commit: Commit, *, repairs: bool = False) -> None:
        self.problems: list[str] = []
        """What is wrong with the way to the records."""
        self.places: defaultdict[int, dict[Key, Place]] = defaultdict(dict)
        """By part."""
        self.damaged: dict[Key, str] = {}
        """The records that failed to be read so far, and why."""
        self.repaired: dict[Key, bytes] = {}
        """The payloads of those that were rebuilt."""
        self._repairs = repairs
        self._stripes: dict[int, list[Parity]] = {}
        """By part: those that no repair has been tried with."""
        self._pages = pages
        self._commit = commit
        self._map = memoryview(mmap.mmap(pages.descriptor, pages.size, prot=mmap.PROT_READ))
        for stored, place, findable in pages.bounded_walk(commit.root, self.problems.append):
            try:
                key = Key.parse(stored)
            except CorruptStoreError as error:
                self.problems.append(str(error))
                continue
            self.places[key.part][key] = place
            if not findable:
                self.problems.append(f"{key} is not where a search for it leads")

    def read(self, key: Key) -> Buffer:
        if key not in self.damaged:
            try:
                return self._payload(key, self.places[key.part].get(key))
            except CorruptStoreError as error:
                self.damaged[key] = str(error)
            if self._repairs and key.column != PARITY:
                self._repair(key)
        if key not in self.repaired:
            raise CorruptStoreError(self.damaged[key])
        return self.repaired[key]

    def parity(self, key: Key) -> Parity:
        return Parity.decode(key, self.read(key), self._pages.page_size, self._pages.size)

    def value(self, key: Key, size: int) -> bytearray:
        """What is left of a value of this size, unchecked. Bytes that cannot be read are zeros."""
        place, page_size = self.places[key.part].get(key), self._pages.page_size
        if place is None:
            return bytearray(size)
        value = bytearray(self._pages.read(Place(place.start, size)))
        while len(value) < size:  # a page at a time, to get past a bad sector
            start = place.start + len(value)
            some = min(page_size - start % page_size, size - len(value))
            value += self._pages.read(Place(start, some)).ljust(some, b"\0")
        return value

    def _repair(self, key: Key) -> None:
        """Rebuild what can be of the stripe that holds a damaged record."""
        if key.part not in self._stripes:
            self._stripes[key.part] = []
            for other in self.places[key.part]:
                with suppress(CorruptStoreError):
                    self._stripes[key.part] += (
                        [self.parity(other)] if other.column == PARITY else []
                    )
        for stripe in [one for one in self._stripes[key.part] if key in one.sizes]:
            self._stripes[key.part].remove(stripe)
            for mended, value in stripe.repair(self.value).items():
                self.repaired[mended] = bytes(value[HEADER_BYTES:])

    def _payload(self, key: Key, place: Place | None) -> Buffer:
        # A copy first: in the map, a bad sector would be a SIGBUS.
        payload = unwrap(key, None if place is None else memoryview(self._pages.read(place)))
        if place is None or place.size < _WORTH_MAPPING:
            return bytes(payload)
        return self._map[place.start + HEADER_BYTES : place.start + place.size]

    def manifest(self, key: Key) -> Manifest:
        return Manifest.decode(self.read(key))

    def part(self, number: int) -> Part:
        return Part(_Source(self, number))

    def headless_part(self, number: int) -> Part:
        """A part with the columns that its records make up, and no other field."""
        shapes: dict[str, tuple[int, int]] = {}
        for key, place in self.places[number].items():
            count, size = shapes.get(key.column, (0, 0))
            if key.column not in (HEAD, PARITY):
                shapes[key.column] = count + 1, size + place.size - HEADER_BYTES
        return Part(_Source(self, number), {"columns": shapes})

    def gather_strays(self) -> None:
        """Find records by their own headers, in every page that is not free.

        Free pages are left out because a transaction that was given up may have left other
        records there under the same keys.
        """
        pages, size = self._pages, self._pages.page_size
        used = np.ones(min(self._commit.pages, pages.size // size), np.bool_)
        free = pages.free(self._commit)
        used[free[free < len(used)]] = False
        inside_until = 2
        for number in map(int, np.flatnonzero(used)):
            if number < inside_until:
                continue
            kind = pages.kind(number)
            if kind == LEAF:
                for _, place in pages.nodes(number, lambda problem: None):
                    if place.start // size == number:
                        self._adopt(place.start)
            elif kind == OVERFLOW:
                taken = self._adopt(number * size + PAGE_HEADER)
                inside_until = number + (PAGE_HEADER + taken - 1) // size + 1

    def _adopt(self, start: int) -> int:
        """Returns the size of the sound record that starts here, or 0."""
        with suppress(CorruptStoreError):
            key, size = claim_of(self._pages.read(Place(start, HEADER_BYTES)))
            self._payload(key, Place(start, size))
            self.places[key.part][key] = Place(start, size)
            self.damaged.pop(key, None)
            return size
        return 0


class _Source:
    def __init__(self, contents: Contents, part: int) -> None:
        self._contents = contents
        self.part = part

    def read(self, column: str, number: int) -> Buffer:
        return self._contents.read(Key(self.part, column, number))
