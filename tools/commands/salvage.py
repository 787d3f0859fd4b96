import click

from suffixdb.inputs.tally import counted
from suffixdb.inspection.wording import id_range
from suffixdb.tools.json_output import print_json
from suffixdb.tools.output import print_lines, say
from suffixdb.tools.parameters import json_option, store_argument
from suffixdb.tools.progress import progress_bars
from suffixdb.upkeep.salvage import salvage


@click.command("salvage")
@store_argument
@click.argument("new")
@json_option
def command(store: str, new: str, as_json: bool) -> None:
    """Copy every string that can still be read to a new store.

    A damaged page is repaired from parity. Strings keep their ids. The ids that were lost are
    printed, as ID or FIRST-LAST on each line, and their names go to standard error. STORE is only
    read, and NEW must not exist.

    \b
    Examples:
      suffixdb salvage code.sdb rescued.sdb
    """
    names: dict[int, str] = {}
    with progress_bars("salvaging") as progress:
        result = salvage(store, new, progress, names.__setitem__)
    for problem in result.problems:
        say(problem)
    for id, name in names.items():
        say(f"Lost string {id}: {name}")
    lost = counted(sum(map(len, result.lost)), "id") if result.lost else "none"
    say(f"Copied {counted(result.copied, 'string')} to {new}, and lost {lost}.")
    if as_json:
        ranges = [{"start": ids.start, "stop": ids.stop} for ids in result.lost]
        named = [{"id": id, "name": name} for id, name in names.items()]
        print_json(
            {
                "copied": result.copied,
                "lost": ranges,
                "lost_names": named,
                "problems": result.problems,
            }
        )
    else:
        print_lines(map(id_range, result.lost))
