from typing import Any

import click

import suffixdb
from suffixdb.inspection.building import METHODS, TRANSFORM_KINDS
from suffixdb.tools.inputs import input_options, is_typed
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


@click.command("transform")
@click.argument("source", metavar="INPUT")
@output_option
@choice_option(
    "--kind",
    TRANSFORM_KINDS,
    "A BWT or k-BWT, or a .npy file of the suffix array, psi or samples.",
)
@choice_option("--method", METHODS, "How to build it.")
@input_options()
@alphabet_options
@number_option("--sample-rate", least=1, default=32, help="For samples: every Nth offset.")
@number_option("--k", least=1, help="For k-bwt: the symbols that rows are sorted by.")
@memory_option
@threads_option
def command(source: str, target: str, **options: Any) -> None:
    """Write the BWT or the suffix array of a file's strings.

    INPUT is read as add reads it, and may be far larger than --memory. A BWT file has one byte a
    row and no final newline.

    \b
    Examples:
      suffixdb transform reads.fq.gz -o reads.bwt
      suffixdb transform reads.fq.gz -o ropebwt.bwt --alphabet ACGTN --method bcr
      suffixdb transform server.log -o sa.npy --kind sa --memory 64M
      suffixdb transform server.log -o log.kbwt --kind k-bwt --k 4
    """
    with (
        library_target(target) as path,
        progress_bars("transforming", wanted=not is_typed(source)) as progress,
    ):
        suffixdb.transform(source, path, progress=progress, **options)
