"""The errors users catch. Each names `suffixdb` as its module, as tracebacks should show it."""

from suffixdb.ffi.errors import CorruptStoreError, Error, InputError, MemoryBudgetError

__all__ = [
    "BusyError",
    "ClosedError",
    "CorruptStoreError",
    "Error",
    "FormatVersionError",
    "InputError",
    "MemoryBudgetError",
    "ReadOnlyError",
    "StoreFullError",
]


class FormatVersionError(Error):
    """The store was written in a newer format."""

    __module__ = "suffixdb"


class ReadOnlyError(Error):
    """A write was asked of a store that is open for reading only."""

    __module__ = "suffixdb"


class BusyError(Error):
    """Another writer held the store for longer than `timeout`."""

    __module__ = "suffixdb"


class ClosedError(Error):
    """The store, snapshot or transaction is closed."""

    __module__ = "suffixdb"


class StoreFullError(Error):
    """The disk, or a limit on file size or address space, has no more room."""

    __module__ = "suffixdb"
