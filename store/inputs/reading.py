"""Reading one input to its end, and keeping the account."""

from collections.abc import Iterator

from suffixdb.errors import InputError
from suffixdb.ffi.runtime import poll
from suffixdb.inputs.batch import Batch
from suffixdb.inputs.chunks import Chunks, Malformed
from suffixdb.inputs.formats import READERS, choose_format
from suffixdb.inputs.inputs import Input
from suffixdb.inputs.options import ReadOptions
from suffixdb.inputs.source import Source
from suffixdb.inputs.tally import Tally


class Reading:
    """An input that is open inside a `with` block."""

    def __init__(self, input: Input, options: ReadOptions, tally: Tally) -> None:
        self.format = options.format
        """Never "auto" once the block is entered."""
        self.position = 0
        """Raw bytes consumed so far."""
        self._input = input
        self._options = options
        self._tally = tally
        self._raw = input.chunks()
        self._source: Source | None = None

    def __enter__(self) -> "Reading":
        try:
            self._source = Source(self._input, self._counted(), self._options, self._tally)
            if self.format == "auto":
                self.format = choose_format(self._source)
        except BaseException as error:
            self.__exit__()
            if isinstance(error, Malformed):
                raise self._error(error) from None
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self._raw.close()
        if self._source is not None:
            self._source.close()
            self._source = None

    def batches(self) -> Iterator[Batch]:
        """The strings, once. A fault may come after some batches: keep none of them then."""
        if self._source is None:
            raise ValueError(f"{self._input.label} is not open")
        strings = size = 0
        try:
            for batch in READERS[self.format](self._source):
                strings += len(batch.ends) - batch.unfinished
                size += len(batch.text) - len(batch.ends)
                yield batch
        except Malformed as error:
            raise self._error(error) from None
        self._tally.files[self.format] += 1
        self._tally.strings[self.format] += strings
        self._tally.bytes += size

    def _counted(self) -> Chunks:
        for chunk in self._raw:
            poll()
            self.position += len(chunk)
            yield chunk

    def _error(self, error: Malformed) -> InputError:
        return InputError(f"{self._input.label}: {error}")


def open_input(input: Input, options: ReadOptions, tally: Tally) -> Reading:
    """A context manager for reading `input`."""
    return Reading(input, options, tally)
