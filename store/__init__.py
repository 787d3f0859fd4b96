"""An embedded, transactional, compressed substring index in one LMDB file.

Only what this module and `suffixdb.cluster` export is public.
"""

from suffixdb.database import Store, open
from suffixdb.ffi.errors import (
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
from suffixdb.results import Context, Entry, Hit, Hits, Record, Span
from suffixdb.snapshot import Snapshot
from suffixdb.transaction import Transaction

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
    "MemoryBudgetError",
    "ReadOnlyError",
    "Record",
    "Snapshot",
    "Span",
    "Store",
    "StoreFullError",
    "Transaction",
    "open",
]
