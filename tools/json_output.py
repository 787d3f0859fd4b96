"""JSON that any parser accepts, and that loses nothing of text which is not UTF-8."""

import json
import math
from base64 import b64encode
from collections.abc import Iterable, Mapping
from typing import Any

import msgpack

from suffixdb.tools.escaping import Escaper
from suffixdb.tools.output import print_lines

_encode = json.JSONEncoder(ensure_ascii=False).encode
_escape = Escaper(lambda character: json.dumps(character)[1:-1])


def dumps(value: object) -> str:
    """One line that is safe on a terminal. Bytes kept by `surrogateescape` become \\udcNN."""
    return _escape(_encode(value))


def _plain(value: Any) -> Any:
    if isinstance(value, str | bytes):
        return _as_bytes(value).decode(errors="replace")
    if isinstance(value, Mapping):
        return _plain_fields(value)
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return value


def _as_bytes(text: str | bytes) -> bytes:
    return text.encode(errors="surrogateescape") if isinstance(text, str) else text


def _approximate(value: Any) -> Any:
    """Metadata with whatever JSON has no form for as text."""
    if type(value) is dict:
        return {str(_approximate(key)): _approximate(inner) for key, inner in value.items()}
    if type(value) is list:
        return list(map(_approximate, value))
    if isinstance(value, str | bytes):
        return _plain(value)
    fits = (
        value is None or isinstance(value, int) or (type(value) is float and math.isfinite(value))
    )
    return value if fits else repr(value)


def _plain_fields(record: Mapping[str, Any]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in record.items():
        exact = None
        if value is None or type(value) is int:
            fields[key] = value
        elif key == "meta":
            fields[key] = _approximate(value)
            if fields[key] != value:
                exact = msgpack.packb(value, unicode_errors="surrogateescape")
        elif isinstance(value, str | bytes):
            text = fields[key] = (data := _as_bytes(value)).decode(errors="replace")
            if "\ufffd" in text and text.encode() != data:
                exact = data
        else:
            fields[key] = _plain(value)
        if exact is not None:
            fields[f"{key}_base64"] = b64encode(exact).decode()
    return fields


def print_json(*records: Mapping[str, Any]) -> None:
    print_json_lines(records)


def json_line(record: Mapping[str, Any]) -> str:
    """A field that is not UTF-8 has U+FFFD for its faults, and its bytes in `FIELD_base64`."""
    return dumps(_plain_fields(record))


def print_json_lines(records: Iterable[Mapping[str, Any]]) -> None:
    print_lines(map(json_line, records))
