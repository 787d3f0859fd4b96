"""Writing to a path that the user named: a file appears whole or not at all."""

import errno
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from suffixdb.ffi import system
from suffixdb.storage.files import publish


def names_a_stream(target: str) -> bool:
    """A pipe or a device is written to. A rename would replace it."""
    if target in ("-", "/dev/stdout") or target.startswith("/dev/fd/"):
        return True
    if not target:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), target)
    if os.path.isdir(target) or target.endswith(os.sep):
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), target)
    return os.path.exists(target) and not os.path.isfile(target)


@contextmanager
def whole_file(target: str) -> Iterator[IO[bytes]]:
    path = os.path.realpath(target)
    temporary = os.path.join(os.path.dirname(path), f".suffixdb-{os.urandom(8).hex()}.part")
    try:
        with open(temporary, "x+b") as file:
            with suppress(FileNotFoundError):
                os.fchmod(file.fileno(), stat.S_IMODE(os.stat(path).st_mode))
            yield file
            file.flush()
            system.sync(file.fileno())
        publish(temporary, path)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(temporary)
        if isinstance(error, OSError) and error.filename == temporary:
            error.filename = target
        raise
