"""Writing a store's strings in a format that `add` reads back as the same strings."""

import codecs
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from suffixdb.algorithms.workspace import Progress
from suffixdb.inputs import compression
from suffixdb.inputs.encoding import find_mark
from suffixdb.inputs.formats import EXTENSIONS
from suffixdb.inputs.rows import NAME_FIELDS
from suffixdb.inputs.tables import load_pyarrow
from suffixdb.inspection.opened import Opened
from suffixdb.inspection.strings import Names, every_string
from suffixdb.limits import MAX_JSON_RECORD_CHARACTERS

_HEAD_BYTES = 64
_BYTES_A_WRITE = 1 << 16
_PARQUET_CELL = 1 << 30
_ROWS_A_REPORT = 1024


def _unfit(id: int, cause: str, remedy: str = "use --format jsonl") -> ValueError:
    return ValueError(f"string {id} {cause}; {remedy}")


class Exporter:
    """One format. Whatever it could not hold is a `ValueError` that names the string."""

    name: str
    forbidden = b""
    """Bytes that no string may hold. The index finds them before anything is written."""

    def __init__(
        self, opened: Opened, field: str, with_meta: bool, dumps: Callable[[object], str]
    ) -> None:
        """`dumps` spells a value as one line of JSON."""
        self._dumps = dumps
        self._opened = opened
        self._names = Names(opened.view)
        self._field = field
        self._with_meta = with_meta
        self.notes: set[str] = set()
        """What someone who reads the output back must know."""

    def check(self) -> None:
        for byte in self.forbidden:
            for id, offset in self._opened.snapshot.locate(bytes([byte]), limit=1):
                found = f"has {chr(byte)!r} at offset {offset}"
                raise _unfit(id, f"{found}, which the format '{self.name}' cannot hold")

    def write(self, write: Callable[[bytes], object], progress: Progress | None) -> None:
        """Write every string, in order."""
        waiting, total = bytearray(), len(self._opened.snapshot)
        for done, (id, pieces) in enumerate(every_string(self._opened)):
            for data in self.record(id, pieces):
                waiting += data
                if len(waiting) >= _BYTES_A_WRITE:
                    write(bytes(waiting))
                    waiting.clear()
                    if progress:
                        progress("writing", done, total)
        write(bytes(waiting))

    def record(self, id: int, pieces: Iterable[bytes]) -> Iterator[bytes]:
        raise NotImplementedError


class Lines(Exporter):
    name = "lines"
    forbidden = b"\n\r"

    def check(self) -> None:
        super().check()
        ids = next(filter(len, self._opened.view.id_batches()), None)
        if ids is None:
            return
        extract = self._opened.snapshot.extract
        head = b"".join(extract(id, 0, _HEAD_BYTES) + b"\n" for id in ids[:_HEAD_BYTES].tolist())
        if find_mark(head) or compression.is_compressed(head):
            raise _unfit(ids.item(0), "would make the file look compressed or in another encoding")

    def record(self, id: int, pieces: Iterable[bytes]) -> Iterator[bytes]:
        yield from pieces
        yield b"\n"


class Fasta(Exporter):
    name = "fasta"
    forbidden = bytes(range(ord(" ") + 1)) + b">"

    def record(self, id: int, pieces: Iterable[bytes]) -> Iterator[bytes]:
        name = self._names.name(id)
        header = (str(id) if name is None else name).encode(errors="surrogateescape")
        if b"\n" in header or b"\r" in header or header != header.strip(b" \t"):
            raise _unfit(id, "has a name with a line break in it or blanks around it")
        pieces = iter(pieces)
        first = next(pieces)
        if first.startswith((b";", codecs.BOM_UTF8)):
            raise _unfit(id, "begins like a FASTA comment or with a byte-order mark")
        yield b">%s\n%s" % (header, first)
        yield from pieces
        yield b"\n"


