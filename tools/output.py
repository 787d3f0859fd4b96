"""Results to standard output, as UTF-8 whatever the locale, and messages to standard error."""

import codecs
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import IO

from suffixdb.tools.escaping import escape_line, escape_page

Write = Callable[[bytes], object]

BOLD, DIM, RED, GREEN, MAGENTA = "1", "2", "1;31", "32", "35"
_LINES_AT_ONCE = 512
_PAUSE_SECONDS = 0.05


def on_terminal() -> bool:
    return sys.stdout.isatty()


def in_colour() -> bool:
    return on_terminal() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def coloured(text: str, style: str) -> str:
    return f"\x1b[{style}m{text}\x1b[m"


def paint(text: str, style: str) -> str:
    return coloured(text, style) if in_colour() else text


def _write_all(stream: IO[bytes], data: bytes) -> None:
    """Under `python -u` the stream is raw, and may take only a part."""
    rest = memoryview(data)
    while rest:
        rest = rest[stream.write(rest) :]


def print_lines(lines: Iterable[str]) -> None:
    """The lines must be escaped already."""
    lines = iter(lines)
    while some := list(islice(lines, _LINES_AT_ONCE)):
        _write_all(sys.stdout.buffer, "\n".join([*some, ""]).encode())
    sys.stdout.flush()


def print_promptly(rows: Iterable[bytes]) -> bool:
    """Write rows that may be long in coming, and say whether there were any.

    A terminal gets each at once. So does a pipe, unless they come in quick succession.
    """
    stream, pause, due = sys.stdout.buffer, 0 if on_terminal() else _PAUSE_SECONDS, 0.0
    for row in rows:
        _write_all(stream, row)
        if (now := time.monotonic()) >= due:
            stream.flush()
            due = now + pause
    return due > 0


def say(message: str) -> None:
    """One line on standard error. If no one listens, the work has still been done."""
    with suppress(OSError):
        print(escape_line(message), file=sys.stderr, flush=True)


@contextmanager
def exact_bytes(stream: IO[bytes]) -> Iterator[Write]:
    """Writes bytes as they are, but escapes them on a terminal and ends the last line there."""
    if not stream.isatty():
        yield lambda data: _write_all(stream, data)
        return
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    last = "\n"

    def write(data: bytes, final: bool = False) -> None:
        nonlocal last
        text = escape_page(decoder.decode(data, final))
        last = text[-1:] or last
        _write_all(stream, text.encode())

    yield write
    write(b"", final=True)
    write(b"" if last == "\n" else b"\n")
