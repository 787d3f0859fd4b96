from contextlib import suppress

import click

from suffixdb.tools.escaping import escape_line
from suffixdb.tools.json_output import print_json_lines
from suffixdb.tools.output import print_lines, say
from suffixdb.tools.parameters import json_option, store_argument
from suffixdb.tools.progress import progress_bars
from suffixdb.upkeep.verify import examine_file


@click.command("verify")
@store_argument
@click.option("--deep", is_flag=True, help="Also decode every string and check every index.")
@json_option
def command(store: str, deep: bool, as_json: bool) -> int:
    """Check a store for damage.

    Prints a line a problem, and then the exit status is 1. It says whether salvage can repair
    the damage, and also reads a file that no longer opens as a store.

    \b
    Examples:
      suffixdb verify code.sdb
      suffixdb verify code.sdb --deep --json
    """
    with progress_bars("verifying") as progress:
        problems, is_repairable = examine_file(store, deep, progress)
    with suppress(BrokenPipeError):  # the status must tell of damage even if no one reads on
        if as_json:
            print_json_lines(
                {"problem": problem, "repairable": is_repairable} for problem in problems
            )
        else:
            print_lines(map(escape_line, problems))
    if problems:
        verdict = (
            "It can be repaired: salvage copies all of it."
            if is_repairable
            else "Some of it may be lost: salvage copies what it can, and tells what is missing."
        )
        say(f"{store} is damaged. {verdict}")
        return 1
    say(f"{store} is sound.")
    return 0
