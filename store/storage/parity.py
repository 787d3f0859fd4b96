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


def _fold(data: Buffer, page_size: int) -> int:
    """The XOR of each `page_size` bytes, as a number."""
    if len(data) <= page_size:
        return int.from_bytes(data, "little")
    whole = len(data) - len(data) % page_size
    words = np.frombuffer(data, np.uint64, whole // 8).reshape(-1, page_size // 8)
    folded = int.from_bytes(np.bitwise_xor.reduce(words).tobytes(), "little")
    return folded ^ int.from_bytes(data[whole:], "little")


def _is_in_leaf(key: Key, size: int, page_size: int) -> bool:
    return size <= largest_in_leaf(key.size, page_size)


class Stripe:
    """Some values of one part, being folded."""

    def __init__(self, page_size: int) -> None:
        self._page_size = page_size
        self._members: list[tuple[str, int, int]] = []
        self._small: dict[Key, Buffer] = {}
        self._folded = self._size = 0

    @property
    def is_full(self) -> bool:
        return self._size >= STRIPE_PAGES * self._page_size

    def add(self, key: Key, value: Buffer) -> None:
        self._members.append((key.column, key.number, len(value)))
        self._size += len(value)
        if _is_in_leaf(key, len(value), self._page_size):
            self._small[key] = value
        else:
            self._folded ^= _fold(value, self._page_size)

    def folded(self) -> int:
        small = b"".join([self._small[key] for key in sorted(self._small)])
        return self._folded ^ _fold(small, self._page_size)

    def payload(self) -> bytes:
        """Of the parity record. It is too long for a leaf, where it would die with its members."""
        size = min(max(self._size, self._page_size // 2), self._page_size)
        # Inverted, so that a tiny part's records do not seem to be in the file twice.
        parity = (self.folded() ^ (1 << 8 * size) - 1).to_bytes(size, "little")
        packed: bytes = msgpack.packb((self._members, parity))
        return packed


class Parity(NamedTuple):
    """A stored stripe."""

    sizes: dict[Key, int]
    """Of its values."""
    folded: int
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
            ones = (1 << 8 * bounded(len(parity), 0, page_size)) - 1
            return cls(sizes, int.from_bytes(parity, "little") ^ ones, page_size)

    def difference(self, values: Iterable[tuple[Key, Buffer]]) -> int:
        """How the fold of some values differs from the stored one."""
        stripe = Stripe(self.page_size)
        for key, value in values:
            stripe.add(key, value)
        return stripe.folded() ^ self.folded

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
        difference, start = 2 * self.difference(values.items()).to_bytes(page_size, "little"), 0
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
