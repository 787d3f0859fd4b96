from typing import Any

import click

import suffixdb
from suffixdb.tools.escaping import escape
from suffixdb.tools.output import print_lines
from suffixdb.tools.parameters import (
    PATTERN,
    given,
    json_option,
    store_argument,
)
from suffixdb.tools.patterns import DnaHint, file_options, take_patterns
from suffixdb.tools.query_flags import as_asked, query_options

# Scripts call this command in loops, so what only an option needs is imported where it is used.


@click.command("count")
@store_argument
@click.argument("patterns", nargs=-1, type=PATTERN, metavar="[PATTERN]...")
@file_options
@query_options
@json_option
def command(
    store: str,
    patterns: tuple[bytes, ...],
    as_json: bool,
    **options: Any,
) -> None:
    """Count the occurrences of patterns.

    Prints a line a pattern: the count, a tab, the pattern, and a tab and its name if it has one.

    \b
    Examples:
      suffixdb count code.sdb import lambda
      suffixdb count code.sdb -- --verbose
      suffixdb count genomes.sdb -f probes.txt --strand both
    """
    batches, options = take_patterns(patterns, options), given(options)
    with suffixdb.open(store, readonly=True) as opened, opened.snapshot() as snapshot:
        hint = DnaHint(snapshot, options)
        for some, names in batches:
            counts = snapshot.count_many(as_asked(some, options), **options).tolist()
            rows = zip(counts, some, names, strict=True)
            if as_json:
                from suffixdb.tools.json_output import print_json_lines

                print_json_lines(
                    {"count": count, "pattern": pattern} | ({} if name is None else {"name": name})
                    for count, pattern, name in rows
                )
            else:
                print_lines(
                    f"{count}\t{escape(pattern)}" + ("" if name is None else f"\t{escape(name)}")
                    for count, pattern, name in rows
                )
            hint.missed([one for one, count in zip(some, counts, strict=True) if not count])
