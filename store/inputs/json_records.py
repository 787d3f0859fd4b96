"""From a JSON object to a string, its name and its metadata."""

import json
from typing import Any

import msgpack

from suffixdb.inputs.json_stream import UNDECODED_BYTE, JsonStream, Unfit, shown
from suffixdb.limits import MAX_META_BYTES, MAX_META_DEPTH, MAX_NAME_BYTES

_KINDS = {dict: "an object", list: "an array", bool: "a boolean", type(None): "null"}
_LISTED_FIELDS = 20

Meta = dict[Any, Any]


class RecordSplitter:
    """Splits the stream's current record. Raises `Unfit` rather than alter anything."""

    def __init__(self, stream: JsonStream, field: str, *, raw: bool) -> None:
        self._stream = stream
        self._field = field
        self._raw = raw
        self._packer = msgpack.Packer()

    def split(self, record: dict[str, Any]) -> tuple[bytes, str | None, Meta | None]:
        text = self._take_text(record)
        name = None
        if record:
            _check_depth(record)
            name = self._take_name(record)
        try:
            return self._encode(text, name, record, "strict")
        except UnicodeEncodeError:
            self._refuse_lone_surrogates()
            return self._encode(text, name, _with_bytes(record), "surrogateescape")

    def _take_text(self, record: dict[str, Any]) -> str:
        if self._field not in record:
            fields = ", ".join(map(shown, list(record)[:_LISTED_FIELDS])) or "none"
            more = " and more" if len(record) > _LISTED_FIELDS else ""
            raise Unfit(
                f"no field {shown(self._field)} (it has {fields}{more}); "
                "choose one with --field, or store the file whole with --format file"
            )
        text = record.pop(self._field)
        if not isinstance(text, str):
            kind = _KINDS.get(type(text), "a number")
            raise Unfit(f"the field {shown(self._field)} is {kind}, not a string")
        return text

    def _take_name(self, record: dict[str, Any]) -> str | None:
        for field in ("name", "id"):
            kind = type(record.get(field))
            if kind is str or kind is int:
                return str(record.pop(field))
            if kind is float:
                # As it is written: 1.10 and 1.1 are different names.
                del record[field]
                written = json.loads(self._stream.written, parse_float=str, parse_constant=str)
                return str(written[field])
        return None

    def _encode(
        self, text: str, name: str | None, meta: Meta, errors: str
    ) -> tuple[bytes, str | None, Meta | None]:
        if meta:
            try:
                size = len(self._packer.pack(meta))
            except OverflowError:
                raise Unfit("an integer does not fit 64 bits; write it as a string") from None
            if size > MAX_META_BYTES:
                raise Unfit(f"the other fields take more than {MAX_META_BYTES:,} bytes")
        if name is not None and len(name.encode(errors=errors)) > MAX_NAME_BYTES:
            raise Unfit(f"the name is longer than {MAX_NAME_BYTES:,} bytes")
        return text.encode(errors=errors), name, meta or None

    def _refuse_lone_surrogates(self) -> None:
        """Tell escapes such as \\ud83d, which mean nothing, from bytes that are not UTF-8."""
        escaped = json.loads(UNDECODED_BYTE.sub("?", self._stream.written), object_pairs_hook=list)
        try:
            errors = "surrogateescape" if self._raw else "strict"
            json.dumps(escaped, ensure_ascii=False).encode(errors=errors)
        except UnicodeEncodeError as error:
            half = f"\\u{ord(error.object[error.start]):04x}"
            raise Unfit(f"{half} is half a surrogate pair, which UTF-8 cannot hold") from None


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


def _with_bytes(value: Any) -> Any:
    """The value with each string that is not UTF-8 as its bytes."""
    if isinstance(value, dict):
        return {_with_bytes(key): _with_bytes(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_with_bytes(inner) for inner in value]
    if isinstance(value, str) and UNDECODED_BYTE.search(value):
        return value.encode(errors="surrogateescape")
    return value
