"""CSV and TSV: a header, and then a string a row."""

import io
import re
from collections import Counter, deque
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec, module_from_spec
from itertools import chain, islice, takewhile
from typing import Any, NamedTuple

from suffixdb.inputs import chunks as chunking
from suffixdb.inputs import rows
from suffixdb.inputs.batch import Batch
from suffixdb.inputs.chunks import BadRow, ChunkFile, Malformed
from suffixdb.inputs.rows import Row, Unfit
from suffixdb.inputs.source import Source
from suffixdb.inputs.tally import Doubt, counted
from suffixdb.limits import MAX_NAME_BYTES, MAX_ROW_CHARACTERS, MAX_TITLE_LINES

_SEPARATORS = {"csv": ",;\t|", "tsv": "\t"}
_NO_SEPARATOR = "\ud800"
"""For a table of one column. Decoding never gives it."""
_LEAST_HEAD = 1 << 16
_ROWS_THAT_SHOW_A_TABLE = 5
_REREADINGS = 4
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_NUMBER = re.compile(r"\s*[-+]?\d[\d.,:/-]*\s*")
_MAY_BE_ROWS = Doubt(
    "{has} a quoted cell over lines that each look like a whole row ({count} in all). Each was "
    "{stored} as one cell. If the quotes are plain text, put such a cell in quotes and double its "
    "own, or give --format lines."
)
_MAY_BE_A_TITLE = Doubt(
    "{was} read as one column, though the row under the header names the field too. If that row "
    "is the header, remove the title above it."
)


@cache
def _csv() -> Any:
    """The parser of `csv`, loaded anew: its limit on a cell is global, and a program's own."""
    spec = find_spec("_csv")
    assert spec is not None and spec.loader is not None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    module.field_size_limit(MAX_ROW_CHARACTERS)
    return module


class _Header(NamedTuple):
    line: int
    """The lines above it."""
    separator: str
    cells: list[str]
    may_be_a_title: bool = False

    @property
    def is_spaced(self) -> bool:
        """Whether a space follows every separator."""
        return len(self.cells) > 1 and all(cell.startswith(" ") for cell in self.cells[1:])


def _lines_of(head: bytes) -> list[str]:
    lines = islice(_LINE.finditer(head), MAX_TITLE_LINES + _ROWS_THAT_SHOW_A_TABLE)
    return [line[0].decode(errors="surrogateescape") for line in lines]


def _cells(lines: list[str], separator: str, **dialect: bool) -> list[str]:
    try:
        return list(next(_csv().reader(lines, delimiter=separator, **dialect), []))
    except _csv().Error:
        return []


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _reach(cells: list[str]) -> int:
    """The width of a row without the empty cells at its end."""
    return max((at for at, cell in enumerate(cells, 1) if cell.strip()), default=0)


def _rows_by_line(lines: list[str], separator: str) -> dict[int, list[str]]:
    """The rows by their first lines. No row starts inside a cell that is quoted properly."""
    found, line = {}, 0
    while line < len(lines):
        reader = _csv().reader(
            lines[line:], delimiter=separator, skipinitialspace=True, strict=True
        )
        try:
            found[line] = next(reader)
            line += reader.line_num
        except _csv().Error:
            found[line] = _cells(lines[line:], separator, skipinitialspace=True)
            line += 1
    return found


def _is_data(table: dict[int, list[str]], line: int) -> bool:
    """Whether the rows above this one are the start of its table, rather than a title."""
    cells = table[line]
    above = [row for at, row in table.items() if at < line]
    widest = max((_reach(row) for row in above if _filled(row) > 1), default=0)
    if not widest:
        return False
    if _reach(cells) <= widest or _NUMBER.fullmatch(cells[0]):
        return True
    # A spreadsheet pads a title to the table's width, so one such row shows little.
    alike = list(takewhile(lambda row: _filled(row) > 1 and len(row) >= _reach(cells), above[::-1]))
    return len(alike) + any(map(_NUMBER.fullmatch, cells)) > 1


def _continues(table: dict[int, list[str]], line: int) -> bool:
    """Whether a line is part of a row that is as wide as the row of several cells before it."""
    upto = [row for at, row in table.items() if at <= line]
    return len(upto) > 1 and _filled(upto[-2]) > 1 and len(upto[-2]) == len(upto[-1])


def _is_title(alone: _Header, header: _Header, lines: list[str], field: str) -> bool:
    """Whether the field's name by itself is a title, above a wider row that names it too."""
    below = _rows_by_line(lines[header.line :], header.separator).values()
    first = next(filter(_filled, islice(below, 1, None)), header.cells)
    if len(first) < _reach(header.cells):
        return False
    is_set_apart = header.line > alone.line + 1
    has_names = any(rows.find_column(header.cells, one) is not None for one in rows.NAME_FIELDS)
    return has_names or (not header.is_spaced and (is_set_apart or alone.cells != [field]))


