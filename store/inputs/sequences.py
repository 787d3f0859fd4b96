"""FASTA and FASTQ."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

import numpy as np

from suffixdb.ffi.sequences import SequenceParser, SequenceSyntaxError
from suffixdb.inputs.batch import Batch
from suffixdb.inputs.chunks import BadRow, Chunks, mark_last, peek, skip
from suffixdb.inputs.source import Source
from suffixdb.inputs.tally import Doubt
from suffixdb.limits import MAX_NAME_BYTES, MAX_SKIPPED_RECORD_BYTES, MAX_TITLE_LINES

_BASES = re.compile(rb"[A-Za-z*.\-]+")
_PREVIEW_LINES = 64
_TITLE_BYTES = 1 << 16
_NO_TITLE = re.compile(rb"[A-Z*.\-]+|[ACGTUNacgtun]+|[A-Za-z*.\-]{25,}|[>@].*|.*[\0-\x08].*")
"""A line that may be a sequence which has lost its header, or shows another kind of file."""
_CODES = re.compile(rb"[ACGTURYSWKMBDHVNI*.\-]+|[A-Z*.\-]{20,}")
_GLANCE = re.compile(rb"[^\0]{0,300}?(?:^|[\r\n])[>@][^\r\n]*[\r\n]\s*[A-Za-z*.\-]+ *(?:[\r\n]|\Z)")
# Qualities may begin with '@' too, but then no line of bases and a '+' follow.
_RECORD = {False: re.compile(rb"\n(?=>)"), True: re.compile(rb"\n(?=@.*\n(?:[A-Za-z*.\-]*\n)+\+)")}
_DAMAGED_RECORD = {
    False: _RECORD[False],
    True: re.compile(rb"\n(?=@.*\n(?:\n*[A-Za-z*.\-]+\n|\n*\+))"),
}
_LOWER_CASE = Doubt(
    "{has} sequences with lower-case letters, which upper-case patterns miss. Add with --upper, "
    "or search with --dna."
)
_OTHER_NAME = Doubt(
    "{has} reads whose '+' line names another read ({count} in all): lines may be mixed up."
)


def read_fasta(source: Source) -> Iterator[Batch]:
    return _Sequences(source, fastq=False).batches()


def read_fastq(source: Source) -> Iterator[Batch]:
    return _Sequences(source, fastq=True).batches()


class _Sequences:
    def __init__(self, source: Source, *, fastq: bool) -> None:
        self._source = source
        self._fastq = fastq

    def batches(self) -> Iterator[Batch]:
        source, options = self._source, self._source.options
        lines = self._without_title(source.records())
        watches = not (options.upper or options.for_patterns)
        for batch in self._skipping(lines) if options.on_error == "skip" else self._parse(lines, 0):
            if watches and _has_lower_case(batch):
                source.doubt(_LOWER_CASE)
                watches = False
            yield batch

    def _without_title(self, lines: Chunks) -> Chunks:
        """Lines above the first header become empty ones, so that the others keep their numbers."""
        head, lines = peek(lines, _TITLE_BYTES)
        above = _above_header(head, b"@" if self._fastq else b">")
        if not above:
            return lines
        for number, line in enumerate(map(bytes.strip, above), 1):
            if line.startswith(b";") and not self._fastq:
                self._source.tally.left_out["FASTA comment"] += 1
            elif line:
                self._source.leave_out("title line", f"line {number}", "it precedes every header")
        return chain([b"\n" * len(above)], skip(lines, sum(map(len, above)) + len(above)))

    def _parse(self, lines: Chunks, lines_before: int) -> Iterator[Batch]:
        """Whole records. The first fault ends them."""
        parser = SequenceParser(fastq=self._fastq, max_name=MAX_NAME_BYTES)
        for chunk, last in mark_last(lines):
            names: list[str | None] = [None] if parser.in_sequence else []
            try:
                text, ends, headers = parser.parse(chunk, last=last)
            except SequenceSyntaxError as error:
                raise BadRow(f"line {lines_before + error.line}", str(error)) from None
            if len(ends):
                names += headers.decode(errors="surrogateescape").split("\n")
                names.pop()
                yield Batch(text, ends, names, unfinished=parser.in_sequence and not last)
        if parser.blanks:
            self._source.tally.left_out["sequence blank"] += parser.blanks
        if parser.comments:
            self._source.tally.left_out["FASTA comment"] += parser.comments
        if parser.other_names:
            self._source.doubt(_OTHER_NAME, parser.other_names)

    def _skipping(self, lines: Chunks) -> Iterator[Batch]:
        """The same without the bad records. A record too long to hold is streamed as usual."""
        blocks, line = _Blocks(lines, _RECORD[self._fastq]), 0
        while block := blocks.take():
            if blocks.is_cut:
                yield from self._parse(chain([block], blocks.rest()), line)
            else:
                yield from self._good_records(block, line)
            line = blocks.lines

    def _good_records(self, block: bytes, line: int) -> Iterator[Batch]:
        """Halve a block until its faults are in single records."""
        try:
            yield from list(self._parse(iter([block]), line))
        except BadRow as fault:
            starts = [match.end() for match in _DAMAGED_RECORD[self._fastq].finditer(block)]
            if not starts:
                self._source.reject(fault)
                return
            for start, stop in pairwise([0, starts[len(starts) // 2], len(block)]):
                yield from self._good_records(
                    block[start:stop], line + block.count(b"\n", 0, start)
                )


class _Blocks:
    """A stream in blocks that end where a record begins."""

    def __init__(self, lines: Chunks, boundary: re.Pattern[bytes]) -> None:
        self.lines = 0
        """In all that was given out."""
        self.is_cut = False
        """The last block ends inside a very long record, of which `rest` gives the remainder."""
        self._chunks = lines
        self._boundary = boundary
        self._held = b""

    def take(self) -> bytes:
        parts, self._held, self.is_cut = [self._held], b"", False
        size = len(parts[0])
        for chunk in self._chunks:
            if match := self._boundary.search(chunk):
                parts.append(chunk[: match.end()])
                self._held = chunk[match.end() :]
                break
            parts.append(chunk)
            size += len(chunk)
            if size > MAX_SKIPPED_RECORD_BYTES:
                self.is_cut = True
                break
        block = b"".join(parts)
        self.lines += block.count(b"\n")
        return block

    def rest(self) -> Chunks:
        while self.is_cut and (block := self.take()):
            yield block


def _has_lower_case(batch: Batch) -> bool:
    return bool(np.frombuffer(batch.text, np.uint8).max() >= ord("a")) and (
        bytes(batch.text).upper() != batch.text
    )


def _above_header(head: bytes, mark: bytes) -> list[bytes] | None:
    """The lines above the first header, if they can be a title."""
    lines = head.split(b"\n", MAX_TITLE_LINES + 1)[: MAX_TITLE_LINES + 1]
    for number, line in enumerate(map(bytes.strip, lines)):
        if line.startswith(mark):
            return lines[:number]
        if _NO_TITLE.fullmatch(line):
            break
    return None


def recognise(head: bytes) -> str | None:
    """The format of text with any name, if its letters are those of sequences rather than words."""
    if not _GLANCE.match(head):
        return None
    head = head.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    for format, mark, fits in ("fasta", b">", looks_like_fasta), ("fastq", b"@", looks_like_fastq):
        above = _above_header(head, mark)
        if above is not None and fits(rest := head[sum(map(len, above)) + len(above) :]):
            lines = _first_lines(rest)[: 2 if format == "fastq" else None]
            bases = b"".join(filter(_BASES.fullmatch, lines))
            others = len(bases.translate(None, b"ACGTUNacgtun-"))
            if others * 10 <= len(bases) or _CODES.fullmatch(bases):
                return format
    return None


def looks_like_fasta(head: bytes) -> bool:
    """A header, and only sequences between headers: a quoted mail also begins with '>'."""
    lines = [line for line in _first_lines(head) if not line.startswith(b";")]
    bases = [line for line in lines if not line.startswith(b">")]
    return bool(bases) and lines[0].startswith(b">") and all(map(_BASES.fullmatch, bases))


def looks_like_fastq(head: bytes) -> bool:
    """A header, then a sequence up to a '+' line, or for as far as can be seen."""
    lines = _first_lines(head)
    if len(lines) < 2 or not lines[0].startswith(b"@"):
        return False
    for line in lines[1:]:
        if not _BASES.fullmatch(line):
            return line in (b"+", b"+" + lines[0][1:])
    return len(head) > MAX_NAME_BYTES or head.count(b"\n") > _PREVIEW_LINES


def _first_lines(head: bytes) -> list[bytes]:
    lines = head.split(b"\n", _PREVIEW_LINES)[:_PREVIEW_LINES]
    return list(filter(None, map(bytes.strip, lines)))
