from contextlib import ExitStack
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from suffixdb.inputs.tally import counted
from suffixdb.inspection.opened import Opened, changing, fixed, length_of, reading
from suffixdb.tools.names import ID, NAME, ids_named, print_names
from suffixdb.tools.output import say
from suffixdb.tools.parameters import PATTERN, given, json_option, store_argument
from suffixdb.tools.progress import progress_bars
from suffixdb.tools.query_flags import as_asked, query_options


def _choose(
    opened: Opened,
    ids: tuple[int, ...],
    names: tuple[str, ...],
    patterns: tuple[bytes, ...],
    options: dict[str, Any],
) -> NDArray[np.int64]:
    for id in ids:
        length_of(opened.view, id)
    chosen = [np.array(ids, np.int64)]
    chosen += [np.array(ids_named(opened, name), np.int64) for name in names]
    chosen += [opened.snapshot.matching(one, **options) for one in as_asked(patterns, options)]
    if not (ids or names or patterns):
        chosen.append(opened.snapshot.matching(**options))
    return np.unique(np.concatenate(chosen))


@click.command("remove")
@store_argument
@click.argument("ids", nargs=-1, type=ID, metavar="[ID]...")
@click.option(
    "--name", "names", multiple=True, type=NAME, metavar="NAME", help="Every string of this name."
)
@click.option(
    "--containing",
    multiple=True,
    type=PATTERN,
    metavar="PATTERN",
    help="Every string that holds this.",
)
@click.option("--dry-run", is_flag=True, help="List the strings, and remove nothing.")
@query_options
@json_option
def command(
    store: str,
    ids: tuple[int, ...],
    names: tuple[str, ...],
    containing: tuple[bytes, ...],
    dry_run: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Remove strings by id, by name, by metadata or by what they hold.

    A string goes if any ID, --name or --containing picks it, and its id and name are printed. An
    unknown id or name is an error, and nothing is removed. The query options apply to --containing.
    By themselves, --where and -g pick every string that passes.

    \b
    Examples:
      suffixdb remove code.sdb 0 2
      suffixdb remove code.sdb --name src/old.py
      suffixdb remove code.sdb --containing 'do not index' -i --dry-run
      suffixdb remove code.sdb -g '*.md' --dry-run
    """
    options = given(options)
    filters = set() if ids or names else options.keys() & {"where", "glob"}
    if not (ids or names or containing or filters):
        raise click.UsageError("Say what to remove: an ID, --name, --containing, --where or -g.")
    if not containing and (idle := options.keys() - filters):
        raise click.UsageError(f"--{min(idle).replace('_', '-')} applies only to --containing.")
    with ExitStack() as stack:
        if dry_run:
            before = stack.enter_context(reading(store))
            chosen = _choose(before, ids, names, containing, options)
        else:
            opened = stack.enter_context(changing(store))
            with progress_bars("removing") as bars, opened.transaction(progress=bars) as change:
                # Taken under the writer's lock, and kept so that the names can be printed once
                # the removal is durable.
                before = stack.enter_context(fixed(opened))
                chosen = _choose(before, ids, names, containing, options)
                change.remove_many(chosen)
        print_names(before, chosen, as_json)
    say(f"{'Would remove' if dry_run else 'Removed'} {counted(len(chosen), 'string')}.")
