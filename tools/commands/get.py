import click

from suffixdb.inspection.opened import length_of, reading
from suffixdb.inspection.strings import pieces
from suffixdb.tools.json_output import print_json
from suffixdb.tools.output import exact_bytes
from suffixdb.tools.parameters import Parsed, as_slice, at_least, json_option, store_argument
from suffixdb.upkeep.targets import open_target


@click.command("get")
@store_argument
@click.argument("id", type=at_least(0))
@click.option(
    "--range",
    "bounds",
    type=Parsed(as_slice),
    default=":",
    metavar="START:STOP",
    help="Only these bytes, as in a Python slice.",
)
@json_option
def command(store: str, id: int, bounds: slice, as_json: bool) -> None:
    """Print one string, or a part of it.

    A pipe or a file gets its exact bytes. A terminal shows control characters escaped.

    \b
    Examples:
      suffixdb get code.sdb 0
      suffixdb get genomes.sdb 0 --range 1000:1060
      suffixdb get code.sdb 0 --range -80: --json
    """
    with reading(store) as opened, open_target("-", store) as stream:
        start, stop, _ = bounds.indices(length_of(opened.view, id))
        if as_json:
            text = opened.snapshot.extract(id, start, stop)
            entry = opened.snapshot.describe(id)._asdict()
            print_json({**entry, "start": start, "stop": start + len(text), "text": text})
            return
        with exact_bytes(stream) as write:
            for piece in pieces(opened, id, start, stop):
                write(piece)
