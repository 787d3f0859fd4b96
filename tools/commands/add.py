import time
from typing import Any

import click

from suffixdb.inputs import ReadOptions, Tally
from suffixdb.inputs.tally import counted
from suffixdb.inspection import wording
from suffixdb.inspection.building import METHODS
from suffixdb.inspection.opened import creating
from suffixdb.tools.inputs import (
    account_as_json,
    input_options,
    is_typed,
    say_what_was_passed_over,
    take_reading,
)
from suffixdb.tools.json_output import print_json
from suffixdb.tools.output import say
from suffixdb.tools.parameters import (
    choice_option,
    given,
    json_option,
    memory_option,
    piece_options,
    space_options,
    store_argument,
    threads_option,
)
from suffixdb.tools.progress import progress_bars


def _summary(tally: Tally, ids: range, seconds: float) -> str:
    added = counted(len(ids), "string")
    if ids:
        added += f" ({wording.size(tally.bytes)}, id{'s' * (len(ids) > 1)} {wording.id_range(ids)})"
    read = " and ".join(
        f"{counted(count, 'file')} in format '{format}'" for format, count in tally.files.items()
    )
    return f"Added {added} from {read or 'no files'}, in {seconds:.1f} s."


@click.command("add")
@store_argument
@click.argument("paths", nargs=-1, required=True, metavar="PATH...")
@input_options()
@click.option("--replace", is_flag=True, help="Remove what changed or vanished; keep the rest.")
@choice_option("--method", METHODS, "How to build the index.")
@space_options
@piece_options
@memory_option
@threads_option
@json_option
def command(
    store: str,
    paths: tuple[str, ...],
    replace: bool,
    method: str,
    memory: str,
    threads: int | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Add files or directories, creating the store if need be.

    All the PATHs are added, or none. A PATH of - is standard input. Compressed files are read as
    they are.

    \b
    Examples:
      suffixdb add code.sdb src/
      suffixdb add code.sdb src/ --replace
      suffixdb add genomes.sdb genome.fa.gz reads.fq.gz
      suffixdb add posts.sdb posts.jsonl --field body
      suffixdb add all.sdb src/ genome.fa.gz --format detect --on-error skip
      suffixdb add log.sdb server.log --format lines
    """
    reading = take_reading(options)
    ReadOptions(**reading)
    if paths.count("-") > 1:
        raise click.UsageError("Standard input can be read only once.")
    started, tally = time.monotonic(), Tally()
    with (
        creating(store, memory=memory, threads=threads, **given(options)) as opened,
        progress_bars("adding", wanted=not is_typed(*paths)) as progress,
        opened.transaction(progress=progress) as transaction,
    ):
        before = len(transaction)
        ids = transaction.add_file(paths, replace=replace, method=method, tally=tally, **reading)
        removed = before + len(ids) - len(transaction) if replace else 0
    say(_summary(tally, ids, time.monotonic() - started))
    if removed:
        say(f"Removed {counted(removed, 'string')} of files that changed or vanished.")
    say_what_was_passed_over(tally)
    if as_json:
        print_json(
            {
                "added": len(ids),
                "ids": {"start": ids.start, "stop": ids.stop},
                "bytes": tally.bytes,
                "removed": removed,
                **account_as_json(tally),
            }
        )
