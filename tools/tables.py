"""Rows of results: aligned for a terminal, and tab-separated for a pipe."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from suffixdb.tools.escaping import escape
from suffixdb.tools.output import BOLD, on_terminal, paint, print_lines

_WIDEST_PADDING = 60


class Figure(str):
    """A number with its unit. It stands to the right of its column."""


def _cell(value: Any, *, readable: bool) -> str:
    if isinstance(value, str | bytes):
        return escape(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.4f}"
    if isinstance(value, list | tuple):
        return ",".join(map(_inner, value))
    if isinstance(value, Mapping):
        return " ".join(f"{_inner(key)}={_inner(item)}" for key, item in value.items())
    if value is None:
        return "-" if readable else ""
    return escape(str(value))


def _inner(value: Any) -> str:
    text = repr(value) if isinstance(value, float) else _cell(value, readable=True)
    if isinstance(value, Mapping):
        return f"{{{text}}}"
    return f"[{text}]" if isinstance(value, list | tuple) else text


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def aligned(rows: Sequence[Sequence[Any]], heads: Sequence[str] = ()) -> Iterator[str]:
    numeric = [
        any(type(value) in (int, float, Figure) for value in column)
        and not any(type(value) in (str, bytes) and value for value in column)
        for column in zip(*rows, strict=True)
    ]
    table = [list(heads)] * bool(heads and rows)
    table += [[_cell(value, readable=True) for value in row] for row in rows]
    widths = [min(max(map(_width, column)), _WIDEST_PADDING) for column in zip(*table, strict=True)]
    for number, row in enumerate(table):
        cells = []
        for text, width, right in zip(row, widths, numeric, strict=True):
            padding = " " * (width - _width(text))
            cells.append(padding + text if right else text + padding)
        line = "  ".join(cells).rstrip(" ")
        yield paint(line, BOLD) if heads and not number else line


def tab_separated(rows: Iterable[Iterable[Any]]) -> Iterator[str]:
    return ("\t".join(_cell(value, readable=False) for value in row) for row in rows)


def print_table(records: Sequence[Mapping[str, Any]]) -> None:
    if not records:
        return
    names, rows = list(records[0]), [list(record.values()) for record in records]
    if on_terminal():
        print_lines(aligned(rows, names))
    else:
        print_lines(tab_separated([names, *rows]))
