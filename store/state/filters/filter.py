"""Checking `where` and `glob`, and turning them into a `Filter`."""

import math
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from suffixdb.ffi.labels import OPERATORS
from suffixdb.globs import Globs, as_globs
from suffixdb.state.labels.values import pack, unpack

Operand: TypeAlias = bool | int | float | str | None

_LEAST, _MOST = -(1 << 63), (1 << 63) - 1
_WORTH_REMEMBERING = 1 << 12


class Filter(NamedTuple):
    """Which strings a query may see. It is hashable, and belongs to no store."""

    conditions: bytes
    """As `kernels/labels/filter.h` takes them; empty if there are none."""
    globs: tuple[str, ...]


def _operand(field: str, operator: str, value: object) -> Operand:
    value = value.item() if isinstance(value, np.generic) else value
    where = f"where: {field!r} {operator}"
    if not isinstance(value, int | float | str | None):
        hint = '; to allow several values, use {"in": [...]}' * isinstance(
            value, list | tuple | set
        )
        hint += "; give a date as text, with isoformat()" * hasattr(value, "isoformat")
        kinds = "a number, a str, a bool or None"
        raise TypeError(f"{where} takes {kinds}, not {type(value).__name__}{hint}")
    if value is None and operator not in ("=", "!=", "in"):
        raise ValueError(f"{where} cannot take None, which has no order")
    if isinstance(value, float) and math.isnan(value):
        raise ValueError(f"{where} cannot take NaN, which equals nothing")
    if isinstance(value, int) and not _LEAST <= value < 1 << 64:
        raise ValueError(f"{where} takes an integer that fits in 64 bits")
    return value


def _kernel_order(value: Operand) -> tuple[int, Any]:
    if isinstance(value, str):
        return 3, value.encode(errors="surrogateescape")
    return (0, 0) if value is None else (1, value) if isinstance(value, bool) else (2, value)


def _operands(field: str, operator: object, given: object) -> list[Operand]:
    if not isinstance(operator, str) or operator not in OPERATORS:
        known = " ".join(OPERATORS)
        raise ValueError(f"where: {field!r} has the operator {operator!r}, not one of {known}")
    if operator != "in":
        return [_operand(field, operator, given)]
    if not isinstance(given, Iterable) or isinstance(given, str | bytes | Mapping):
        raise TypeError(f"where: {field!r} in takes a list, not {type(given).__name__}")
    return sorted((_operand(field, operator, value) for value in given), key=_kernel_order)


def _integers_passing(operator: str, operands: list[Operand]) -> tuple[int, int, bool]:
    """The least and the greatest integer that may pass a test, and whether all between do."""
    numbers = [
        min(max(value, -(1 << 64)), 1 << 64)
        for value in operands
        if isinstance(value, int | float) and not isinstance(value, bool)
    ]
    if operator == "!=" and (numbers or operands == [None]):
        return _LEAST, _MOST, not numbers
    if not numbers:
        return 1, 0, True
    low, high = math.ceil(numbers[0]), math.floor(numbers[-1])
    if operator in ("=", "in"):
        return low, high, len({one for one in numbers if one == int(one)}) > high - low
    bounds = {"<": (_LEAST, low - 1), "<=": (_LEAST, high), ">": (high + 1, _MOST)}
    return *bounds.get(operator, (low, _MOST)), True


def _condition(field: object, entry: object) -> list[object]:
    if not isinstance(field, str):
        raise TypeError(f"where: a field must be a str, not {type(field).__name__}")
    given = entry if isinstance(entry, Mapping) else {"=": entry}
    if not given:
        raise ValueError(f"where: {field!r} has no operator")
    tests = [(operator, _operands(field, operator, value)) for operator, value in given.items()]
    lows, highs, exacts = zip(*(_integers_passing(*test) for test in tests), strict=True)
    low, high = max(_LEAST, *lows), min(_MOST, *highs)
    bounds = (low, high) if low <= high else (1, 0)
    return [field, *bounds, all(exacts), [(OPERATORS[name], values) for name, values in tests]]


def _conditions(where: Mapping[Any, Any]) -> bytes:
    return pack([_condition(*entry) for entry in where.items()])


@lru_cache(256)
def _remembered_conditions(packed: bytes) -> bytes:
    return _conditions(unpack(packed))


def _parse_where(where: object) -> bytes:
    if type(where) is not dict and not isinstance(where, Mapping):
        raise TypeError(f"where must be a dict of fields, not {type(where).__name__}")
    if not where:
        return b""
    try:  # packed, it is a key that tells 1 from True
        if len(packed := pack(where)) < _WORTH_REMEMBERING:
            return _remembered_conditions(packed)
    except (TypeError, ValueError, OverflowError):
        pass  # it holds a set or an array, or else the next line names its fault
    return _conditions(where)


compiled_globs = lru_cache(64)(Globs)


def make_filter(
    where: Mapping[str, Any] | None = None, glob: str | Iterable[str] | None = None
) -> Filter | None:
    """The filter that these options stand for; None if they let every string pass.

    A value of the wrong type is a `TypeError`, and a bad operator or glob a `ValueError`.
    """
    conditions, globs = b"" if where is None else _parse_where(where), as_globs(glob)
    if globs:
        compiled_globs(globs)
    return Filter(conditions, globs) if conditions or globs else None
