import os
import shlex
import shutil
import sysconfig
import tempfile
import time
from functools import partial
from pathlib import Path

import click

import suffixdb
from suffixdb.inputs.tally import counted
from suffixdb.tools.commands import add, count, grep, info, remove, search, sync
from suffixdb.tools.escaping import escape_line
from suffixdb.tools.output import BOLD, GREEN, paint, print_lines

STORE, SYNCED, FOLDER = "python.sdb", "synced.sdb", "stdlib"
PATTERN = "def urlsplit("
EXPRESSION = r"^def url[ps]\w+\("
WORDS = ("self", "import ", "Guido", "lambda x:", "no such text anywhere")
_NOT_LIBRARY = {"site-packages", "dist-packages", "test", "tests", "idle_test", "__pycache__"}
_TIMED_COUNTS = 2000


def _copy_library() -> int:
    """Its Python files alone: the folder also holds compiled code and installed packages."""
    library, copied = Path(sysconfig.get_path("stdlib")), 0
    for folder, folders, names in os.walk(library):
        folders[:] = sorted(set(folders) - _NOT_LIBRARY)
        target = FOLDER / Path(folder).relative_to(library)
        for name in names:
            if name.endswith(".py") and os.path.isfile(source := os.path.join(folder, name)):
                target.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target / name)
                copied += 1
    if not copied:
        raise ValueError(f"the demo needs Python's standard library as source; {library} has none")
    return copied


def _step(story: str, command: click.Command, *arguments: str, store: str = STORE) -> None:
    line = shlex.join(["suffixdb", str(command.name), store, *arguments])
    print_lines(["", paint(story, BOLD), paint(f"$ {escape_line(line)}", GREEN)])
    with command.make_context(command.name, [store, *arguments]) as context:
        if command.invoke(context):
            print_lines(["(nothing found: the exit status is 1)"])


def _time_counts() -> None:
    with suffixdb.open(STORE, readonly=True) as store:
        store.count(PATTERN)
        started = time.perf_counter()
        for _ in range(_TIMED_COUNTS):
            store.count(PATTERN)
        each = (time.perf_counter() - started) / _TIMED_COUNTS
    print_lines([f"From Python, db.count({PATTERN!r}) takes {each * 1e6:.1f} microseconds here."])


def _tour() -> None:
    files = counted(_copy_library(), "file")
    print_lines([f"Copied the {files} of Python's standard library to a temporary folder."])
    _step("1. Add them. Each file becomes one string.", add.command, FOLDER)
    _step("2. The store replaces the text, and is smaller than it.", info.command)
    _step("3. Count any substrings, without reading the text.", count.command, *WORDS)
    _time_counts()
    _step("4. Search: each hit has its file, offset and context.", search.command, PATTERN)
    with suffixdb.open(STORE, readonly=True) as store:
        names = {str(store.describe(hit.id).name) for hit in store.locate(PATTERN)}
    chosen = [word for name in sorted(names) for word in ("--name", name)]
    _step("5. Remove what was found, in one durable transaction.", remove.command, *chosen)
    _step("6. Search again.", search.command, PATTERN)
    _step("7. The counts are exact at once.", count.command, *WORDS)


def _follow_folder() -> None:
    step = partial(_step, store=SYNCED)
    step("8. Or have a store follow the folder.", sync.command, FOLDER)
    step("9. Find lines by a regular expression.", grep.command, EXPRESSION)
    Path(FOLDER, "new.py").write_text("def urlshorten(url):\n    return url[:20]\n")
    step("10. After writing new.py, only that file is read.", sync.command, FOLDER)
    step("11. Its lines are found at once.", grep.command, EXPRESSION, "new.py", "-A", "1")


@click.command("demo")
def command() -> None:
    """Add, search, remove, sync and grep Python's own standard library.

    It works in a temporary folder, which it deletes, and shows each command that it runs.

    \b
    Examples:
      suffixdb demo
    """
    home = os.getcwd()
    with tempfile.TemporaryDirectory(prefix="suffixdb-demo-") as folder:
        os.chdir(folder)
        try:
            _tour()
            _follow_folder()
        finally:
            os.chdir(home)
    print_lines(["", "The folder is deleted. Try your own: suffixdb sync my.sdb FOLDER"])
