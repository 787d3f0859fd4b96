"""Arrow's values as those that metadata can hold."""

import datetime
import decimal
import uuid
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

_INT64 = range(-(1 << 63), 1 << 64)


def is_text(kind: Any) -> bool:
    """Whether a column of this type holds strings or bytes, directly or by a dictionary."""
    types = pa.types
    if types.is_dictionary(kind) or types.is_run_end_encoded(kind):
        return is_text(kind.value_type)
    checks = (
        *(types.is_string, types.is_large_string, types.is_string_view, types.is_null),
        *(types.is_binary, types.is_large_binary, types.is_binary_view),
    )
    return any(check(kind) for check in checks) or types.is_fixed_size_binary(kind)


def as_bytes(column: Any) -> Any:
    """A column of text as large_binary."""
    if pa.types.is_run_end_encoded(column.type):
        column = pc.run_end_decode(column)
    if pa.types.is_dictionary(column.type):
        return as_bytes(column.dictionary).take(column.indices)
    return column.cast(pa.large_binary())


def values_of(column: Any) -> list[Any]:
    """Dates, times and durations become ISO text, and maps dicts."""
    kind, types = column.type, pa.types
    if is_text(kind) or types.is_integer(kind) or types.is_boolean(kind):
        return list(column.to_pylist())
    if types.is_floating(kind):
        return list(column.cast(pa.float64()).to_pylist())
    if getattr(kind, "unit", None) == "ns":
        return _nanoseconds(column)
    try:
        return [_plain(value) for value in column.to_pylist(maps_as_pydicts="strict")]
    except KeyError:  # a map with a key twice stays a list of pairs
        return [_plain(value) for value in column.to_pylist()]
    except OverflowError:  # a year that Python lacks, as for DuckDB's "infinity"
        return [_far_off(scalar) for scalar in column]


def _far_off(scalar: Any) -> Any:
    try:
        return _plain(scalar.as_py())
    except OverflowError:
        return scalar.cast(pa.string()).as_py()


def _nanoseconds(column: Any) -> list[str | None]:
    """Python's times end at microseconds, so the last three digits are written in here."""
    kind, counts = column.type, column.cast(pa.int64()).to_pylist()
    if pa.types.is_duration(kind):
        return [None if count is None else _duration(count) for count in counts]
    coarse = pa.timestamp("us", kind.tz) if pa.types.is_timestamp(kind) else pa.time64("us")
    floors = pa.array([count and count // 1000 for count in counts], pa.int64()).cast(coarse)
    texts: list[str | None] = []
    for value, count in zip(floors.to_pylist(), counts, strict=True):
        if count is None or not count % 1000:
            texts.append(_plain(value))
        else:
            start, _, rest = value.isoformat(timespec="microseconds").partition(".")
            texts.append(f"{start}.{rest[:6]}{count % 1000:03}{rest[6:]}")
    return texts


def _seconds(nanoseconds: int) -> str:
    return f"{decimal.Decimal(nanoseconds).scaleb(-9).normalize():f}S"


def _duration(nanoseconds: int) -> str:
    return f"{'-' * (nanoseconds < 0)}PT{_seconds(abs(nanoseconds))}"


def _plain(value: Any) -> Any:
    if isinstance(value, pa.MonthDayNano):
        return f"P{value.months}M{value.days}DT{_seconds(value.nanoseconds)}"
    if isinstance(value, dict):
        return {_key(key): _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        return _duration(value // datetime.timedelta(microseconds=1) * 1000)
    if isinstance(value, decimal.Decimal):  # a number where that loses nothing
        if value.as_tuple().exponent == 0 and int(value) in _INT64:
            return int(value)
        return float(value) if decimal.Decimal(repr(float(value))) == value else f"{value:f}"
    return str(value) if isinstance(value, uuid.UUID) else value


def _key(key: Any) -> Any:
    key = _plain(key)
    return str(key) if isinstance(key, list | dict) else key
