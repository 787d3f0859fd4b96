import os
import re
from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from typing import Any, BinaryIO

import click
import numpy as np

from suffixdb import Line, Snapshot
from suffixdb.inspection.opened import reading
from suffixdb.inspection.searches import MatchingLines
from suffixdb.tools.filters import filter_options
from suffixdb.tools.json_output import json_line
from suffixdb.tools.line_output import Layout, LinePrinter, file_of
from suffixdb.tools.output import in_colour, on_terminal, print_promptly, say
from suffixdb.tools.parameters import (
    choice_option,
    given,
    json_option,
    number_option,
    store_argument,
)
from suffixdb.tools.query_flags import as_expression

_NOT_LETTERS = r"\\[pPx]\{.*?\}|\\[pP].|\\x..|\\.|\(\?P?<.*?>|\(\?[imsU-]*"
"""The syntax whose capitals do not make -S heed case."""
_READ_OTHERWISE = {
    r"\\[<>]": r"\< and \> are plain < and >; use \b or -w",
    r"\\\|": r"\| is a plain |; either-or is |",
    r"\[[^]]*(&&|--|~~)\[": "a class cannot be nested, intersected or subtracted",
}
"""Syntax of grep or ripgrep that RE2 accepts with another meaning."""
_INSTEAD = {
    "-v --invert-match": "Pipe a wider search, such as for '', to grep -v.",
    "-t --type --include --iglob": "Use a glob, such as -g '*.c'.",
    "-T --type-not --exclude --exclude-dir": "Use a glob, such as -g '!*.c'.",
    "-x --line-regexp": "Put ^ and $ round the pattern.",
    "-q --quiet": "Use -l, and send the output to /dev/null.",
    "-U --multiline": "The command search finds plain text across lines.",
    "--files": "Use -l ''.",
    "--count-matches": "Use -c -o.",
    "--column": "Use --vimgrep.",
    "-u --hidden --no-ignore": "Which files are searched is up to sync.",
    "-H --no-heading": "A pipe gets that layout, and so does --vimgrep.",
    "-R -E -s -z -a": "It is not needed.",
}
"""What to do for the flags of grep and ripgrep that are missing here."""


class _Grep(click.Command):
    def parse_args(self, context: click.Context, arguments: list[str]) -> list[str]:
        try:
            return super().parse_args(context, arguments)
        except click.NoSuchOption as error:
            for flags, cure in _INSTEAD.items():
                if error.option_name in flags.split():
                    raise click.UsageError(
                        f"There is no {error.option_name}. {cure}", context
                    ) from None
            raise


def _status(found: bool, patterns: list[str]) -> int:
    """The exit status. If nothing was found, says where an expression may have been misread."""
    unescaped = [one.replace("\\\\", "") for one in patterns]
    for syntax, hint in () if found else _READ_OTHERWISE.items():
        if any(re.search(syntax, one) for one in unescaped):
            say(f"hint: In RE2's syntax, {hint}.")
    return 0 if found else 1


def _read_patterns(file: BinaryIO) -> list[str]:
    return [os.fsdecode(line.removesuffix(b"\n").removesuffix(b"\r")) for line in file]


def _any_of(patterns: list[str], fixed: bool) -> str | bytes:
    """One expression for any of the patterns. It is bytes if they are not UTF-8."""
    if fixed:
        patterns = [re.sub(r"[!-/:-@\[-^`{-~]", r"\\\g<0>", one) for one in patterns]
    if len(patterns) > 1 or not patterns[0]:
        patterns = [f"(?:{one})" for one in patterns]
    return as_expression(os.fsencode("|".join(patterns)))


def _is_lower_case(patterns: list[str], fixed: bool) -> bool:
    letters = "".join(one if fixed else re.sub(_NOT_LETTERS, "", one) for one in patterns)
    return letters.islower()


def _filters(snapshot: Snapshot, paths: tuple[str, ...], globs: list[str] | None) -> dict[str, Any]:
    """The options that keep the names at or below any of the paths, if they pass the globs. As in
    ripgrep, a file that is itself named need not."""
    plain = [os.path.normpath(path).strip("/") for path in paths]
    if not plain or {"", "."}.intersection(plain):
        return {"glob": globs}
    exact = ["/" + re.sub(r"[^\w/]", r"\\\g<0>", path) for path in plain]
    named, below = snapshot.matching(glob=exact), snapshot.matching(glob=[f"{x}/**" for x in exact])
    if not len(named) + len(below):
        say(f"suffixdb: no name is at or below {' or '.join(paths)}")
    return {"glob": None, "within": np.union1d(named, snapshot.matching(within=below, glob=globs))}


def _first_matches(lines: Iterator[Line], most: int, after: int) -> Iterator[Line]:
    """So many of one file's matching lines, with their context."""
    for line in lines:
        yield line
        most -= bool(line.spans)
        if not most:
            yield from (one for one in lines if one.number <= line.number + after)


def _as_json(line: Line) -> bytes:
    return f"{json_line(line._asdict())}\n".encode()


def _match_counts(files: Iterable[Iterator[Line]]) -> Iterator[tuple[int, str | None, int]]:
    for lines in files:
        first = next(lines)
        yield first.id, first.name, len(first.spans) + sum(len(line.spans) for line in lines)


