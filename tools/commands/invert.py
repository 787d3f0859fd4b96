from typing import Any

import click

import suffixdb
from suffixdb.inspection.building import DIRECTIONS, OUTPUT_FORMATS
from suffixdb.tools.inputs import is_typed
from suffixdb.tools.parameters import (
    alphabet_options,
    choice_option,
    memory_option,
    number_option,
    output_option,
    threads_option,
)
from suffixdb.tools.progress import progress_bars
from suffixdb.tools.targets import library_target


@click.command("invert")
@click.argument("source", metavar="BWT")
@output_option
@choice_option("--direction", DIRECTIONS, "How to decode; the result is the same.")
@choice_option("--format", OUTPUT_FORMATS, "A string a line, or the bytes of the only string.")
@alphabet_options
@number_option("--k", least=1, help="It is a k-BWT, sorted by this many symbols.")
@memory_option
@threads_option
def command(source: str, target: str, **options: Any) -> None:
    """Turn a BWT file back into its strings.

    --marker, --alphabet and --k must be those that the BWT was made with.

    \b
    Examples:
      suffixdb invert reads.bwt -o reads.txt
      suffixdb invert ropebwt.bwt -o - --alphabet ACGTN --direction forward
    """
    with (
        library_target(target) as path,
        progress_bars("inverting", wanted=not is_typed(source)) as progress,
    ):
        suffixdb.invert(source, path, progress=progress, **options)
