"""An embedded, transactional, compressed substring index in one LMDB file.

Only what this module and `suffixdb.cluster` export is public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from suffixdb.database import Store, open
    from suffixdb.inputs import Tally
    from suffixdb.results import Context, Entry, Hit, Hits, Line, Match, Record, Span, Synced
    from suffixdb.snapshot import Snapshot
    from suffixdb.transaction import Transaction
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
    "Line",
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

_HOMES = "results", "database", "inputs", "transforms"


def __getattr__(name: str) -> object:
    """All but the errors load when first used, so that a command can first say how numpy starts."""
    for home in _HOMES if name in __all__ else ():
        if name in (names := vars(import_module(f"suffixdb.{home}"))):
            return globals().setdefault(name, names[name])
    raise AttributeError(f"module 'suffixdb' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
