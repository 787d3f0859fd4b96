"""An embedded, transactional, compressed substring index in one LMDB file.

Only what this module and `suffixdb.cluster` export is public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from suffixdb.database import Store, open
from suffixdb.errors import (
    BusyError,
    ClosedError,
    CorruptStoreError,
    Error,
    FormatVersionError,
    InputError,
    MemoryBudgetError,
    ReadOnlyError,
    StoreFullError,
)
from suffixdb.results import Context, Entry, Hit, Hits, Match, Record, Span, Synced
from suffixdb.snapshot import Snapshot
from suffixdb.transaction import Transaction

if TYPE_CHECKING:
    from suffixdb.inputs import Tally
    from suffixdb.transforms import bwt_in_place, invert, transform

__all__ = [
    "BusyError",
    "ClosedError",
    "Context",
    "CorruptStoreError",
    "Entry",
    "Error",
    "FormatVersionError",
    "Hit",
    "Hits",
    "InputError",
    "Match",
    "MemoryBudgetError",
    "ReadOnlyError",
    "Record",
    "Snapshot",
    "Span",
    "Store",
    "StoreFullError",
    "Synced",
    "Tally",
    "Transaction",
    "bwt_in_place",
    "invert",
    "open",
    "transform",
]


def __getattr__(name: str) -> object:
    """The file transforms bring every builder with them, so they load when first used."""
    if name in ("bwt_in_place", "invert", "transform"):
        return getattr(import_module("suffixdb.transforms"), name)
    if name == "Tally":
        return import_module("suffixdb.inputs").Tally
    raise AttributeError(f"module 'suffixdb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