@click.command("grep", cls=_Grep)
@store_argument
@click.argument("pattern", required=False)
@click.argument("paths", nargs=-1, metavar="[PATH]...")
@click.option(
    "-e", "--regexp", "patterns", multiple=True, metavar="PATTERN", help="One of several patterns."
)
@click.option(
    "-f",
    "--file",
    "pattern_files",
    type=click.File("rb"),
    multiple=True,
    metavar="FILE",
    help="Patterns, one a line.",
)
@click.option("-F", "--fixed-strings", "fixed", is_flag=True, help="The patterns are plain text.")
@click.option("-i", "--ignore-case", "case", flag_value="any", help="Match letters in either case.")
@click.option(
    "-S", "--smart-case", "case", flag_value="smart", help="As -i, if no pattern has a capital."
)
@click.option("-w", "--word-regexp", "word", is_flag=True, help="Match only whole words.")
@click.option(
    "-l", "--files-with-matches", "summary", flag_value="names", help="Print only the names."
)
@click.option("-c", "--count", "summary", flag_value="counts", help="Count each file's lines.")
@click.option("-o", "--only-matching", is_flag=True, help="Print each match, not its line.")
@number_option("-m", "--max-count", "most", help="At most N matching lines of each file.")
@click.option("-n", "--line-number", "numbers", flag_value="shown", help="Number lines (default).")
@click.option("-N", "--no-line-number", "numbers", flag_value="hidden", help="Do not number them.")
@number_option("-A", "--after-context", "after", help="Also N lines after each.")
@number_option("-B", "--before-context", "before", help="Also N lines before each.")
@number_option("-C", "--context", help="Also N lines before and after each.")
@click.option("--vimgrep", is_flag=True, help="Print name:line:column:text for each match.")
@choice_option("--color", ["auto", "always", "never"], "When to colour.")
@filter_options
@json_option
def command(
    store: str,
    pattern: str | None,
    paths: tuple[str, ...],
    patterns: tuple[str, ...],
    pattern_files: tuple[BinaryIO, ...],
    fixed: bool,
    case: str | None,
    summary: str | None,
    only_matching: bool,
    most: int | None,
    numbers: str | None,
    after: int | None,
    before: int | None,
    context: int | None,
    vimgrep: bool,
    color: str,
    as_json: bool,
    **options: Any,
) -> int:
    """Print the lines that match a regular expression, as ripgrep does.

    The syntax is RE2's. A PATH keeps the names at or below it. A pipe gets name:number:text, and a
    terminal gets the lines grouped by name. The exit status is 1 if no line matches.

    \b
    Examples:
      suffixdb grep code.sdb '^def [a-z]+'
      suffixdb grep code.sdb -i copyright src -g '*.py'
      suffixdb grep code.sdb -F -C 2 -e 'main(' -e --verbose
    """
    if patterns or pattern_files:
        wanted = [*patterns, *chain.from_iterable(map(_read_patterns, pattern_files))]
        paths = paths if pattern is None else (pattern, *paths)
    elif pattern is None:
        raise click.UsageError("Give a PATTERN, or -e or -f.")
    else:
        wanted = [pattern]
    if as_json and summary:
        raise click.UsageError("--json cannot be combined with -l or -c.")
    before, after = (0 if summary else context or 0 if n is None else n for n in (before, after))
    layout = Layout(
        numbers=numbers != "hidden",
        columns=vimgrep,
        only_matching=only_matching,
        context=bool(before or after),
        headings=on_terminal() and not vimgrep,
        colour=color == "always" or (color == "auto" and in_colour() and not vimgrep),
        escaped=on_terminal(),
    )
    with reading(store) as opened:
        if not wanted or most == 0:
            return 1
        options = given(options) | {
            "ignore_case": case == "any" or (case == "smart" and _is_lower_case(wanted, fixed)),
            **_filters(opened.snapshot, paths, options["glob"]),
        }
        for one in wanted if len(wanted) > 1 and not fixed else ():
            if ")" in one:  # joined to the others, a stray one could pass
                opened.snapshot.grep(_any_of([one], fixed), limit=0)
        expression, expressions = _any_of(wanted, fixed), [] if fixed else wanted
        printer, quick = LinePrinter(layout), MatchingLines(opened, expression, **options)
        if summary == "counts" and not only_matching:
            counts = ((id, name, min(size, most or size)) for id, name, size in quick.counts())
            return _status(print_promptly(printer.counts(counts)), expressions)
        if summary == "names":
            lines = quick.leading(1)
        elif most and not (as_json or layout.shows_matches):
            lines = quick.leading(most, before, after)
        else:
            lines = opened.snapshot.grep(expression, before=before, after=after, **options)
        files: Iterator[Iterator[Line]] = (some for _, some in groupby(lines, file_of))
        if most is not None:
            files = (_first_matches(some, most, after) for some in files)
        if as_json:
            rows: Iterator[bytes] = (_as_json(line) for some in files for line in some)
        elif summary == "names":
            rows = (printer.name(first.id, first.name) + b"\n" for first in map(next, files))
        else:
            rows = printer.counts(_match_counts(files)) if summary else printer.rows(files)
        return _status(print_promptly(rows), expressions)
