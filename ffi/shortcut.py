"""A count with no Python in it. See `kernels/python/shortcut.h`."""

from collections.abc import Callable
from typing import Any, TypeVar

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.runtime import check
from suffixdb.ffi.search import Searcher

Class = TypeVar("Class", bound=type)
Transaction = TypeVar("Transaction")


def with_built_in_count(cls: Class) -> Class:
    """Replace the `count` of a class that has `_shortcut` and `_count`."""
    check(lib.sdb_install_count(id(cls)))
    return cls


class Shortcut:
    """Lets a count begin its own read transaction, and take no lock."""

    __slots__ = "__weakref__", "state"

    def __init__(self) -> None:
        self.state: list[Any] = [None, bytearray(4)]

    def open(
        self,
        begin: Callable[[], Transaction],
        id_of: Callable[[Transaction], int],
        transaction_id: int,
        searcher: Searcher,
    ) -> None:
        """Count in `searcher` for as long as `begin` gives transactions with this id."""
        address = int(ffi.cast("uintptr_t", searcher.pointer))
        self.state[0] = begin, id_of, transaction_id, address, searcher

    def shut(self) -> bool:
        """Admit no one else, and say whether all have left."""
        self.state[0] = None
        return not any(self.state[1])
