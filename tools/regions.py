"""The values of `--within`: ids, or a region of a string that is given by its name."""

import os
import re
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

import suffixdb
from suffixdb.tools.escaping import decode
from suffixdb.tools.parameters import as_slice

_ID = r"[0-9]{1,30}"
_POSITION = r"[0-9][0-9,]{0,30}"
_BYTES = r"[-0-9]*:[-0-9]*"


class _Named(NamedTuple):
    """A value that only a store can make sense of."""

    text: str


def as_scope(text: str) -> int | list[int] | range | tuple[int, int | None, int | None] | _Named:
    if re.fullmatch(_ID, text):
        return int(text)
    if re.fullmatch(f"{_ID}(,{_ID})+", text):
        return list(map(int, text.split(",")))
    if match := re.fullmatch(f"({_ID})-({_ID})", text):
        if int(match[1]) > int(match[2]):
            raise ValueError(f"{text!r} is not FIRST-LAST: it runs backward")
        return range(int(match[1]), int(match[2]) + 1)
    if match := re.fullmatch(f"({_ID}):({_BYTES})", text):
        bounds = as_slice(match[2])
        return int(match[1]), bounds.start, bounds.stop
    return _Named(decode(os.fsencode(text)))


def _split(text: str) -> tuple[str, slice] | None:
    if match := re.fullmatch(f"(.+):({_POSITION})-({_POSITION})", text, re.DOTALL):
        first, last = (int(position.replace(",", "")) for position in match.groups()[1:])
        if not 1 <= first <= last:
            raise ValueError(f"in {text!r}, FROM-TO counts from 1 and must not run backward")
        return match[1], slice(first - 1, last)
    if match := re.fullmatch(f"(.+):({_BYTES})", text, re.DOTALL):
        return match[1], as_slice(match[2])
    return None


def _resolve(path: str, text: str) -> list[int] | tuple[int, int | None, int | None]:
    """A name that itself looks like a region wins."""
    with suffixdb.open(path, readonly=True) as store:
        if ids := store.find(text):
            return ids
        name, bounds = _split(text) or (text, slice(None))
        ids = store.find(name)
    if not ids:
        raise ValueError(
            f"no string is named {name!r}; --within takes ID, ID,ID..., FIRST-LAST, ID:START:STOP, "
            "NAME, NAME:START:STOP or NAME:FROM-TO"
        )
    if len(ids) > 1:
        raise ValueError(f"{len(ids):,} strings are named {name!r}; give a region by its id")
    return ids[0], bounds.start, bounds.stop


def resolving_names(command: Callable[..., Any]) -> Callable[..., Any]:
    """Have a command get ids as `within`, where the user gave a name."""

    @wraps(command)
    def resolved(**arguments: Any) -> Any:
        if isinstance(within := arguments["within"], _Named):
            arguments["within"] = _resolve(arguments["store"], within.text)
        return command(**arguments)

    return resolved
