"""Reading one input to its end, and keeping the account."""

from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain, islice
from typing import Any

from suffixdb.errors import InputError
from suffixdb.ffi.runtime import poll
from suffixdb.inputs import chunks as chunking
from suffixdb.inputs.batch import Batch, Section
from suffixdb.inputs.chunks import Chunks, Malformed
from suffixdb.inputs.formats import ARCHIVES, READERS, choose_format
from suffixdb.inputs.inputs import SKIP_HINT, Input
from suffixdb.inputs.options import ReadOptions
from suffixdb.inputs.source import Source, scratch_file
from suffixdb.inputs.tables import read_table
from suffixdb.inputs.tally import Account

_BATCHES_IN_MEMORY = 4


class _Binary(Exception):
    """A file that `sync` leaves out."""


class Reading:
    """An input that is open inside a `with` block."""

    def __init__(self, input: Input, options: ReadOptions, tally: Account) -> None:
        self.failed = False
        """It was left out because it is broken or cannot be read."""
        self._input = input
        self._options = options
        self._tally = tally
        self._consumed = 0
        self._source: Source | None = None
        self._batches = self._accounted()

    def __enter__(self) -> "Reading":
        return self

    def __exit__(self, *exception: object) -> None:
        self._batches.close()

    @property
    def position(self) -> int:
        """Raw bytes consumed so far."""
        file = self._source and self._source.opened
        return file.tell() if file else self._consumed

    def batches(self) -> Iterator[Batch]:
        """The strings, once. An `InputError` may come after some batches: keep none of them then.

        Where the options leave bad files out, the first batch comes when all have been read.
        """
        return self._batches

    def _accounted(self) -> Generator[Batch, None, None]:
        input, options, own = self._input, self._options, Account()
        try:
            with closing(self._read(own)) as batches:
                yield from _held_back(batches, options) if options.skips_files else batches
        except _Binary:
            self._tally.leave_out("binary file", input.name, "it is binary")
        except (InputError, FileNotFoundError) as error:
            # `sync` takes an archive whole or not at all, so that it can keep the earlier one.
            if not (options.on_error == "skip" if input.depth else options.skips_files):
                if input.in_directory and isinstance(error, InputError):
                    raise InputError(str(error).removesuffix(SKIP_HINT) + SKIP_HINT) from None
                raise
            cause = str(error).removeprefix(f"{input.label}: ")
            gone = isinstance(error, FileNotFoundError)
            self._tally.leave_out("bad file", input.name, "it has vanished" if gone else cause)
            self.failed = True
        else:
            self._tally.absorb(own)

    def _read(self, tally: Account) -> Generator[Batch, None, None]:
        input, options = self._input, self._options
        try:
            with (
                closing(input.chunks()) as raw,
                closing(Source(input, self._counted(raw), options, tally)) as source,
            ):
                self._source = source
                format = choose_format(source)
                if format in ARCHIVES:
                    for member in ARCHIVES[format](source):
                        with Reading(member, options, tally) as reading:
                            yield from reading.batches()
                else:
                    yield from _read_as(format, source)
                if source.opened:
                    self._consumed = input.size or 0
        except Malformed as error:
            raise InputError(f"{input.label}: {error}") from None
        finally:
            self._source = None

    def _counted(self, raw: Chunks) -> Chunks:
        for chunk in raw:
            poll()
            self._consumed += len(chunk)
            yield chunk


def _read_as(format: str, source: Source) -> Iterator[Batch]:
    """The strings of a source that is no archive."""
    is_plain = format in ("file", "lines") and not source.is_raw
    if source.options.for_sync and is_plain and b"\0" in source.preview(chunking.SIZE):
        raise _Binary
    yield from _entered(READERS[format](source), format, source)


def table_batches(table: Any, options: ReadOptions, tally: Account) -> Iterator[Batch]:
    """The rows of anything that has `__arrow_c_stream__`. Each batch has whole strings."""
    source = Source(Input("the table", None, None, False, ""), iter(()), options, tally)
    try:
        yield from _entered(read_table(table, source), "arrow", source)
    except Malformed as error:
        raise InputError(f"the table: {error}") from None


def _entered(batches: Iterator[Batch], format: str, source: Source) -> Iterator[Batch]:
    """A reader's batches as they are to be stored, and entered in the tally."""
    section, tally = Section(source.input.member, format), source.tally
    strings = 0
    for batch in batches:
        batch.section = section
        if source.options.upper:
            batch.text = bytes(batch.text).upper()
        strings += len(batch.ends) - batch.unfinished
        tally.bytes += len(batch.text) - len(batch.ends)
        yield batch
    tally.files[format] += 1
    tally.strings[format] += strings


def _held_back(batches: Iterator[Batch], options: ReadOptions) -> Iterator[Batch]:
    """The same batches, but none before the last has been read."""
    first = list(islice(batches, _BATCHES_IN_MEMORY))
    if len(first) < _BATCHES_IN_MEMORY:
        yield from first
        return
    import pickle

    with scratch_file(options) as file:
        count = 0
        for batch in chain(first, batches):
            pickle.dump(batch, file, pickle.HIGHEST_PROTOCOL)
            count += 1
        file.seek(0)
        for _ in range(count):
            yield pickle.load(file)


def open_input(input: Input, options: ReadOptions, tally: Account) -> Reading:
    """A context manager for reading `input`."""
    return Reading(input, options, tally)
