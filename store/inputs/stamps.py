"""Telling that a file is as it was: by its stamp without reading it, or else by its digest."""

import os
import time
from collections.abc import Iterable

from xxhash import xxh3_64_digest, xxh3_64_intdigest

from suffixdb.errors import InputError
from suffixdb.inputs.inputs import Input

_RECIPE_BYTES = 4
_SECOND = 10**9
_TICK = 11 * 10**6
"""In nanoseconds: file times come from a clock that moves a hundred times a second, or more."""
_FAT_TICK = 2 * _SECOND


def stamp_of(input: Input, recipe: bytes) -> int:
    """A hash of a file's size, times and inode, and of how it is read; 0 if it has none.

    The kernel's own files claim to be empty and never change their times, so they have none.
    """
    if input.status is None or not input.size:
        return 0
    return xxh3_64_intdigest(b"%d %d %d %d%s" % (input.size, *input.status, recipe)) >> 1


def digest_of(input: Input, recipe: bytes) -> bytes | None:
    """Differs if reading the file now could give other strings than it did.

    Take it before the file is read, so that a file that changes meanwhile counts as changed.
    """
    content = input.digest()
    return content and content + xxh3_64_digest(recipe)[:_RECIPE_BYTES]


def holds(path: str, digest: bytes | None) -> bool:
    """Whether a path is a file with the bytes that a digest was taken of."""
    if not (digest and os.path.isfile(path)):
        return False
    try:
        return digest[:-_RECIPE_BYTES] == Input(path, path, 0, True, path).digest()
    except (InputError, FileNotFoundError):
        return False


def _time_left(input: Input) -> int:
    """The nanoseconds for which another edit could leave the file's times as they are."""
    changed = input.status[0] if input.status else 0
    return changed + (_TICK if changed % _SECOND else _FAT_TICK) - time.time_ns()


def is_settled(input: Input) -> bool:
    """Whether any edit from now on will change the file's stamp."""
    return _time_left(input) < 0


def let_settle(inputs: Iterable[Input]) -> None:
    """Wait out the clock tick in which any of the files was changed, if it is a short one."""
    short = [left for left in map(_time_left, inputs) if 0 <= left <= _TICK]
    if short:
        time.sleep(max(short) / _SECOND + 1e-4)