def _find_header(lines: list[str], field: str, separators: str) -> _Header | None:
    """The first row that names the field, and has no more than a title above it."""
    tables = {separator: _rows_by_line(lines, separator) for separator in separators}
    alone = None
    for line in range(min(len(lines), MAX_TITLE_LINES + 1)):
        found = [
            _Header(line, separator, _cells(lines[line:], separator))
            for separator, table in tables.items()
            if rows.find_column(table.get(line, []), field) is not None
            and not _is_data(table, line)
            and not any(_continues(other, line) for other in tables.values() if other is not table)
        ]
        best = max(found, key=lambda header: len(header.cells), default=None)
        if best and len(best.cells) > 1:
            if alone and not _is_title(alone, best, lines, field):
                return alone._replace(may_be_a_title=True)
            return best
        if alone and lines[line].strip():
            break  # so the field's name by itself was no title
        if best:
            alone = best._replace(separator=_NO_SEPARATOR)
    return alone


def has_header(head: bytes, field: str) -> bool:
    return _find_header(_lines_of(head), field, _SEPARATORS["csv"]) is not None


def recognise(head: bytes, field: str) -> str | None:
    """The format of text whose first line names the field, above rows that are as wide."""
    first = re.match(rb"[^\r\n]*", head)
    if not first or field.lower() not in first[0].decode(errors="replace").lower():
        return None
    lines = _lines_of(head)
    header = _find_header(lines[:1], field, _SEPARATORS["csv"])
    if header is None or len(header.cells) < 2:
        return None
    try:
        below = filter(None, _csv().reader(lines[1:], delimiter=header.separator))
        widths = set(map(len, islice(below, _ROWS_THAT_SHOW_A_TABLE)))
    except _csv().Error:
        return None
    if widths != {len(header.cells)}:
        return None
    return "tsv" if header.separator == "\t" else "csv"


def read_csv(source: Source) -> Iterator[Batch]:
    return rows.in_batches(_Table(source, "csv"))


def read_tsv(source: Source) -> Iterator[Batch]:
    return rows.in_batches(_Table(source, "tsv"))


class _Lines:
    """A text's lines for the parser. Those of the current row are kept, to be read again."""

    def __init__(self, source: Source) -> None:
        stream = io.BufferedReader(ChunkFile(source.syntax()))
        self._file = io.TextIOWrapper(stream, "utf-8", "surrogateescape", newline="")
        self._again: deque[str] = deque()
        self._fresh = self._reread = 0
        self.row: list[str] = []
        self.size = 0
        self.number = 1
        """Of the row's first line."""

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        if self._again:
            line = self._again.popleft()
            self._reread += len(line)
        elif line := self._file.readline(MAX_ROW_CHARACTERS + 1):
            self._fresh += len(line)
        else:
            raise StopIteration
        self.row.append(line)
        self.size += len(line)
        if self.size > MAX_ROW_CHARACTERS:
            raise _csv().Error(f"the row is longer than {MAX_ROW_CHARACTERS:,} characters")
        return line

    def next_row(self) -> None:
        self.number += len(self.row)
        self.row, self.size = [], 0

    def keep_first_line(self) -> None:
        """End the row after one line: a stray quote must not take the following rows with it."""
        if self._reread > _REREADINGS * self._fresh + _LEAST_HEAD:
            raise Malformed(f"line {self.number}", "row after row has a quote that is not closed")
        self._again.extendleft(reversed(self.row[1:]))
        del self.row[1:]
        rest = self.row[0]
        while len(rest) > MAX_ROW_CHARACTERS and not rest.endswith(("\n", "\r")):
            rest = self._file.readline(MAX_ROW_CHARACTERS + 1)


