"""Progress bars, on a terminal only."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from suffixdb.inspection.choices import Progress

_SECONDS_AN_UPDATE = 0.05


@contextmanager
def progress_bars(title: str, *, wanted: bool = True) -> Iterator[Progress | None]:
    """A line for the whole job and a bar for each stage. They vanish when the job ends."""
    if not (wanted and sys.stderr.isatty()):
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    console = Console(stderr=True)
    if not console.is_interactive:
        yield None
        return
    display = bars.Progress(
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    tasks: dict[str, bars.TaskID] = {}
    updated: dict[str, float] = {}

    def report(stage: str, done: int, total: int | None) -> None:
        now = time.monotonic()
        if stage not in tasks:
            tasks[stage] = display.add_task(f"  {stage}", total=total)
        elif done != total and now - updated[stage] < _SECONDS_AN_UPDATE:
            return
        updated[stage] = now
        display.update(tasks[stage], completed=done, total=total)

    with display:
        display.add_task(title, total=None)
        yield report
