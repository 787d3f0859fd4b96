"""Adding the strings of files, each marked with its origin."""

from collections.abc import Iterable, Sequence
from itertools import groupby

from suffixdb.errors import InputError
from suffixdb.inputs import Account, ReadOptions
from suffixdb.inputs.batch import Batch
from suffixdb.inputs.inputs import Input
from suffixdb.inputs.reading import open_input
from suffixdb.inputs.stamps import digest_of, is_settled, stamp_of
from suffixdb.state.labels.model import Origin
from suffixdb.state.labels.values import pack_meta
from suffixdb.writing.writer import Writer


def add_batches(writer: Writer, batches: Iterable[Batch], origin: Origin | None) -> None:
    """Hand one reader's batches to the intake."""
    continued = False
    for batch in batches:
        intake, count = writer.intake, len(batch.ends)
        is_named = batch.names and batch.section.format != "file"  # else the origin has the name
        names = batch.names[continued:] if batch.names and is_named else None
        try:
            metas = list(map(pack_meta, batch.metas[continued:])) if batch.metas else None
        except (TypeError, ValueError) as error:
            raise InputError(f"{origin.name if origin else 'the table'}: {error}") from None
        intake.label(intake.next_id + continued, count - continued, names, metas, origin)
        intake.add(batch.text, batch.ends, batch.unfinished)
        writer.count_text(count - batch.unfinished, len(batch.text) - count)
        continued = batch.unfinished


class FileAdder:
    """Reads files into a writer, and reports progress through `inputs`."""

    def __init__(
        self, writer: Writer, inputs: Sequence[Input], options: ReadOptions, tally: Account
    ) -> None:
        self._writer = writer
        self._options = options
        self._recipe = options.recipe
        self._tally = tally
        sizes = [input.size for input in inputs]
        self._done, self._total = 0, None if None in sizes else sum(filter(None, sizes))

    def origin_of(self, input: Input) -> Origin:
        """What is known of a file before it is read. Its format and base are still to come."""
        stamp = stamp_of(input, self._recipe) if is_settled(input) else 0
        try:
            digest = digest_of(input, self._recipe)
        except (InputError, FileNotFoundError):  # reading it will fail too, and say so
            digest, stamp = None, 0
        home = self._writer.session.path
        return Origin(input.name, input.key, digest, "", 0, stamp, None, home)

    def add(self, input: Input, origin: Origin) -> bool:
        """Add a file's strings. False if it was left out as broken or unreadable."""
        writer = self._writer
        with open_input(input, self._options, self._tally) as reading:

            def report(batch: Batch) -> Batch:
                writer.workspace.report("reading", self._done + reading.position, self._total)
                return batch

            for section, batches in groupby(reading.batches(), lambda batch: batch.section):
                member, format = section
                base = writer.next_id - 1 if format == "lines" else 0
                own = origin._replace(
                    name=origin.name + member, format=format, base=base, member=member
                )
                add_batches(writer, map(report, batches), own)
            self._done += reading.position
            writer.workspace.report("reading", self._done, self._total)
        return not reading.failed

    def pass_over(self, input: Input) -> None:
        self._done += input.size or 0
        self._writer.workspace.report("reading", self._done, self._total)


def add_files(
    writer: Writer, inputs: Sequence[Input], options: ReadOptions, tally: Account
) -> None:
    adder = FileAdder(writer, inputs, options, tally)
    for input in inputs:
        adder.add(input, adder.origin_of(input))
