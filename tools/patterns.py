"""Patterns from files, for `count -f` and `search -f`."""

from collections.abc import Iterator
from typing import Any

from suffixdb.inputs import ReadOptions, Tally
from suffixdb.inputs.strings import read_strings
from suffixdb.inputs.tally import counted
from suffixdb.tools.inputs import say_what_was_passed_over
from suffixdb.tools.output import say


def read_patterns(
    paths: tuple[str, ...], reading: dict[str, Any]
) -> Iterator[tuple[list[bytes], list[str | None]]]:
    """Patterns and their names, a batch at a time. A line has no name."""
    options, tally, padded = ReadOptions(**reading, for_patterns=True), Tally(), 0
    for path in paths:
        for texts, names, format in read_strings(path, options, tally):
            if format == "lines":
                padded += sum(line != line.strip() for line in texts)
                names = [None] * len(texts)
            if empty := texts.count(b""):
                tally.left_out["empty line" if format == "lines" else "empty pattern"] += empty
                names = [name for name, text in zip(names, texts, strict=True) if text]
            yield list(filter(None, texts)), names
    say_what_was_passed_over(tally, "searched for")
    if padded:
        say(f"Blanks at the start or end of {counted(padded, 'line')} were part of the pattern.")
