from typing import Any

import click

from suffixdb.inspection.choices import INDEX_KINDS
from suffixdb.inspection.indexes import DEFAULT_BLOCK, LF_METHODS, index_kind
from suffixdb.inspection.opened import changing, fixed
from suffixdb.inspection.overview import overview
from suffixdb.inspection.wording import size
from suffixdb.tools.json_output import print_json
from suffixdb.tools.output import say
from suffixdb.tools.parameters import (
    given,
    json_option,
    memory_option,
    number_option,
    store_argument,
)
from suffixdb.tools.progress import progress_bars

kind_argument = click.argument("kind", type=click.Choice(INDEX_KINDS))


@click.group("index", no_args_is_help=False)
def command() -> None:
    """Create or drop an optional index.

    An index changes what a query costs, never its answer, and later commits keep it up to date.
    text makes grep, scans and export quick; rosa suits stores larger than memory and patterns with
    many hits; kgram suits hits in text order and --within.

    \b
    Examples:
      suffixdb index create code.sdb rosa
      suffixdb index drop code.sdb rosa
    """


@command.command("create")
@store_argument
@kind_argument
@number_option("--block", least=1, help=f"rosa: the most rows a block; by default {DEFAULT_BLOCK}.")
@number_option("--k", least=1, help="kgram: the length of a gram; by default from the alphabet.")
@click.option(
    "--lf", type=click.Choice(LF_METHODS), help="kgram: how to step back; by default corrections."
)
@memory_option
@json_option
def create(store: str, kind: Any, memory: str, as_json: bool, **options: Any) -> None:
    """Build an index, in one transaction.

    One of the same kind with other options is replaced.

    \b
    Examples:
      suffixdb index create code.sdb rosa --block 1024
      suffixdb index create genomes.sdb kgram --k 8 --lf wavelets
    """
    try:
        options = index_kind(kind).options(**given(options))
    except TypeError as error:
        raise ValueError(str(error)) from None
    with changing(store, memory) as opened:
        with progress_bars(f"creating the {kind} index") as progress:
            opened.create_index(kind, progress=progress, **options)
        with fixed(opened) as after:
            stored = overview(after.view)["space"].get(kind, 0)
    say(f"Created the {kind} index ({size(stored)}).")
    if as_json:
        print_json({"index": kind, "options": options, "bytes": stored})


@command.command("drop")
@store_argument
@kind_argument
@memory_option
def drop(store: str, kind: str, memory: str) -> None:
    """Delete an index.

    \b
    Examples:
      suffixdb index drop code.sdb rosa
    """
    with changing(store, memory) as opened:
        opened.drop_index(kind)
    say(f"Dropped the {kind} index.")
