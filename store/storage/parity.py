"""Parity: what it takes to rebuild any one page of a part's records.

A part's values are taken in *stripes*, and each stripe is folded into one page by XOR. A lost page
takes at most a page of consecutive bytes, and no two of those fold onto one another. For a large
value they are part of that value. Small values share LMDB's leaves in the order of their keys, so
they are folded end to end in that order.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import msgpack
import numpy as np

from suffixdb.algorithms.parts import MAX_RECORDS, bounded, decoding
from suffixdb.errors import CorruptStoreError
from suffixdb.ffi.runtime import Buffer, Bytes
from suffixdb.storage.pages import PAGE_HEADER, largest_in_leaf
from suffixdb.storage.records import HEADER_BYTES, Key, unwrap

PARITY = "parity"
"""The column, and the field of a part's head that counts its records."""
STRIPE_PAGES = 512
_INVERTED = bytes(range(255, -1, -1))


def _fold(folded: Buffer, data: Buffer, page_size: int) -> bytes:
    """The XOR of `folded` and each `page_size` bytes of `data`. It is no longer than need be."""
    if not folded and len(data) <= page_size:
        return bytes(data)
    array = np.frombuffer(data, np.uint8)
    whole = len(array) - len(array) % page_size
    page = np.bitwise_xor.reduce(array[:whole].reshape(-1, page_size))
    for short in array[whole:], np.frombuffer(folded, np.uint8):
        page[: len(short)] ^= short
    return bytes(page[: max(len(folded), len(data))])


def _is_in_leaf(key: Key, size: int, page_size: int) -> bool:
    return size <= largest_in_leaf(key.size, page_size)


class Stripe:
    """Some values of one part, being folded."""

    def __init__(self, page_size: int) -> None:
        self.is_full = False
        self._page_size = page_size
        self._members: list[tuple[str, int, int]] = []
        self._small: list[tuple[Key, Buffer]] = []
        self._large = b""
        self._size = 0

    def add(self, key: Key, value: Buffer) -> None:
        self._members.append((key.column, key.number, size := len(value)))
        self._size += size
        self.is_full = self._size >= STRIPE_PAGES * self._page_size
        if _is_in_leaf(key, size, self._page_size):
            self._small.append((key, value))
        else:
            self._large = _fold(self._large, value, self._page_size)

    def folded(self) -> bytes:
        small = b"".join([value for _, value in sorted(self._small)])
        return _fold(self._large, small, self._page_size)

    def payload(self) -> bytes:
        """Of the parity record. It is too long for a leaf, where it would die with its members."""
        # Inverted, so that a tiny part's records do not seem to be in the file twice.
        parity = self.folded().translate(_INVERTED).ljust(self._page_size // 2, b"\xff")
        packed: bytes = msgpack.packb((self._members, parity))
        return packed


class Parity(NamedTuple):
    """A stored stripe."""

    sizes: dict[Key, int]
    """Of its values."""
    folded: bytes
    """A whole page."""
    page_size: int

    @classmethod
    def decode(cls, key: Key, payload: Buffer, page_size: int, most_bytes: int) -> "Parity":
        with decoding(str(key)):
            members, parity = msgpack.unpackb(payload)
            sizes = {
                Key(key.part, column.encode("ascii").decode(), bounded(number, 0, MAX_RECORDS)): (
                    bounded(size, HEADER_BYTES, most_bytes)
                )
                for column, number, size in members
            }
            bounded(sum(sizes.values()), 0, most_bytes)
            bounded(len(parity), 0, page_size)
            return cls(sizes, parity.translate(_INVERTED).ljust(page_size, b"\0"), page_size)

    def difference(self, values: Iterable[tuple[Key, Buffer]]) -> bytes:
        """The page by which the fold of some values differs from the stored one."""
        stripe = Stripe(self.page_size)
        for key, value in values:
            stripe.add(key, value)
        return _fold(self.folded, stripe.folded(), self.page_size)

    def repair(self, read: Callable[[Key, int], bytearray]) -> dict[Key, bytearray]:
        """The values of those damaged members that can be rebuilt.

        `read` gives what is left of a value, filled up to its size with zeros.
        """
        page_size = self.page_size
        values = {key: read(key, size) for key, size in self.sizes.items()}
        damaged = {key for key, value in values.items() if not _is_sound(key, value)}
        small = [key for key in sorted(values) if _is_in_leaf(key, self.sizes[key], page_size)]
        for key in damaged.intersection(small):  # a broken leaf may lead to any bytes at all
            values[key] = bytearray(self.sizes[key])
        difference, start = 2 * self.difference(values.items()), 0
        for key in small:
            if key in damaged:
                values[key] = bytearray(difference[start % page_size :][: self.sizes[key]])
            start += self.sizes[key]
        for key in damaged.difference(small):
            self._try_each_page(key, values[key], np.frombuffer(difference, np.uint8))
        return {key: values[key] for key in damaged if _is_sound(key, values[key])}

    def _try_each_page(self, key: Key, value: bytearray, difference: Bytes) -> None:
        """Correct the page of a large value that makes its checksum hold, if there is one."""
        array = np.frombuffer(value, np.uint8)
        for start in 0, *range(self.page_size - PAGE_HEADER, len(value), self.page_size):
            page = array[start : start + self.page_size - (0 if start else PAGE_HEADER)]
            correction = difference[start % self.page_size :][: len(page)]
            page ^= correction
            if _is_sound(key, value):
                return
            page ^= correction


def _is_sound(key: Key, value: bytearray) -> bool:
    try:
        unwrap(key, memoryview(value))
    except CorruptStoreError:
        return False
    return True
