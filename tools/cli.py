"""The `suffixdb` command: finding a subcommand, and turning its end into an exit status."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import click

from suffixdb import CorruptStoreError, Error
from suffixdb.tools.output import say

COMMANDS = (
    *("add", "sync", "put", "remove", "count", "search", "query", "grep", "overlap"),
    *("get", "export"),
    *("compact", "index", "backup", "info", "inspect", "explain", "verify", "salvage", "report"),
    *("transform", "invert", "demo"),
)
FAILED = 2
_FREE_TEXT = "pattern", "patterns", "text"
_SIGNALLED = 128
_OBJECTS_A_COLLECTION = 100_000


class _Terminated(BaseException):
    """SIGTERM or SIGHUP, raised so that unfinished files are removed as they are on Ctrl-C."""


class _LazyGroup(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, context: click.Context, name: str) -> click.Command | None:
        if name not in COMMANDS:
            return None
        command: click.Command = import_module(f"suffixdb.tools.commands.{name}").command
        return command


def _show_version(context: click.Context, option: click.Parameter, wanted: bool) -> None:
    if wanted:
        from importlib import metadata

        try:
            version = metadata.version("suffixdb")
        except metadata.PackageNotFoundError:
            version = "(run from source, not installed)"
        click.echo(f"suffixdb {version}")
        context.exit()


@click.group(
    "suffixdb",
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and exit.",
)
def group() -> None:
    """Keep strings in one compressed file, and find any substring of them at once.

    \b
    Examples:
      suffixdb add code.sdb src/
      suffixdb search code.sdb 'def main('
      suffixdb search --help

    The exit status is 0, or 1 when search finds nothing or verify finds damage, or 2 on an error.
    """


def _explain_usage(error: click.UsageError) -> str:
    message = " ".join(error.format_message().split())
    context = error.ctx
    if context is None:
        return message
    free = [one.name for one in context.command.params if one.name in _FREE_TEXT]
    if isinstance(error, click.NoSuchOption) and free:
        message += f" Put -- before a {free[0].removesuffix('s')} that begins with a dash."
    return f"{message} (see '{context.command_path} --help')"


def _explain(error: Exception) -> str:
    if isinstance(error, click.UsageError):
        return _explain_usage(error)
    if isinstance(error, OSError) and error.strerror:
        named = isinstance(error.filename, str | bytes)
        return f"{os.fsdecode(error.filename)}: {error.strerror}" if named else error.strerror
    if isinstance(error, MemoryError):
        return f"out of memory: {error}".removesuffix(": ")
    if isinstance(error, CorruptStoreError) and " is damaged" in str(error):
        return f"{error} (see the commands verify and salvage)"
    if isinstance(error, Error | ValueError | OSError | ImportError):
        return str(error)
    return f"unexpected {type(error).__name__}: {error}"


def _dispatch(arguments: list[str]) -> int:
    # Not `group.main`, which ends a closed pipe with status 1 and Ctrl-C with a message.
    try:
        with group.make_context("suffixdb", arguments or ["--help"]) as context:
            return int(group.invoke(context) or 0)
    except click.exceptions.Exit as stop:
        return stop.exit_code


def run(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit status. A command returns one if it is not 0."""
    status = 0
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *place: say(f"warning: {message}")
            status = _dispatch(list(arguments))
        sys.stdout.flush()
    except BrokenPipeError:
        pass
    except KeyboardInterrupt:
        return _SIGNALLED + signal.SIGINT
    except _Terminated as stop:
        return _SIGNALLED + int(stop.args[0])
    except Exception as error:
        say(f"suffixdb: {_explain(error)}")
        return FAILED
    return status


def _terminate(number: int, frame: object) -> None:
    raise _Terminated(number)


def main() -> NoReturn:
    # Each would cost a short command a tenth of its time: the threads that numpy starts for linear
    # algebra, which spin, and collections while modules load.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:  # not under nohup
            signal.signal(number, _terminate)
    status = run(sys.argv[1:])
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if status > _SIGNALLED:
        # A shell stops its loop or script only if the signal itself ended the program.
        signal.signal(status - _SIGNALLED, signal.SIG_DFL)
        signal.raise_signal(status - _SIGNALLED)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Python would try again as it exits, and complain
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    gc.freeze()  # or exiting walks every object of numpy's, for longer than a query takes
    sys.exit(status)
