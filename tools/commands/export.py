import click

from suffixdb.inputs.tally import counted
from suffixdb.inspection.exporting import EXPORTERS, choose_format
from suffixdb.inspection.opened import reading
from suffixdb.tools.json_output import dumps
from suffixdb.tools.output import exact_bytes, say
from suffixdb.tools.parameters import field_option, store_argument
from suffixdb.tools.progress import progress_bars
from suffixdb.upkeep.targets import open_target


@click.command("export")
@store_argument
@click.option(
    "--format",
    type=click.Choice(list(EXPORTERS)),
    help="By default what the extension of FILE says, or else lines.",
)
@click.option("-o", "--output", "target", default="-", metavar="FILE", help="Write to this file.")
@field_option
@click.option("--no-meta", is_flag=True, help="Leave metadata out.")
@click.option("--json", "as_json", is_flag=True, help="The same as --format jsonl.")
def command(
    store: str, format: str | None, target: str, field: str, no_meta: bool, as_json: bool
) -> None:
    """Write every string, in order.

    lines holds the text, fasta names too, and jsonl and parquet also metadata and any bytes. A
    string that would not read back the same is an error, and FILE is then left as it was.

    \b
    Examples:
      suffixdb export log.sdb
      suffixdb export genomes.sdb -o genomes.fa
      suffixdb export code.sdb --format jsonl
      suffixdb export posts.sdb -o posts.parquet
    """
    if as_json and format not in (None, "jsonl"):
        raise click.UsageError(f"--json cannot be combined with --format {format}.")
    format = choose_format("jsonl" if as_json else format, target)
    with reading(store) as opened:
        exporter = EXPORTERS[format](opened, field, not no_meta, dumps)
        total = len(opened.snapshot)
        exporter.check()
        with (
            open_target(target, store) as stream,
            exact_bytes(stream) as write,
            progress_bars("exporting", wanted=target != "-") as progress,
        ):
            exporter.write(write, progress)
    if target != "-":
        say(f"Wrote {counted(total, 'string')} to {target} in format '{format}'.")
    for note in sorted(exporter.notes):
        say(note)
