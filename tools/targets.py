"""An output path for the library, which a terminal gets only escaped."""

import os
import stat
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from suffixdb.tools.output import exact_bytes
from suffixdb.upkeep.targets import open_target, protect_stores


@contextmanager
def library_target(target: str) -> Iterator[str]:
    """The path for the library to write to. What is meant for a terminal is escaped on the way."""
    protect_stores(target)
    if not _is_terminal(target):
        yield target
        return
    with tempfile.TemporaryDirectory() as folder:
        yield (path := os.path.join(folder, "output"))
        with open(path, "rb") as file, open_target(target) as stream, exact_bytes(stream) as write:
            while data := file.read(1 << 16):
                write(data)


def _is_terminal(target: str) -> bool:
    if target == "-":
        return sys.stdout.isatty()
    with suppress(OSError):
        if stat.S_ISCHR(os.stat(target).st_mode):
            with open(os.open(target, os.O_WRONLY | os.O_NOCTTY | os.O_NONBLOCK), "wb") as device:
                return device.isatty()
    return False
