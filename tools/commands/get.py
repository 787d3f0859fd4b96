import click

from suffixdb.inspection.opened import Opened, length_of, reading
from suffixdb.inspection.strings import pieces
from suffixdb.tools.json_output import print_json
from suffixdb.tools.names import ID, NAME, ids_named
from suffixdb.tools.output import exact_bytes
from suffixdb.tools.parameters import Parsed, json_option, store_argument
from suffixdb.tools.regions import as_bounds
from suffixdb.upkeep.targets import open_target


def _only_id(opened: Opened, name: str) -> int:
    first, *others = ids_named(opened, name)
    if others:
        listed = ", ".join(map(str, [first, *others[:9]])) + ", ..." * (len(others) > 9)
        raise ValueError(f"{len(others) + 1:,} strings are named {name!r}; give an id: {listed}")
    return first


@click.command("get")
@store_argument
@click.argument("id", type=ID, required=False)
@click.option(
    "--name", type=NAME, metavar="NAME", help="The string of this name, instead of an ID."
)
@click.option(
    "--range",
    "bounds",
    type=Parsed(as_bounds),
    default=":",
    metavar="START:STOP",
    help="Only these bytes, as in a Python slice; or FROM-TO, counting from 1.",
)
@json_option
def command(store: str, id: int | None, name: str | None, bounds: slice, as_json: bool) -> None:
    """Print one string, or a part of it.

    A pipe or a file gets its exact bytes. A terminal shows control characters escaped.

    \b
    Examples:
      suffixdb get code.sdb 0
      suffixdb get code.sdb --name src/old.py
      suffixdb get genomes.sdb 0 --range 1000:1060
      suffixdb get code.sdb 0 --range -80: --json
    """
    if (id is None) == (name is None):
        raise click.UsageError("Give either an ID or --name.")
    with reading(store) as opened, open_target("-", store) as stream:
        if id is None:
            id = _only_id(opened, name or "")
        start, stop, _ = bounds.indices(length_of(opened.view, id))
        if as_json:
            text = opened.snapshot.extract(id, start, stop)
            entry = opened.snapshot.describe(id)._asdict()
            print_json({**entry, "start": start, "stop": start + len(text), "text": text})
            return
        with exact_bytes(stream) as write:
            for piece in pieces(opened, id, start, stop):
                write(piece)
