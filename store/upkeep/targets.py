"""Output files: whole or absent, and never in the place of a store."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO

from suffixdb.storage.files import own_files
from suffixdb.storage.output_files import names_a_stream, whole_file
from suffixdb.storage.pages import Pages


def _belongs_to(target: str, store: str) -> bool:
    own = own_files(os.path.realpath(store))
    for path in own:
        with suppress(OSError):
            status = os.fstat(sys.stdout.fileno()) if target == "-" else os.stat(target)
            if os.path.samestat(status, os.stat(path)):
                return True
    return os.path.realpath(target) in own


def protect_stores(target: str, store: str | None = None) -> None:
    if store is not None and _belongs_to(target, store):
        name = "standard output" if target == "-" else target
        raise ValueError(f"{name} is a file of the store itself; write somewhere else")
    if target != "-" and os.path.isfile(target):
        with suppress(OSError), open(target, "rb") as file:
            if Pages(file.fileno()).commits:
                raise ValueError(f"{target} is a store, and is never overwritten")


@contextmanager
def open_target(target: str, store: str | None = None) -> Iterator[IO[bytes]]:
    """After an error a file is as it was. "-" is standard output."""
    protect_stores(target, store)
    if target == "-":
        yield sys.stdout.buffer
    else:
        with open(target, "ab") if names_a_stream(target) else whole_file(target) as file:
            yield file
