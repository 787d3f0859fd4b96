import os

import click

from suffixdb.inspection.opened import reading
from suffixdb.tools.output import exact_bytes, say
from suffixdb.tools.parameters import output_option, store_argument
from suffixdb.tools.report.page import page
from suffixdb.upkeep.targets import open_target


@click.command("report")
@store_argument
@output_option
def command(store: str, target: str) -> None:
    """Write one self-contained HTML page about a store.

    It charts where the space goes, the segments and their dead share, symbol frequencies, and
    block and group sizes. It also shows how the first ten strings begin.

    \b
    Examples:
      suffixdb report code.sdb -o report.html
    """
    with reading(store) as opened:
        text = page(opened, os.path.basename(store))
        with open_target(target, store) as stream, exact_bytes(stream) as write:
            write(text.encode())
    if target != "-":
        say(f"Wrote {target}.")
