"""Plain queries with no Python in them. See `kernels/python/shortcut.h`."""

import inspect
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.inexact import Alphabet
from suffixdb.ffi.runtime import check
from suffixdb.ffi.search import Searcher

Class = TypeVar("Class", bound=type)
Transaction = TypeVar("Transaction")

COUNTING = ...
"""The key of the searcher that `count` uses."""
COUNTING_ANY_CASE = True
"""The key of the one that it uses with `ignore_case`."""
LABELS = False
"""The key of the catalog of labels. These three are objects that C can name, and that differ from
the keys for locating, which are values of `using`."""


class Subject(Protocol):
    """What a shortcut asks. It keeps alive all that its pointer leads to."""

    @property
    def pointer(self) -> Any: ...


class SpelledSearcher:
    """A searcher with the alphabet by which it spells patterns."""

    def __init__(self, searcher: Searcher, alphabet: Alphabet) -> None:
        self._parts = searcher, alphabet
        self.pointer: Any = ffi.new("sdb_spelled_view *", (searcher.pointer, alphabet.pointer))


def with_shortcuts(cls: Class) -> Class:
    """Give `count`, `_locate_few` and `_ask_labels` to a class with `_shortcut` and `_count`."""
    text = f"count($self, pattern, **options)\n--\n\n{inspect.getdoc(getattr(cls, 'count', None))}"
    check(lib.sdb_install_shortcuts(id(cls), text.encode()))
    return cls


class Shortcut:
    """Lets a query begin its own read transaction, and take no lock."""

    __slots__ = "__weakref__", "is_retired", "state"

    def __init__(self) -> None:
        self.state: list[Any] = [None, bytearray(4), None]
        """What is known of one commit, or None; the count of threads inside the built-in methods;
        and the function that begins a transaction."""
        self.is_retired = False
        """Its handle is closed, so it must not be opened again."""

    def open(
        self,
        begin: Callable[[], Transaction],
        id_of: Callable[[Transaction], int],
        transaction_id: int,
        key: object,
        subject: Subject,
    ) -> None:
        """Answer from `subject` for as long as `begin` gives transactions with this id."""
        known, self.state[2] = self.state[0], begin
        if known is None or known[1] != transaction_id:
            known = self.state[0] = id_of, transaction_id, {}
        if key not in known[2]:
            known[2][key] = int(ffi.cast("uintptr_t", subject.pointer)), subject

    def shut(self) -> bool:
        """Admit no one else, and say whether all have left. Then nothing here refers to LMDB."""
        self.state[0] = None
        if any(self.state[1]):
            return False
        self.state[2] = None
        return True
