"""What JSON, CSV and Arrow share: from rows of fields to strings, names and metadata."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import msgpack
import numpy as np

from suffixdb.inputs import chunks as chunking
from suffixdb.inputs.batch import Batch
from suffixdb.inputs.plain import one_string
from suffixdb.limits import MAX_META_BYTES, MAX_META_DEPTH, MAX_NAME_BYTES

Meta: TypeAlias = dict[Any, Any]
Row: TypeAlias = tuple[bytes, str | None, Meta | None]

NAME_FIELDS = ("name", "id")
UNDECODED_BYTE = re.compile("[\udc80-\udcff]")
MISSING: Any = object()

_KINDS = {dict: "an object", list: "an array", bool: "a boolean"}
_LISTED_FIELDS = 20
_INDEX = re.compile(r"-?[0-9]{1,9}")


class Unfit(Exception):
    """A well-formed row that cannot be stored as it is."""


def shown(field: object) -> str:
    """A field's name, short enough for a message."""
    return repr(field[:40] + "..." if isinstance(field, str) and len(field) > 40 else field)


def no_field(field: str, present: Sequence[object], flag: str = "--field") -> str:
    """The cause to give when no row has a field."""
    fields = ", ".join(map(shown, present[:_LISTED_FIELDS])) or "none"
    more = " and more" if len(present) > _LISTED_FIELDS else ""
    whole = ", or store the file whole with --format file" if flag == "--field" else ""
    return f"no field {shown(field)} (it has {fields}{more}); choose one with {flag}{whole}"


def find_column(header: Sequence[str], field: str) -> int | None:
    """The column of that name, or else the first that differs only in case and outer blanks."""
    if field in header:
        return header.index(field)
    wanted = field.strip().casefold()
    return next((at for at, one in enumerate(header) if one.strip().casefold() == wanted), None)


def take(value: Any, path: str) -> Any:
    """Remove what a path names from a dict or list, and give it or `MISSING`.

    A `*` step gives the texts of a list's items, joined. A dict or list that this empties goes too.
    """
    if type(value) is dict:
        if path in value:
            return value.pop(path)
        key = path
        while "." in key:  # the longest key first
            key = key.rpartition(".")[0]
            if key in value and (found := take(value[key], path[len(key) + 1 :])) is not MISSING:
                if _is_spent(value[key]):
                    del value[key]
                return found
    elif type(value) is list:
        step, dot, rest = path.partition(".")
        if step == "*":
            return _joined([_take_item(value, at, dot, rest) for at in range(len(value))])
        if _INDEX.fullmatch(step) and -len(value) <= int(step) < len(value):
            return _take_item(value, int(step), dot, rest)
    return MISSING


def _take_item(items: list[Any], at: int, goes_on: str, rest: str) -> Any:
    if goes_on:
        return take(items[at], rest)
    found, items[at] = items[at], None  # the others keep their places
    return found


def _is_spent(value: Any) -> bool:
    if type(value) is list:
        return all(item is None or _is_spent(item) for item in value)
    return type(value) is dict and not value


def _joined(values: list[Any]) -> Any:
    present = [value for value in values if value is not MISSING]
    texts = [value for value in present if value is not None]
    if not texts:
        return None if present or not values else MISSING
    for kind, newline in (str, "\n"), (bytes, b"\n"):
        if all(type(text) is kind for text in texts):
            return newline.join(texts)
    return next((text for text in texts if type(text) is not str), None)


def check_text(text: Any, field: str) -> None:
    if not isinstance(text, str | bytes):
        kind = _KINDS.get(type(text), "a number")
        inside = {"an array": f"{field}.*", "an object": f"{field}.KEY"}.get(kind)
        hint = f"; a path such as {shown(inside)} reaches inside it" if inside else ""
        raise Unfit(f"the field {shown(field)} is {kind}, not a string{hint}")


def as_name(value: Any) -> str | None:
    """The name that a field's value stands for, if it can be one."""
    if type(value) is bytes:
        return value.decode(errors="surrogateescape")
    return str(value) if type(value) in (str, int, float) else None


def check_labels(name: str | None, meta: Meta | None) -> None:
    """Raise `Unfit` if a store would not take them."""
    if meta:
        _check_depth(meta)
        try:
            size = len(msgpack.packb(meta))
        except OverflowError:
            raise Unfit("an integer does not fit 64 bits; write it as a string") from None
        if size > MAX_META_BYTES:
            raise Unfit(f"the other fields take more than {MAX_META_BYTES:,} bytes")
    if name is not None and len(name.encode(errors="surrogateescape")) > MAX_NAME_BYTES:
        raise Unfit(f"the name is longer than {MAX_NAME_BYTES:,} bytes")


def _check_depth(meta: Meta) -> None:
    level: list[Any] = [meta]
    for _ in range(MAX_META_DEPTH):
        level = [
            value
            for outer in level
            for value in (outer.values() if type(outer) is dict else outer)
            if type(value) is dict or type(value) is list
        ]
        if not level:
            return
    raise Unfit(f"nested more than {MAX_META_DEPTH} deep")


def with_bytes(value: Any) -> Any:
    """The value with each string that is not UTF-8 as its bytes."""
    if isinstance(value, dict):
        return {with_bytes(key): with_bytes(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [with_bytes(inner) for inner in value]
    if isinstance(value, str) and UNDECODED_BYTE.search(value):
        return value.encode(errors="surrogateescape")
    return value


def in_batches(rows: Iterable[tuple[Row, int]]) -> Iterator[Batch]:
    """Each row comes with its size as written, so that names and metadata fill a batch too."""
    waiting: list[Row] = []
    size = 0
    for row, written in rows:
        text, name, meta = row
        is_long = len(text) > chunking.SIZE
        if not is_long:
            waiting.append(row)
        size += written
        if waiting and (is_long or size >= chunking.SIZE):
            yield _batch(waiting)
            waiting, size = [], 0
        if is_long:
            cuts = range(0, len(text), chunking.SIZE)
            yield from one_string((text[at : at + chunking.SIZE] for at in cuts), name, meta)
    if waiting:
        yield _batch(waiting)


def _batch(rows: list[Row]) -> Batch:
    texts, names, metas = zip(*rows, strict=True)
    ends = np.cumsum(np.fromiter(map(len, texts), np.int64, len(texts)) + 1) - 1
    return Batch(b"\n".join((*texts, b"")), ends, list(names), list(metas))
