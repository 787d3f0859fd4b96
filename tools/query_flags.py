"""The flags that give the options of a query."""

from collections.abc import Mapping, Sequence
from typing import Any

import click

from suffixdb.inspection.choices import ANCHORS, INDEX_KINDS, STRANDS
from suffixdb.tools.filters import filter_options
from suffixdb.tools.parameters import Parsed, number_option, together
from suffixdb.tools.regions import as_scope, resolving_names

strand_option = click.option(
    "--strand", type=click.Choice(STRANDS), help="With both, also the DNA reverse complement."
)
query_options = together(
    resolving_names,
    click.option("--regex", is_flag=True, help="Patterns are regular expressions, line by line."),
    click.option("-i", "--ignore-case", is_flag=True, help="Match letters in either case."),
    click.option("--ignore-accents", is_flag=True, help="Match letters with any accents or none."),
    click.option("--dna", is_flag=True, help="Ignore case, take U as T, and expand IUPAC codes."),
    number_option("--mismatches", help="Allow N substituted bytes."),
    number_option("--edits", help="Allow N substituted, inserted or deleted bytes."),
    click.option("--best", is_flag=True, help="With --edits, only the best of hits that overlap."),
    strand_option,
    click.option(
        "--anchor",
        type=click.Choice(ANCHORS),
        help="Match only at that end of a string, or the whole of it.",
    ),
    click.option(
        "--within",
        type=Parsed(as_scope),
        metavar="WHERE",
        help="Match only inside ID[,ID...], FIRST-LAST, ID:START:STOP, NAME or NAME:FROM-TO.",
    ),
    filter_options,
    click.option(
        "--using", type=click.Choice(["fm", *INDEX_KINDS]), help="Answer from this index."
    ),
)


def as_expression(pattern: bytes) -> str | bytes:
    """A regular expression reads the text as UTF-8, unless it is not UTF-8 itself."""
    try:
        return pattern.decode()
    except UnicodeDecodeError:
        return pattern


def as_asked(patterns: Sequence[bytes], options: Mapping[str, Any]) -> Sequence[str | bytes]:
    """Typed patterns as a query with these options takes them."""
    return list(map(as_expression, patterns)) if options.get("regex") else patterns
