import time
from typing import Any

import click

from suffixdb.inputs import ReadOptions, Tally
from suffixdb.inputs.tally import counted
from suffixdb.inspection import wording
from suffixdb.inspection.opened import creating
from suffixdb.tools.inputs import (
    account_as_json,
    input_options,
    say_what_was_passed_over,
    take_reading,
)
from suffixdb.tools.json_output import print_json
from suffixdb.tools.output import say
from suffixdb.tools.parameters import (
    given,
    json_option,
    memory_option,
    space_options,
    store_argument,
    threads_option,
)
from suffixdb.tools.progress import progress_bars


@click.command("sync")
@store_argument
@click.argument("folder")
@click.option("--prefix", default="", metavar="TEXT", help="Before each path, such as src/.")
@click.option("-g", "--glob", multiple=True, metavar="GLOB", help="Only such files; !GLOB for not.")
@click.option("--no-ignore", is_flag=True, help="Disregard .gitignore, .ignore and git's excludes.")
@click.option("--hidden", is_flag=True, help="Take hidden files and folders too.")
@click.option("--force", is_flag=True, help="Go on even if no earlier file is in this folder.")
@input_options("file")
@space_options
@memory_option
@threads_option
@json_option
def command(
    store: str,
    folder: str,
    prefix: str,
    glob: tuple[str, ...],
    no_ignore: bool,
    hidden: bool,
    force: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Make a store follow a folder, creating the store if need be.

    It takes the files that ripgrep would search, reads only those that changed, and removes those
    that are gone. Strings that were added in other ways, or with another --prefix, stay.

    \b
    Examples:
      suffixdb sync project.sdb src/
      suffixdb sync project.sdb src/ --prefix src/ -g '*.py'
    """
    reading = take_reading(options)
    ReadOptions(**reading)
    started, tally = time.monotonic(), Tally()
    with creating(store, **given(options)) as opened, progress_bars("syncing") as progress:
        synced = opened.sync(
            folder,
            prefix=prefix,
            glob=glob or None,
            ignore=not no_ignore,
            hidden=hidden,
            force=force,
            progress=progress,
            tally=tally,
            **reading,
        )
    say(
        f"Added {counted(synced.added, 'file')} ({wording.size(tally.bytes)}), removed "
        f"{synced.removed:,} and kept {synced.unchanged:,}, in {time.monotonic() - started:.1f} s."
    )
    say_what_was_passed_over(tally)
    if not synced.added + synced.unchanged and tally.left_out["ignored path"]:
        say("hint: No file was taken. --no-ignore and --hidden take more, and --glob fewer.")
    if synced.added and not synced.unchanged + synced.removed and prefix[-1:].isalnum():
        say(f"hint: Names begin with {prefix!r} and no slash. For a folder, give {prefix + '/'!r}.")
    if as_json:
        counts = {key: value for key, value in synced._asdict().items() if key != "left_out"}
        print_json({**counts, "bytes": tally.bytes, **account_as_json(tally)})
