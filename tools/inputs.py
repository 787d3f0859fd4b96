"""Input files on the command line: their options, and reading patterns and queries from them."""

import sys
from collections.abc import Iterator

from suffixdb.inputs import FORMATS, ReadOptions, Tally, strings
from suffixdb.tools.output import say
from suffixdb.tools.parameters import (
    choice_option,
    encoding_option,
    field_option,
    together,
)

input_options = together(
    choice_option("--format", FORMATS, "What counts as a string."),
    field_option,
    encoding_option,
)


def is_typed(*paths: str) -> bool:
    """Whether input comes from the keyboard, where a progress bar would be in the way."""
    return "-" in paths and sys.stdin is not None and sys.stdin.isatty()


def say_what_was_passed_over(tally: Tally) -> None:
    if omissions := tally.omissions():
        say(f"Left out {omissions}.")
    if warning := tally.warning():
        say(f"warning: {warning}")


def read_strings(
    path: str, options: ReadOptions, tally: Tally
) -> Iterator[tuple[list[bytes], list[str | None]]]:
    """Whole strings and their names, a batch at a time, as `add` would read them."""
    yield from strings.read_strings(path, options, tally)
    if tally.not_utf8:
        say(
            f"warning: {tally.not_utf8[0]} is not UTF-8, and its bytes were searched for as they "
            "are. Give the encoding with --encoding (such as cp1252), or --encoding raw."
        )
        tally.not_utf8.clear()
