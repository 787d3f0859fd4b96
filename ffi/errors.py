"""The errors users catch. They live in the lowest layer because every layer raises them."""


class Error(Exception):
    """The base of every suffixdb error."""


class InputError(Error):
    """An input file is broken or ambiguous. The message names the file, place and cause."""


class CorruptStoreError(Error):
    """The file is damaged or is no store."""


class FormatVersionError(Error):
    """The store was written in a newer format."""


class ReadOnlyError(Error):
    """A write was asked of a store that is open for reading only."""


class BusyError(Error):
    """Another writer held the store for longer than `timeout`."""


class ClosedError(Error):
    """The store, snapshot or transaction is closed."""


class StoreFullError(Error):
    """The disk, or a limit on file size or address space, has no more room."""


class MemoryBudgetError(Error):
    """The work needs more than `memory`. The message gives the amount."""


for _error in (Error, *Error.__subclasses__()):
    _error.__module__ = "suffixdb"
