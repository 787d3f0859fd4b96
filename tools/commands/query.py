from collections.abc import Iterator
from typing import Any

import click

import suffixdb
from suffixdb import Match
from suffixdb.inspection.choices import ORDERS
from suffixdb.tools.escaping import escape
from suffixdb.tools.json_output import print_json_lines
from suffixdb.tools.output import DIM, GREEN, MAGENTA, RED, in_colour, paint, print_lines
from suffixdb.tools.parameters import (
    PATTERN,
    choice_option,
    given,
    json_option,
    number_option,
    store_argument,
)
from suffixdb.tools.query_flags import as_asked, query_options


def _highlighted(match: Match) -> Iterator[str]:
    done = 0
    for start, stop in match.highlights:
        yield escape(match.snippet[done:start])
        yield paint(escape(match.snippet[start:stop]), RED)
        done = stop
    yield escape(match.snippet[done:])


def _line(match: Match) -> str:
    name, snippet = escape(match.name or ""), "".join(_highlighted(match))
    score = [] if match.score is None else [f"{match.score:.4f}"]
    if not in_colour():
        return "\t".join([str(match.id), name, snippet, *score])
    labels = [
        paint(str(match.id), DIM),
        *(paint(one, GREEN) for one in score),
        paint(name, MAGENTA),
    ]
    return f"{' '.join(labels)}: {snippet}"


@click.command("query")
@store_argument
@click.argument("patterns", nargs=-1, type=PATTERN, metavar="[PATTERN]...")
@click.option(
    "--any", "any_of", multiple=True, type=PATTERN, metavar="PATTERN", help="One of these too."
)
@click.option(
    "--not", "none_of", multiple=True, type=PATTERN, metavar="PATTERN", help="None of these."
)
@choice_option("--order", ORDERS, "rank is by BM25.")
@number_option("--limit", least=1, default=10, help="The most strings to print.")
@number_option("--offset", default=0, help="Strings to pass over first.")
@number_option("--width", default=40, help="Characters of the snippet on each side of the hit.")
@query_options
@json_option
def command(
    store: str,
    patterns: tuple[bytes, ...],
    any_of: tuple[bytes, ...],
    none_of: tuple[bytes, ...],
    as_json: bool,
    **options: Any,
) -> int:
    """Show a page of the strings that hold every pattern.

    A pipe gets tabs between id, name, snippet and, with --order rank, the score. With --where,
    -g or --within there need be no pattern. The exit status is 1 if the page is empty.

    \b
    Examples:
      suffixdb query code.sdb import main --not yield
      suffixdb query code.sdb -i copyright --order rank --limit 5
      suffixdb query code.sdb -g '*.py' --order newest --json
    """
    options = given(options)
    if not (patterns or any_of or none_of or options.keys() & {"where", "glob", "within"}):
        raise click.UsageError("Give a PATTERN, or a filter such as --where.")
    every, some, none = (as_asked(group, options) for group in (patterns, any_of, none_of))
    with suffixdb.open(store, readonly=True) as opened:
        page = opened.search(*every, any_of=some, none_of=none, **options)
    if as_json:
        print_json_lines(match._asdict() for match in page)
    else:
        print_lines(map(_line, page))
    return 0 if page else 1
