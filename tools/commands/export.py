import os

import click

from suffixdb.inputs import compression
from suffixdb.inputs.formats import EXTENSIONS
from suffixdb.inputs.tally import counted
from suffixdb.inspection.opened import reading
from suffixdb.inspection.strings import every_string
from suffixdb.tools.exporting import EXPORTERS
from suffixdb.tools.output import exact_bytes, say
from suffixdb.tools.parameters import field_option, store_argument
from suffixdb.tools.progress import progress_bars
from suffixdb.upkeep.targets import open_target

_BYTES_A_WRITE = 1 << 16


def _choose_format(format: str | None, target: str, as_json: bool) -> str:
    extension = os.path.splitext(target)[1].lower()
    if extension in compression.EXTENSIONS:
        raise ValueError(f"{target} would not be compressed; pipe the output to a compressor")
    if as_json and format not in (None, "jsonl"):
        raise click.UsageError(f"--json cannot be combined with --format {format}.")
    chosen = "jsonl" if as_json else format or EXTENSIONS.get(extension, "lines")
    if chosen not in EXPORTERS:
        raise ValueError(f"a store keeps no qualities, so {target} cannot be FASTQ; use FASTA")
    return chosen


@click.command("export")
@store_argument
@click.option(
    "--format",
    type=click.Choice(list(EXPORTERS)),
    help="By default what the extension of FILE says, or else lines.",
)
@click.option("-o", "--output", "target", default="-", metavar="FILE", help="Write to this file.")
@field_option
@click.option("--no-meta", is_flag=True, help="Leave metadata out of JSON Lines.")
@click.option("--json", "as_json", is_flag=True, help="The same as --format jsonl.")
def command(
    store: str, format: str | None, target: str, field: str, no_meta: bool, as_json: bool
) -> None:
    """Write every string, in order.

    lines holds the text, fasta names too, and jsonl also metadata and any bytes. A string that
    would not read back the same is an error, and FILE is then left as it was.

    \b
    Examples:
      suffixdb export log.sdb
      suffixdb export genomes.sdb -o genomes.fa
      suffixdb export code.sdb --format jsonl
    """
    format = _choose_format(format, target, as_json)
    with reading(store) as opened:
        exporter, total = EXPORTERS[format](opened, field, not no_meta), len(opened.snapshot)
        exporter.check()
        with (
            open_target(target, store) as stream,
            exact_bytes(stream) as write,
            progress_bars("exporting", wanted=target != "-") as progress,
        ):
            waiting = bytearray()
            for done, (id, pieces) in enumerate(every_string(opened)):
                for data in exporter.record(id, pieces):
                    waiting += data
                    if len(waiting) >= _BYTES_A_WRITE:
                        write(bytes(waiting))
                        waiting.clear()
                        if progress:
                            progress("writing", done, total)
            write(bytes(waiting))
    if target != "-":
        say(f"Wrote {counted(total, 'string')} to {target} in format '{format}'.")
    for note in sorted(exporter.notes):
        say(note)