class JsonLines(Exporter):
    name = "jsonl"

    def record(self, id: int, pieces: Iterable[bytes]) -> Iterator[bytes]:
        fields = self._fields(id)
        if isinstance(pieces, tuple):  # a short string, of which a store may have billions
            fields[self._field] = self._noted(_decode(b"".join(pieces)))
            yield f"{self._dumps(fields)}\n".encode()
            return
        start = self._dumps({**fields, self._field: ""}).removesuffix('"}')
        yield start.encode()
        decoder, characters = codecs.getincrementaldecoder("utf-8")("surrogateescape"), len(start)
        for piece in pieces:
            text = self._quote(decoder.decode(piece))
            characters += len(text)
            yield text.encode()
        yield (self._quote(decoder.decode(b"", final=True)) + '"}\n').encode()
        if characters + 2 > MAX_JSON_RECORD_CHARACTERS:
            self.notes.add(f"The record of string {id} is longer than add reads as JSON.")

    def _quote(self, text: str) -> str:
        return self._dumps(self._noted(text))[1:-1] if text else ""

    def _noted(self, text: str) -> str:
        if not _is_unicode(text):
            self.notes.add(
                "Bytes that are not UTF-8 were written as \\udc80 to \\udcff: "
                "add reads them back with --encoding raw."
            )
        return text

    def _fields(self, id: int) -> dict[str, Any]:
        name, fields = self._names.name(id), self._names.meta(id) if self._with_meta else None
        remedy = "leave the metadata out with --no-meta"
        try:
            fields = self._as_json(fields) if fields else {}
        except TypeError as error:
            raise _unfit(id, f"has metadata that JSON cannot hold ({error})", remedy) from None
        if self._field in fields:
            raise _unfit(id, f"has metadata named {self._field!r}", "choose another --field")
        # The reader takes the first of these that is a string or a number as the name.
        for key in NAME_FIELDS:
            if type(fields.get(key)) in (str, int, float):
                raise _unfit(id, f"has metadata {key!r}, which would be read as its name", remedy)
            if name is not None and key not in fields and key != self._field:
                return {key: self._noted(name), **fields}
        if name is not None:
            raise _unfit(id, "has metadata that leaves no field for its name", remedy)
        return fields

    def _as_json(self, value: Any) -> Any:
        if type(value) is dict:
            for key in value:
                if not isinstance(key, str | bytes):
                    raise TypeError(f"the key {key!r}")
            return {self._as_json(key): self._as_json(inner) for key, inner in value.items()}
        if type(value) is list:
            return list(map(self._as_json, value))
        if type(value) is bytes and not _is_unicode(text := _decode(value)):
            return self._noted(text)  # which the reader turns into bytes again
        if value is None or type(value) in (str, int, float, bool):
            return value
        raise TypeError(f"a value of type {type(value).__name__}")


class Parquet(Exporter):
    name = "parquet"

    def check(self) -> None:
        load_pyarrow()

    def write(self, write: Callable[[bytes], object], progress: Progress | None) -> None:
        from suffixdb.inspection.parquet_export import Row, write_parquet

        def rows() -> Iterator[Row]:
            total = len(self._opened.snapshot)
            for done, (id, pieces) in enumerate(every_string(self._opened)):
                if not isinstance(pieces, tuple) and self._opened.view.length(id) > _PARQUET_CELL:
                    raise _unfit(id, f"is longer than the {_PARQUET_CELL:,} bytes of a cell")
                name = self._names.name(id)
                encoded = None if name is None else name.encode(errors="surrogateescape")
                yield b"".join(pieces), encoded, self._names.meta(id) if self._with_meta else None
                if progress and not done % _ROWS_A_REPORT:
                    progress("reading", done, total)

        with self._opened.workspace.file() as scratch:
            write_parquet(rows(), self._field, write, scratch)


def _decode(text: bytes) -> str:
    return text.decode(errors="surrogateescape")


def _is_unicode(text: str) -> bool:
    try:
        return text.isascii() or bool(text.encode())
    except UnicodeEncodeError:
        return False


EXPORTERS: dict[str, type[Exporter]] = {
    exporter.name: exporter for exporter in (Lines, Fasta, JsonLines, Parquet)
}


def choose_format(format: str | None, target: str) -> str:
    """The format given, or that of the target's extension, or else "lines"."""
    extension = os.path.splitext(target)[1].lower()
    if extension in compression.EXTENSIONS:
        raise ValueError(f"{target} would not be compressed; pipe the output to a compressor")
    chosen = format or EXTENSIONS.get(extension, "lines")
    if chosen == "fastq":
        raise ValueError(f"a store keeps no qualities, so {target} cannot be FASTQ; use FASTA")
    return chosen if chosen in EXPORTERS else "lines"
