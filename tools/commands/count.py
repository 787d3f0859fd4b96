from collections.abc import Iterator
from itertools import chain
from typing import Any

import click

import suffixdb
from suffixdb.tools.escaping import escape
from suffixdb.tools.output import print_lines, say
from suffixdb.tools.parameters import (
    PATTERN,
    encoding_option,
    given,
    json_option,
    query_options,
    store_argument,
)

# Scripts call this command in loops, so what only an option needs is imported where it is used.


def _read_patterns(paths: tuple[str, ...], encoding: str | None) -> Iterator[list[bytes]]:
    from suffixdb.inputs import ReadOptions, Tally
    from suffixdb.inputs.tally import counted
    from suffixdb.tools.inputs import read_strings, say_what_was_passed_over

    tally, padded = Tally(), 0
    for path in paths:
        for lines, _ in read_strings(path, ReadOptions("lines", encoding=encoding), tally):
            tally.left_out["empty line"] += lines.count(b"")
            padded += sum(line != line.strip() for line in lines)
            yield list(filter(None, lines))
    say_what_was_passed_over(tally)
    if padded:
        say(f"Blanks at the start or end of {counted(padded, 'line')} were part of the pattern.")


@click.command("count")
@store_argument
@click.argument("patterns", nargs=-1, type=PATTERN, metavar="[PATTERN]...")
@click.option(
    "-f",
    "--file",
    "paths",
    multiple=True,
    metavar="FILE",
    help="Patterns, one a line; - is standard input.",
)
@encoding_option
@query_options
@json_option
def command(
    store: str,
    patterns: tuple[bytes, ...],
    paths: tuple[str, ...],
    encoding: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Count the occurrences of patterns.

    Prints a line a pattern: the count, a tab, the pattern.

    \b
    Examples:
      suffixdb count code.sdb import lambda
      suffixdb count code.sdb -- --verbose
      suffixdb count genomes.sdb -f probes.txt --strand both
    """
    if not patterns and not paths:
        raise click.UsageError("Give a PATTERN, or a file of them with -f.")
    with suffixdb.open(store, readonly=True) as opened, opened.snapshot() as snapshot:
        for some in chain([list(patterns)], _read_patterns(paths, encoding) if paths else ()):
            pairs = zip(snapshot.count_many(some, **given(options)).tolist(), some, strict=True)
            if as_json:
                from suffixdb.tools.json_output import print_json_lines

                print_json_lines({"count": count, "pattern": pattern} for count, pattern in pairs)
            else:
                print_lines(f"{count}\t{escape(pattern)}" for count, pattern in pairs)
