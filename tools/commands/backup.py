import os

import click

import suffixdb
from suffixdb.inspection.wording import size
from suffixdb.tools.json_output import print_json
from suffixdb.tools.output import say
from suffixdb.tools.parameters import json_option, store_argument
from suffixdb.tools.progress import progress_bars


@click.command("backup")
@store_argument
@click.argument("new")
@json_option
def command(store: str, new: str, as_json: bool) -> None:
    """Copy a store while others read and write it.

    The copy is one committed state, without free pages. NEW must not exist.

    \b
    Examples:
      suffixdb backup code.sdb copy.sdb
    """
    with suffixdb.open(store, readonly=True) as opened, progress_bars("copying"):
        opened.backup(new)
    file_bytes = os.path.getsize(new)
    say(f"Wrote {new} ({size(file_bytes)}).")
    if as_json:
        print_json({"path": new, "file_bytes": file_bytes})
