"""From JSON objects to strings, their names and their metadata."""

import json
import re
from collections.abc import Iterator
from typing import Any

from suffixdb.inputs import rows
from suffixdb.inputs.chunks import Malformed
from suffixdb.inputs.json_stream import JsonStream
from suffixdb.inputs.rows import MISSING, Row, Unfit
from suffixdb.inputs.source import Source
from suffixdb.inputs.tally import Doubt

# An escaped backslash and a whole pair are matched so that they are passed over.
_HALF_PAIR = re.compile(
    r"\\\\|\\u[dD][89abAB]..\\u[dD][c-fC-F]..|\\u(?P<half>[dD][89a-fA-F]..)", re.ASCII
)
_BYTES = range(0xDC80, 0xDD00)
_REPLACED = Doubt(
    "{has} halves of surrogate pairs, such as \\ud83d, which UTF-8 cannot hold: {count} became "
    "U+FFFD."
)


class JsonRecords:
    """The rows of a source, each with its length as written."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._field, self._name_field = source.options.field, source.options.name_field
        self._stream = JsonStream(source.records(), source.reject)
        self._found: set[str] = set()
        """Those of the two fields that some record has had."""

    def __iter__(self) -> Iterator[tuple[Row, int]]:
        stream, first = self._stream, None
        for record in stream:
            first = first or (stream.place, list(record))
            try:
                row = self._split(record)
            except Unfit as error:
                self._source.reject(stream.fault(str(error)))
                continue
            if row is None:
                cause = f"its field {rows.shown(self._field)} is missing or null"
                self._source.leave_out("textless row", stream.place, cause)
            else:
                yield row, stream.length
        for field, flag in (self._field, "--field"), (self._name_field, "--name-field"):
            if first and field is not None and field not in self._found:
                raise Malformed(first[0], rows.no_field(field, first[1], flag))

    def _split(self, record: dict[str, Any]) -> Row | None:
        """None for a record without text."""
        if self._stream.has_surrogates:
            record = self._without_half_pairs(record)
        text = self._take(record, self._field)
        name = self._take_name(record) if record else None
        if text is None:
            return None
        rows.check_text(text, self._field)
        try:
            rows.check_labels(name, record)
        except UnicodeEncodeError:
            record = rows.with_bytes(record)
            rows.check_labels(name, record)
        return text.encode(errors="surrogateescape"), name, record or None

    def _take(self, record: dict[str, Any], field: str) -> Any:
        value = rows.take(record, field)
        if value is MISSING:
            return None
        self._found.add(field)
        return value

    def _take_name(self, record: dict[str, Any]) -> str | None:
        field = self._name_field
        if field is not None:
            value = self._take(record, field)
            if value is not None and rows.as_name(value) is None:
                raise Unfit(f"the field {rows.shown(field)} is neither a string nor a number")
        else:
            for field in rows.NAME_FIELDS:
                if type(record.get(field)) in (str, int, float):
                    break
            else:
                return None
            value = record.pop(field)
        if type(value) is float:  # as it is written: 1.10 and 1.1 are different names
            written = json.loads(self._stream.written, parse_float=str, parse_constant=str)
            value = rows.take(written, field)
        return rows.as_name(value)

    def _without_half_pairs(self, record: dict[str, Any]) -> dict[str, Any]:
        """Only the text as written tells an escape such as \\ud83d from a byte that is no UTF-8."""
        replaced = 0

        def replace(match: re.Match[str]) -> str:
            nonlocal replaced
            if not match["half"] or (self._source.is_raw and int(match["half"], 16) in _BYTES):
                return match[0]
            replaced += 1
            return "\ufffd"

        written = _HALF_PAIR.sub(replace, self._stream.written)
        if not replaced:
            return record
        self._source.doubt(_REPLACED, replaced)
        return dict(json.loads(written))
