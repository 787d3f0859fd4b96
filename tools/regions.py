"""The values of `--range` and `--within`: ids, or a region of a string, which may go by name."""

import os
import re
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple

import suffixdb
from suffixdb.tools.escaping import decode
from suffixdb.tools.output import say
from suffixdb.tools.parameters import as_slice

_ID = r"[0-9]{1,30}"
_POSITION = r"[0-9][0-9,]{0,30}"
_FROM_TO = f"{_POSITION}-(?:{_POSITION})?"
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


def as_bounds(text: str) -> slice:
    """From START:STOP, as in Python, or from FROM-TO, as in samtools. TO may be left out."""
    if not re.fullmatch(_FROM_TO, text):
        return as_slice(text)
    first, last = text.replace(",", "").split("-")
    if not 1 <= int(first) <= int(last or first):
        raise ValueError(f"in {text!r}, FROM-TO counts from 1 and must not run backward")
    return slice(int(first) - 1, int(last) if last else None)


def _split(text: str) -> tuple[str, slice] | None:
    for bounds in _FROM_TO, _BYTES:
        if match := re.fullmatch(f"(.+):({bounds})", text, re.DOTALL):
            return match[1], as_bounds(match[2])
    return None


def _warn_if_a_name(path: str, id: int) -> None:
    """Chromosomes are often named 1, 2 and so on, while ids count from 0."""
    with suffixdb.open(path, readonly=True) as store:
        if (named := store.find(id)) and id not in named:
            say(
                f"warning: --within took {id} for an id. For the string named {id}, "
                f"give {id}:1- or {id}:FROM-TO."
            )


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
        elif isinstance(within, int | tuple):
            _warn_if_a_name(arguments["store"], within if isinstance(within, int) else within[0])
        return command(**arguments)

    return resolved
