"""Lines as ripgrep prints them: in a pipe, for an editor, or grouped and coloured."""

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from suffixdb import Line
from suffixdb.tools.escaping import decode, escape_line, escape_page
from suffixdb.tools.output import GREEN, MAGENTA, RED, coloured


class Layout(NamedTuple):
    numbers: bool = True
    columns: bool = False
    """A row for each match, with its column."""
    only_matching: bool = False
    context: bool = False
    """Whether lines that are apart get `--` between them."""
    headings: bool = False
    colour: bool = False
    escaped: bool = False
    """Whether a person reads it. Otherwise the text is exactly what is stored."""

    @property
    def shows_matches(self) -> bool:
        return self.columns or self.only_matching or self.colour


def file_of(line: Line) -> tuple[str | None, int]:
    """What the lines of one file share, whether it is one string or a string a line."""
    return line.name, line.id if line.offset or line.number == 1 else line.id - line.number + 1


class LinePrinter:
    """Turns lines into rows of output, each with its line feed."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._for_a_program = not (layout.escaped or layout.colour)

    def name(self, id: int, name: str | None) -> bytes:
        """A string without a name goes by its id."""
        name = str(id) if name is None else name
        if self._for_a_program:
            return os.fsencode(name).replace(b"\n", b"\\n")
        return self._painted(escape_line(name), MAGENTA)

    def counts(self, files: Iterable[tuple[int, str | None, int]]) -> Iterator[bytes]:
        return (b"%s:%d\n" % (self.name(id, name), count) for id, name, count in files)

    def rows(self, files: Iterable[Iterable[Line]]) -> Iterator[bytes]:
        layout, gap = self._layout, b""
        for lines in files:
            name, following = None, 0
            for line in lines:
                if name is None:
                    name = self.name(line.id, line.name)
                    yield gap + (name + b"\n" if layout.headings else b"")
                    gap = b"\n" if layout.headings else b"--\n" * layout.context
                elif layout.context and line.number != following:
                    yield b"--\n"
                following = line.number + 1
                yield self._rows_of(line, name)

    def _rows_of(self, line: Line, name: bytes) -> bytes:
        layout, text, spans = self._layout, line.text, line.spans
        mark = b":" if spans else b"-"
        place = b"" if layout.headings else name + mark
        if layout.numbers:
            place += self._painted(str(line.number), GREEN) + mark
        if not spans or not (layout.columns or layout.only_matching):
            return b"%s%s\n" % (place, self._marked(text, spans))
        rows = []
        for start, stop in spans:
            column = b"%d:" % (start + 1) if layout.columns else b""
            if layout.only_matching:
                shown = self._marked(text[start:stop], [(0, stop - start)])
            else:
                shown = self._marked(text, [(start, stop)])
            rows.append(b"%s%s%s\n" % (place, column, shown))
        return b"".join(rows)

    def _marked(self, text: bytes, spans: list[tuple[int, int]]) -> bytes:
        if self._for_a_program:
            return text
        parts, done = [], 0
        for start, stop in spans if self._layout.colour else ():
            parts.append(escape_page(decode(text[done:start])).encode())
            parts.append(self._painted(escape_page(decode(text[start:stop])), RED))
            done = stop
        return b"".join(parts) + escape_page(decode(text[done:])).encode()

    def _painted(self, text: str, style: str) -> bytes:
        return (coloured(text, style) if self._layout.colour and text else text).encode()
