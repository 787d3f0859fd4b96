"""The public errors that kernels and algorithms raise. `suffixdb.errors` has the whole set."""


class Error(Exception):
    """The base of every suffixdb error."""

    __module__ = "suffixdb"


class CorruptStoreError(Error):
    """The file is damaged or is no store."""

    __module__ = "suffixdb"


class InputError(Error):
    """An input file is broken or ambiguous. The message names the file, place and cause."""

    __module__ = "suffixdb"


class MemoryBudgetError(Error):
    """The work needs more than `memory`. The message gives the amount."""

    __module__ = "suffixdb"
