"""Checking the texts and ids that programs hand to a store."""

import operator
import sys
import warnings
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from suffixdb.ffi.runtime import Buffer, Int64s

Text: TypeAlias = str | Buffer
"""A string or a pattern. A `str` stands for its UTF-8."""

MAX_NUMBER = 1 << 62
"""Above every id, count and part number."""
UNCOPIED_BYTES = 1 << 20
"""A contiguous buffer of this size is used in place, so its owner must not change it meanwhile."""


def as_buffer(data: Any, what: str) -> Buffer:
    """The bytes of a str or of a bytes-like object. `what` names it in an error."""
    if type(data) is bytes:
        return data
    if isinstance(data, str):
        return data.encode()
    try:
        view = memoryview(data)
    except TypeError:
        raise TypeError(f"{what} must be str or bytes-like, not {type(data).__name__}") from None
    is_number = isinstance(data, np.generic) and not isinstance(data, bytes)
    if is_number or view.format == "O":  # an array of objects exports their addresses
        raise TypeError(f"{what} must be str or bytes-like, not {type(data).__name__}")
    if view.itemsize > 1:
        _warn_the_caller(
            f"{what} has items of {view.itemsize} bytes, but is taken as bytes: matches can begin "
            "inside an item, so counts are not counts of tokens"
        )
    in_place = view.c_contiguous and view.nbytes >= UNCOPIED_BYTES
    return view.cast("B") if in_place else view.tobytes()


def _warn_the_caller(message: str) -> None:
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("suffixdb."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def as_id(id: Any) -> int:
    if isinstance(id, bool) or not hasattr(id, "__index__"):
        hint = "; find(name) gives a list of the ids that have a name" * isinstance(id, str | list)
        raise TypeError(f"an id must be an integer, not {type(id).__name__}{hint}")
    return operator.index(id)


def as_ids(ids: Iterable[int]) -> list[int]:
    """In the order given."""
    if isinstance(ids, np.ndarray) and ids.dtype.kind in "iu" and ids.ndim == 1:
        listed: list[int] = ids.tolist()
        return listed
    if isinstance(ids, str | bytes | bytearray) or not isinstance(ids, Iterable):
        raise TypeError(f"ids must be an iterable of integers, not {type(ids).__name__}")
    return [id if type(id) is int else as_id(id) for id in ids]


def distinct_ids(ids: Iterable[int]) -> Int64s:
    """In ascending order. One that no store could have given out is a `KeyError`."""
    if isinstance(ids, np.ndarray) and ids.dtype.kind == "i" and ids.ndim == 1:
        return np.unique(ids).astype(np.int64)
    listed = sorted(set(as_ids(ids)))
    for id in listed[:1] + listed[-1:]:
        if not 0 <= id < MAX_NUMBER:
            raise KeyError(id)
    return np.array(listed, np.int64)
