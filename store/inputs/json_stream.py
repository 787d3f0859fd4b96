"""The objects of a JSON Lines file or a JSON array, one at a time."""

import codecs
import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, cast

from suffixdb.inputs.chunks import Chunks, Malformed
from suffixdb.limits import MAX_JSON_RECORD_CHARACTERS, MAX_META_DEPTH

UNDECODED_BYTE = re.compile("[\udc80-\udcff]")

_MARK = re.compile(r"[^ \t\n]")
# A token cut by the end of the buffer is reported at its start: "-Infinity", a surrogate pair.
_LONGEST_TOKEN = 16


class Unfit(Exception):
    """Well-formed JSON that cannot be stored as it is."""


def shown(field: str) -> str:
    """A field's name, short enough for a message."""
    return repr(field if len(field) <= 40 else field[:40] + "...")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        ((twice, _),) = Counter(field for field, _ in pairs).most_common(1)
        raise Unfit(f"the field {shown(twice)} appears more than once")
    return fields


def _float(literal: str) -> float:
    number = float(literal)
    if math.isinf(number):
        raise Unfit(f"the number {shown(literal)} is too large for a 64-bit float")
    return number


_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_float=_float)


class JsonStream:
    """Bytes that are not UTF-8 come through as by the `surrogateescape` error handler."""

    def __init__(self, lines: Chunks) -> None:
        self._chunks = lines
        self._decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        self._buffer = ""
        self._start = 0  # of the current record or mark
        self._at = 0
        self._lines_dropped = 0
        self._element = 0  # from 1 inside an array, which may be all on one line

    def __iter__(self) -> Iterator[dict[str, Any]]:
        while mark := self._next_mark():
            if mark == "[":
                yield from self._array()
            else:
                yield self._record(mark)

    @property
    def length(self) -> int:
        """The characters that the current record takes in the file."""
        return self._at - self._start

    @property
    def written(self) -> str:
        """The current record as the file has it."""
        return self._buffer[self._start : self._at]

    def fault(self, cause: str) -> Malformed:
        """An error at the current record."""
        line = self._lines_dropped + self._buffer.count("\n", 0, self._start) + 1
        element = f", record {self._element}" if self._element else ""
        return Malformed(f"line {line}{element}", cause)

    def _array(self) -> Iterator[dict[str, Any]]:
        self._at += 1
        mark = self._next_mark()
        while mark != "]":
            self._element += 1
            yield self._record(mark)
            mark = self._next_mark()
            if mark == ",":
                self._at += 1
                mark = self._next_mark()
            elif mark != "]":
                raise self._unexpected("',' or ']' after the record", mark)
        self._at += 1
        self._element = 0

    def _next_mark(self) -> str:
        """Move to the next character that is not white space; "" at the end."""
        while not (match := _MARK.search(self._buffer, self._at)):
            self._start = self._at = len(self._buffer)
            if not self._extend():
                self._lines_dropped -= 1  # the last line's ending begins no other line
                return ""
        self._start = self._at = match.start()
        return match[0]

    def _record(self, mark: str) -> dict[str, Any]:
        if mark != "{":
            raise self._unexpected("a JSON object", mark)
        while True:
            try:
                record, self._at = _DECODER.raw_decode(self._buffer, self._start)
            except json.JSONDecodeError as error:
                near_end = error.pos + _LONGEST_TOKEN >= len(self._buffer)
                if near_end or error.msg.startswith("Unterminated string"):
                    self._check_length(len(self._buffer) - _LONGEST_TOKEN)
                    if self._extend():
                        continue
                raise self._syntax_fault(error) from None
            except Unfit as error:
                raise self.fault(str(error)) from None
            except RecursionError:
                raise self.fault(f"nested more than {MAX_META_DEPTH} deep") from None
            except ValueError:
                raise self.fault("an integer has thousands of digits") from None
            self._check_length(self._at)
            return cast("dict[str, Any]", record)

    def _check_length(self, stop: int) -> None:
        if stop - self._start > MAX_JSON_RECORD_CHARACTERS:
            raise self.fault(f"the record is longer than {MAX_JSON_RECORD_CHARACTERS:,} characters")

    def _extend(self) -> bool:
        """Drop what precedes the current record and read more; False if there is no more."""
        parts = [self._buffer[self._start :]]
        size = len(parts[0])
        # Doubling keeps the repeated attempts at one long record linear.
        wanted = min(2 * size, MAX_JSON_RECORD_CHARACTERS + _LONGEST_TOKEN)
        for chunk in self._chunks:
            parts.append(self._decoder.decode(chunk))
            size += len(parts[-1])
            if size > wanted:
                break
        if len(parts) == 1:
            return False
        self._lines_dropped += self._buffer.count("\n", 0, self._start)
        self._buffer, self._start, self._at = "".join(parts), 0, 0
        return True

    def _unexpected(self, expected: str, mark: str) -> Malformed:
        found = repr(mark) if mark else "the end of the file"
        return self.fault(f"expected {expected}, found {found}")

    def _syntax_fault(self, error: json.JSONDecodeError) -> Malformed:
        if error.pos + 1 >= len(self._buffer) and error.doc[error.pos :] in ("", "\n"):
            return self.fault("the file is cut short inside this record")
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        if UNDECODED_BYTE.search(self._buffer, self._start, error.pos + 1):
            # In Shift JIS and its like, the second byte of a character may be a backslash.
            cause += "; the record is not UTF-8, so give its encoding with --encoding"
        offset = error.pos - self._start + 1
        return self.fault(f"not valid JSON at character {offset} of the record: {cause}")
