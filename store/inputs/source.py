"""One open input, at each stage that a reader may want."""

from contextlib import ExitStack

from suffixdb.inputs import chunks as chunking
from suffixdb.inputs import encoding
from suffixdb.inputs.chunks import Chunks, Malformed, peek, skip, unify_line_ends
from suffixdb.inputs.compression import decompress
from suffixdb.inputs.inputs import Input
from suffixdb.inputs.options import ReadOptions
from suffixdb.inputs.tally import Tally


class Source:
    """A reader calls one of `data`, `text`, `lines` and `records`, once."""

    def __init__(self, input: Input, raw: Chunks, options: ReadOptions, tally: Tally) -> None:
        self.input = input
        self.options = options
        self.tally = tally
        self.is_raw = options.encoding == encoding.RAW
        self._chunks = raw if self.is_raw else decompress(raw, input.name, options.workspace.memory)
        self._decoded = self.is_raw
        self._wide_encoding: str | None = None
        self._scratch: ExitStack | None = None

    def close(self) -> None:
        if self._scratch is not None:
            self._scratch.close()

    def data(self) -> Chunks:
        """The bytes, decompressed and otherwise untouched."""
        return self._chunks

    def text(self, *, maybe_binary: bool = False) -> Chunks:
        """The text as UTF-8 where its encoding is known, else as it is.

        With `maybe_binary`, a byte-order mark counts only if text in that encoding follows it.
        """
        if not self._decoded:
            self._decoded = True
            self._chunks = self._decode(maybe_binary)
        return self._chunks

    def lines(self) -> Chunks:
        """The text with every line ending in LF."""
        return unify_line_ends(self.text())

    def records(self) -> Chunks:
        """The lines of a format with a syntax, which a wrong encoding would garble."""
        lines = self.lines()
        if wide := self._wide_encoding:
            raise Malformed(
                "line 1", f"the text seems to be {wide} without a mark; give --encoding {wide}"
            )
        return lines if self.is_raw else encoding.drop_inner_marks(lines)

    def preview(self, size: int) -> bytes:
        """The start of the text, to choose a format by. It is not consumed."""
        head, self._chunks = peek(self.text(maybe_binary=True), size)
        return head

    def _decode(self, maybe_binary: bool) -> Chunks:
        head, chunks = peek(self._chunks, encoding.HEAD)
        name = self.options.encoding
        if mark := encoding.find_mark(head):
            marked, size = mark
            if marked == "utf-8":
                chunks, name = skip(chunks, size), name and marked
            else:
                is_text = True
                if maybe_binary:
                    is_text, chunks = self._try(chunks, marked)
                if is_text:
                    return skip(encoding.transcode(chunks, marked), len("\ufeff".encode()))
        if name is not None:
            return encoding.transcode(chunks, name)
        self._wide_encoding = encoding.unmarked_wide_encoding(head)
        if self._wide_encoding:
            self._complain()
            return chunks
        return encoding.watch_utf8(chunks, self._complain)

    def _try(self, chunks: Chunks, name: str) -> tuple[bool, Chunks]:
        """Whether the stream is text in that encoding, and the stream again."""
        head, chunks = peek(chunks, chunking.SIZE)
        if len(head) < chunking.SIZE:
            return encoding.is_text(iter([head]), name), chunks
        self._scratch = ExitStack()
        replay = encoding.spool(chunks, self._scratch.enter_context(self.options.workspace.file()))
        return encoding.is_text(replay(), name), replay()

    def _complain(self) -> None:
        self.tally.not_utf8.append(self.input.label)
