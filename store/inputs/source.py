"""One open input, at each stage that a reader may want."""

from contextlib import ExitStack
from tempfile import SpooledTemporaryFile
from typing import IO

from suffixdb.inputs import chunks as chunking
from suffixdb.inputs import encoding
from suffixdb.inputs.chunks import (
    BadRow,
    Chunks,
    Malformed,
    drop_returns_before_feeds,
    peek,
    skip,
    unify_line_ends,
)
from suffixdb.inputs.compression import decompress
from suffixdb.inputs.inputs import SKIP_HINT, Input, unreadable
from suffixdb.inputs.options import ReadOptions
from suffixdb.inputs.tally import Account, Doubt, EncodingDoubt

_NOT_UTF8 = Doubt(
    "{is} not UTF-8 and {was} {stored} unchanged, so a search for non-ASCII text may miss. Give "
    "the encoding with --fallback-encoding (such as cp1252), or --encoding raw for binary data.",
    EncodingDoubt,
)
_IS_UTF8 = Doubt(
    "{is} valid UTF-8 but {was} read in the encoding given, which garbles such text. "
    "--fallback-encoding applies only to files that are not UTF-8.",
    EncodingDoubt,
)
_CHUNKS_IN_MEMORY = 4


class Source:
    """A reader calls one of `data`, `file`, `text`, `lines` and `records`, once."""

    def __init__(self, input: Input, raw: Chunks, options: ReadOptions, tally: Account) -> None:
        self.input = input
        self.options = options
        self.tally = tally
        self.is_raw = options.encoding == encoding.RAW
        self.opened: IO[bytes] | None = None
        """The input's own file, if `file` has opened it."""
        self._chunks, self._is_compressed = raw, False
        if not self.is_raw:
            self._chunks, self._is_compressed = decompress(
                raw, input.name, options.workspace.memory
            )
        self._decoded = self.is_raw
        self._wide_encoding: str | None = None
        self._files: ExitStack | None = None

    def close(self) -> None:
        if self._files is not None:
            self._files.close()

    def doubt(self, doubt: Doubt, count: int = 1) -> None:
        self.tally.doubt(doubt, self.input.label, count)

    def leave_out(self, kind: str, place: str, cause: str) -> None:
        self.tally.leave_out(kind, self.input.name, cause, place)

    def reject(self, row: BadRow) -> None:
        """Leave out a bad row or record if the options allow that, else fail."""
        if self.options.on_error != "skip":
            raise Malformed(row.place, row.cause + SKIP_HINT) from None
        self.leave_out("bad row", row.place, row.cause)

    def head(self, size: int) -> bytes:
        """The start of `data`. It is not consumed."""
        head, self._chunks = peek(self._chunks, size)
        return head

    def data(self) -> Chunks:
        """The bytes, decompressed and otherwise untouched."""
        return self._chunks

    def file(self) -> IO[bytes]:
        """`data` for a format that is read from its end. A stream has to be kept whole for that."""
        path = self.input.key
        if path is None or self._is_compressed:
            return self._keep(self._chunks)
        try:
            self.opened = self._closing(open(path, "rb"))  # noqa: SIM115
        except OSError as error:
            raise unreadable(self.input.label, error) from None
        return self.opened

    def text(self, *, maybe_binary: bool = False) -> Chunks:
        """The text as UTF-8 where its encoding is known, else as it is.

        With `maybe_binary`, a byte-order mark counts only if text in that encoding follows it.
        """
        if not self._decoded:
            self._decoded = True
            self._chunks = self._decode(maybe_binary)
        return self._chunks

    def syntax(self) -> Chunks:
        """The text of a format with a syntax, which a wrong encoding would garble."""
        text = self.text()
        if wide := self._wide_encoding:
            raise Malformed(
                "line 1", f"the text seems to be {wide} without a mark; give --encoding {wide}"
            )
        return text

    def lines(self) -> Chunks:
        """The text with every line ending in LF. `sync` numbers lines as ripgrep does."""
        unify = drop_returns_before_feeds if self.options.for_sync else unify_line_ends
        return unify(self.text())

    def records(self) -> Chunks:
        """The lines of a format with a syntax."""
        lines = unify_line_ends(self.syntax())
        return lines if self.is_raw else encoding.drop_inner_marks(lines)

    def preview(self, size: int) -> bytes:
        """The start of the text, to choose a format by. It is not consumed."""
        self.text(maybe_binary=True)
        return self.head(size)

    def _decode(self, maybe_binary: bool) -> Chunks:
        head, chunks = peek(self._chunks, encoding.HEAD)
        name, fallback = self.options.encoding, self.options.fallback_encoding
        if mark := encoding.find_mark(head):
            marked, size = mark
            if marked == "utf-8":
                chunks, name, fallback = skip(chunks, size), name and marked, None
            else:
                is_text = True
                if maybe_binary:
                    is_text, chunks = self._try(chunks, marked)
                if is_text:
                    return skip(encoding.transcode(chunks, marked), len("\ufeff".encode()))
        if name is not None:
            if encoding.is_code_page(name):
                chunks = encoding.watch_for_utf8(chunks, lambda: self.doubt(_IS_UTF8))
            return encoding.transcode(chunks, name)
        if wide := encoding.unmarked_wide_encoding(head):
            return self._decode_wide(chunks, wide)
        # Bytes that no text has mark a binary file, which a code page would only garble.
        if fallback and not (b"\0" in head and encoding.is_code_page(fallback)):
            is_utf8, chunks = self._try(chunks, "utf-8")
            return chunks if is_utf8 else encoding.transcode(chunks, fallback)
        return encoding.watch_utf8(chunks, lambda: self._complain(_NOT_UTF8))

    def _decode_wide(self, chunks: Chunks, wide: str) -> Chunks:
        """For text that seems to be UTF-16 or UTF-32, but has no mark."""
        fallback = self.options.fallback_encoding
        if self.options.format == "detect" or (fallback and not encoding.is_code_page(fallback)):
            is_text, chunks = self._try(chunks, wide)
            if is_text:
                return encoding.transcode(chunks, wide)
        self._wide_encoding = wide
        self._complain(
            Doubt(
                f"seem{{s}} to be {wide[:6].upper()} without a byte-order mark and {{was}} "
                f"{{stored}} unchanged, so searches will miss. Give --encoding {wide}, or "
                "--format detect.",
                EncodingDoubt,
            )
        )
        return chunks

    def _try(self, chunks: Chunks, name: str) -> tuple[bool, Chunks]:
        """Whether the stream is text in that encoding, and the stream again."""
        head, chunks = peek(chunks, chunking.SIZE)
        if len(head) < chunking.SIZE:
            return encoding.is_text(iter([head]), name), chunks
        file = self._keep(chunks)
        is_text = encoding.is_text(chunking.read_all(file), name)
        file.seek(0)
        return is_text, chunking.read_all(file)

    def _keep(self, chunks: Chunks) -> IO[bytes]:
        file = self._closing(scratch_file(self.options))
        for chunk in chunks:
            file.write(chunk)
        file.seek(0)
        return file

    def _closing(self, file: IO[bytes]) -> IO[bytes]:
        self._files = self._files or ExitStack()
        return self._files.enter_context(file)

    def _complain(self, doubt: Doubt) -> None:
        self.tally.not_utf8.append(self.input.label)
        self.doubt(doubt)


class _Scratch(SpooledTemporaryFile):  # type: ignore[type-arg]
    def seekable(self) -> bool:  # which zipfile asks, and Python 3.10 lacks
        return True


def scratch_file(options: ReadOptions) -> IO[bytes]:
    """A file without a name, which is in memory while it is small."""
    return _Scratch(_CHUNKS_IN_MEMORY * chunking.SIZE, dir=options.workspace.directory)
