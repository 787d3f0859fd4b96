import os
from typing import Any

import click

from suffixdb.inputs.tally import counted
from suffixdb.inspection.opened import changing, session_of
from suffixdb.inspection.wording import size
from suffixdb.tools.json_output import print_json
from suffixdb.tools.output import say
from suffixdb.tools.parameters import json_option, memory_option, space_options, store_argument
from suffixdb.tools.progress import progress_bars
from suffixdb.upkeep import backup

_NOTABLE_GROWTH = 1.2


@click.command("compact")
@store_argument
@click.option("--shrink", is_flag=True, help="Also give free pages back to the disk.")
@space_options
@memory_option
@json_option
def command(store: str, shrink: bool, memory: str, as_json: bool, **space: Any) -> None:
    """Merge segments and drop the text of removed strings.

    Others can read meanwhile. The file keeps its size, and later commits reuse the room. --shrink
    rewrites the file, and refuses while others have the store open. --compression and
    --sample-rate convert the store.

    \b
    Examples:
      suffixdb compact code.sdb
      suffixdb compact code.sdb --shrink --memory 256M
      suffixdb compact code.sdb --shrink --compression small
    """
    with changing(store, memory, **space) as opened, progress_bars("compacting") as progress:
        if shrink:
            backup.require_sole_user(session_of(opened))
        before = opened.stats()
        opened.compact(progress=progress)
        after = opened.stats()
        if shrink:
            backup.shrink(session_of(opened))
            after["file_bytes"] = os.path.getsize(store)
    dropped = max(before["dead_bytes"] - after["dead_bytes"], 0)
    say(
        f"Compacted {counted(before['segments'], 'segment')} into {after['segments']:,} and "
        f"dropped {size(dropped)} of removed text. The file was {size(before['file_bytes'])} "
        f"and is {size(after['file_bytes'])}."
    )
    if not shrink and after["file_bytes"] > _NOTABLE_GROWTH * before["file_bytes"]:
        say("hint: The old segments' pages are now free. compact --shrink gives them back.")
    if as_json:
        print_json({"before": before, "after": after})
