"""The objects of a JSON Lines file or a JSON array, one at a time."""

import codecs
import json
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from suffixdb.inputs.chunks import BadRow, Chunks, Malformed
from suffixdb.inputs.rows import UNDECODED_BYTE, shown
from suffixdb.limits import MAX_JSON_RECORD_CHARACTERS, MAX_META_DEPTH

_MARK = re.compile(r"[^ \t\n]")
_SURROGATE = re.compile(r"\\u[dD]")
# Lines that are indented, or close a bracket, belong to the record above them.
_NEXT_RECORD = re.compile(r"\n(?=[^\s}\]])")
# A token cut by the end of the buffer is reported at its start: "-Infinity", a surrogate pair.
_LONGEST_TOKEN = 16


class JsonStream:
    """Bytes that are not UTF-8 come through as by the `surrogateescape` error handler.

    `reject` hears of each bad record. If it returns, the stream goes on with the next.
    """

    def __init__(self, lines: Chunks, reject: Callable[[BadRow], None]) -> None:
        self._chunks = lines
        self._reject = reject
        self._decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
        self._parser = json.JSONDecoder(object_pairs_hook=self._object, parse_float=self._float)
        self._unfit: str | None = None  # why the record being parsed cannot be stored
        self._buffer = ""
        self._any_surrogate = False  # in the buffer
        self._start = 0  # of the current record or mark
        self._at = 0
        self._lines = self._counted = 0  # the line endings before a place in the buffer
        self._element = 0  # from 1 inside an array, which may be all on one line

    def __iter__(self) -> Iterator[dict[str, Any]]:
        while mark := self._next_mark():
            try:
                yield from self._array() if mark == "[" else self._record(mark)
            except BadRow as fault:
                if self._element > 1 or (
                    self._element and self._buffer.startswith("{", self._start)
                ):
                    raise Malformed(fault.place, fault.cause) from None  # no line shows its end
                self._reject(fault)
                self._skip_record()

    @property
    def length(self) -> int:
        """The characters that the current record takes in the file."""
        return self._at - self._start

    @property
    def written(self) -> str:
        """The current record as the file has it."""
        return self._buffer[self._start : self._at]

    @property
    def has_surrogates(self) -> bool:
        """Whether the current record may have an escape for half a surrogate pair."""
        return self._any_surrogate and bool(_SURROGATE.search(self._buffer, self._start, self._at))

    @property
    def place(self) -> str:
        """Where the current record begins."""
        self._count_lines()
        element = f", record {self._element}" if self._element else ""
        return f"line {self._lines + 1}{element}"

    def fault(self, cause: str) -> BadRow:
        """An error at the current record."""
        return BadRow(self.place, cause)

    def _count_lines(self) -> None:
        self._lines += self._buffer.count("\n", self._counted, self._start)
        self._counted = self._start

    def _object(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        fields = dict(pairs)
        if len(fields) < len(pairs):
            ((twice, _),) = Counter(field for field, _ in pairs).most_common(1)
            self._unfit = f"the field {shown(twice)} appears more than once"
        return fields

    def _float(self, literal: str) -> float:
        number = float(literal)
        if math.isinf(number):
            self._unfit = f"the number {shown(literal)} is too large for a 64-bit float"
        return number

    def _skip_record(self) -> None:
        self._element = 0
        while not (match := _NEXT_RECORD.search(self._buffer, self._start)):
            self._start = max(len(self._buffer) - 1, self._start)
            if not self._extend():
                self._at = len(self._buffer)
                return
        self._at = match.end()

    def _array(self) -> Iterator[dict[str, Any]]:
        self._at += 1
        mark = self._next_mark()
        while mark != "]":
            self._element += 1
            yield from self._record(mark)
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
                self._lines -= 1  # the last line's ending begins no other line
                return ""
        self._start = self._at = match.start()
        return match[0]

    def _record(self, mark: str) -> tuple[dict[str, Any], ...]:
        """The record at the mark, or nothing if it is well-formed but rejected."""
        if mark != "{":
            raise self._unexpected("a JSON object", mark)
        while True:
            self._unfit = None
            try:
                record, self._at = self._parser.raw_decode(self._buffer, self._start)
            except json.JSONDecodeError as error:
                near_end = error.pos + _LONGEST_TOKEN >= len(self._buffer)
                if near_end or error.msg.startswith("Unterminated string"):
                    self._check_length(len(self._buffer) - _LONGEST_TOKEN)
                    if self._extend():
                        continue
                raise self._syntax_fault(error) from None
            except RecursionError:
                raise self.fault(f"nested more than {MAX_META_DEPTH} deep") from None
            except ValueError:
                raise self.fault("an integer has thousands of digits") from None
            self._check_length(self._at)
            if self._unfit is None:
                return (record,)
            self._reject(self.fault(self._unfit))
            return ()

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
        self._count_lines()
        self._buffer, self._start, self._at, self._counted = "".join(parts), 0, 0, 0
        self._any_surrogate = bool(_SURROGATE.search(self._buffer))
        return True

    def _unexpected(self, expected: str, mark: str) -> BadRow:
        found = repr(mark) if mark else "the end of the file"
        return self.fault(f"expected {expected}, found {found}")

    def _syntax_fault(self, error: json.JSONDecodeError) -> BadRow:
        if error.pos + 1 >= len(self._buffer) and error.doc[error.pos :] in ("", "\n"):
            return self.fault("the file is cut short inside this record")
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        if UNDECODED_BYTE.search(self._buffer, self._start, error.pos + 1):
            # In Shift JIS and its like, the second byte of a character may be a backslash.
            cause += "; the record is not UTF-8, so give its encoding with --encoding"
        offset = error.pos - self._start + 1
        return self.fault(f"not valid JSON at character {offset} of the record: {cause}")