class _Table:
    """The rows of a source, each with its length as written."""

    def __init__(self, source: Source, format: str) -> None:
        self._source = source
        self._format = format
        self._first_doubted: str | None = None

    def __iter__(self) -> Iterator[tuple[Row, int]]:
        source = self._source
        source.syntax()
        head = _lines_of(source.preview(max(chunking.SIZE, _LEAST_HEAD)))
        if not any(map(str.strip, head)) and len(head) <= MAX_TITLE_LINES:
            return
        header = _find_header(head, source.options.field, _SEPARATORS[self._format])
        if header is None:
            raise self._no_header(head)
        if header.may_be_a_title:
            source.doubt(_MAY_BE_A_TITLE)
        lines = _Lines(source)
        for number, title in enumerate(islice(lines, header.line), 1):
            if title.strip(f' \t\r\n"{header.separator}'):
                source.leave_out("title line", f"line {number}", "it stands above the header")
        cells = self._cells(lines, header)
        columns = _Columns(next(cells, []), source, f"line {header.line + 1}")
        for row in cells:
            if not any(map(str.strip, row)):
                source.tally.left_out["empty row"] += 1
                continue
            try:
                yield columns.split(row, lines.size), lines.size
            except Unfit as error:
                source.reject(BadRow(f"line {lines.number}", str(error)))

    def _no_header(self, head: list[str]) -> Malformed:
        """Name the likeliest header: the first row of the commonest width."""
        choices = [
            (line, separator, cells)
            for separator in _SEPARATORS[self._format]
            for line, cells in _rows_by_line(head, separator).items()
            if _filled(cells)
        ]
        wide = [one for one in choices if _filled(one[2]) > 1 or _reach(one[2]) == len(one[2]) > 1]
        shapes = Counter((separator, len(cells)) for _, separator, cells in wide)
        line, _, cells = max(
            wide or choices[:1],
            key=lambda one: (shapes[one[1], len(one[2])], len(one[2])),
            default=(0, "", []),
        )
        return Malformed(f"line {line + 1}", rows.no_field(self._source.options.field, cells))

    def _cells(self, lines: _Lines, header: _Header) -> Iterator[list[str]]:
        csv, separator = _csv(), header.separator
        reader = csv.reader(
            lines, delimiter=separator, skipinitialspace=header.is_spaced, strict=True
        )
        while True:
            lines.next_row()
            try:
                cells, fault = next(reader, None), None
            except csv.Error as error:
                cells, fault = [], str(error)
            if cells is None:
                return
            # Many TSV files know no quoting, and there a quote is a character like any other.
            is_odd = fault or (len(cells) != len(header.cells) and '"' in lines.row[0])
            if is_odd and self._format == "tsv" and len(lines.row[0]) <= MAX_ROW_CHARACTERS:
                lines.keep_first_line()
                cells = lines.row[0].rstrip("\r\n").split(separator)
            elif fault:
                lines.keep_first_line()
                self._source.reject(BadRow(f"line {lines.number}", _explain(fault)))
                continue
            elif len(lines.row) > 1 and self._format == "tsv":
                self._doubt_if_rows(lines, header)
            yield cells

    def _doubt_if_rows(self, lines: _Lines, header: _Header) -> None:
        """Warn if a row's lines would be rows themselves, were its quotes plain characters."""
        least, most = _reach(header.cells), len(header.cells)
        split = (line.split(header.separator) for line in lines.row if line.strip())
        if all(len(cells) >= least and _reach(cells) <= most for cells in split):
            place = f"{self._source.input.label} (first at line {lines.number})"
            self._first_doubted = self._first_doubted or place
            self._source.tally.doubt(_MAY_BE_ROWS, self._first_doubted)


def _explain(fault: str) -> str:
    if "unexpected end" in fault:
        return "a quote is not closed"
    if "expected after" in fault:
        return 'a quote is not closed, or one inside a quoted cell is not doubled ("")'
    return fault


class _Columns:
    """Which cell of a row is its text, which its name, and what the others are called."""

    def __init__(self, header: list[str], source: Source, place: str) -> None:
        options = source.options
        text = rows.find_column(header, options.field)
        if text is None:
            raise Malformed(place, rows.no_field(options.field, header))
        if header.count(header[text]) > 1:
            raise Malformed(place, f"the field {rows.shown(header[text])} appears more than once")
        self._text = text
        others = ["\n" if at == text else cell for at, cell in enumerate(header)]
        wanted = rows.NAME_FIELDS if options.name_field is None else (options.name_field,)
        self._names = [at for one in wanted if (at := rows.find_column(others, one)) is not None]
        if options.name_field is not None and not self._names:
            raise Malformed(place, rows.no_field(options.name_field, header, "--name-field"))
        self._keys: dict[str, int] = {}
        self._unnamed: list[tuple[str, int]] = []
        for at, key in enumerate(map(str.strip, header)):
            if not key and at != text:
                self._unnamed.append((f"column {at + 1}", at))
            elif at != text:
                self._keys[f"{key} (column {at + 1})" if key in self._keys else key] = at
        self._width = len(header)
        self._least = max(chain([text], self._keys.values())) + 1
        self._is_ascii = all(map(str.isascii, header))

    def split(self, cells: list[str], size: int) -> Row:
        if len(cells) != self._width:
            if len(cells) < self._least or any(map(str.strip, cells[self._width :])):
                raise Unfit(
                    f"the row has {counted(len(cells), 'cell')}, but the header {self._width:,}"
                )
            cells += [""] * (self._width - len(cells))
        named = next((at for at in self._names if cells[at]), None)
        name = None if named is None else cells[named]
        meta = {key: cells[at] for key, at in self._keys.items() if at != named}
        if self._unnamed:
            meta.update((key, cells[at]) for key, at in self._unnamed if cells[at])
        if not (self._is_ascii and all(map(str.isascii, meta.values()))):
            meta = rows.with_bytes(meta)
        if size > MAX_NAME_BYTES // 4:
            rows.check_labels(name, meta)
        return cells[self._text].encode(errors="surrogateescape"), name, meta or None
