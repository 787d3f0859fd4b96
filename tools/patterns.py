"""The patterns of `count` and `search`: those typed, and those in files."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import click

from suffixdb import Snapshot
from suffixdb.tools.inputs import input_options, say_what_was_passed_over, take_reading
from suffixdb.tools.output import say
from suffixdb.tools.parameters import together

Patterns: TypeAlias = tuple[list[bytes], list[str | None]]
"""Some patterns and their names. A line has no name."""

file_options = together(
    click.option(
        "-f",
        "--file",
        "paths",
        multiple=True,
        metavar="FILE",
        help="Patterns, one a line, or FASTA or FASTQ; - is standard input.",
    ),
    input_options(),
)


def take_patterns(typed: Sequence[bytes], options: dict[str, Any]) -> Iterator[Patterns]:
    """Remove the values of `file_options` from a command's options, and give all patterns."""
    paths, reading = options.pop("paths"), take_reading(options)
    if not typed and not paths:
        raise click.UsageError("Give a PATTERN, or a file of them with -f.")
    return _batches(typed, paths, reading)


def _batches(
    typed: Sequence[bytes], paths: Sequence[str], reading: dict[str, Any]
) -> Iterator[Patterns]:
    yield list(typed), [None] * len(typed)
    if not paths:
        return
    # Scripts call these commands in loops, so the readers load only for a file.
    from suffixdb.inputs import Account, ReadOptions
    from suffixdb.inputs.strings import read_strings
    from suffixdb.inputs.tally import counted

    options, tally, padded = ReadOptions(**reading, for_patterns=True), Account(), 0
    for path in paths:
        for texts, names, format in read_strings(path, options, tally):
            if format == "lines":
                padded += sum(line != line.strip() for line in texts)
                names = [None] * len(texts)
            if empty := texts.count(b""):
                tally.left_out["empty line" if format == "lines" else "empty pattern"] += empty
                names = [name for name, text in zip(names, texts, strict=True) if text]
            yield list(filter(None, texts)), names
    tally.conclude("searched for")
    say_what_was_passed_over(tally)
    if padded:
        say(f"Blanks at the start or end of {counted(padded, 'line')} were part of the pattern.")


class DnaHint:
    """Suggests `--dna`, once, when that may be why a pattern found nothing."""

    def __init__(self, snapshot: Snapshot, options: Mapping[str, Any]) -> None:
        self._snapshot = snapshot
        self._options = options
        self._is_given = False

    def missed(self, patterns: list[bytes]) -> None:
        if self._is_given or not patterns or self._options.get("regex"):
            return
        from suffixdb.inspection.sequences import may_need_dna

        if may_need_dna(self._snapshot, patterns, self._options):
            self._is_given = True
            say("hint: IUPAC codes, U and lower case match only themselves, unless --dna is given.")
