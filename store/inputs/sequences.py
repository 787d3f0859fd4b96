"""FASTA and FASTQ."""

import re
from collections.abc import Iterator

from suffixdb.ffi.sequences import SequenceParser, SequenceSyntaxError
from suffixdb.inputs.batch import Batch
from suffixdb.inputs.chunks import Malformed, mark_last
from suffixdb.inputs.source import Source
from suffixdb.limits import MAX_NAME_BYTES

_BASES = re.compile(rb"[A-Za-z*.\-]+")
_PREVIEW_LINES = 64


def read_fasta(source: Source) -> Iterator[Batch]:
    return _read(source, fastq=False)


def read_fastq(source: Source) -> Iterator[Batch]:
    return _read(source, fastq=True)


def _read(source: Source, *, fastq: bool) -> Iterator[Batch]:
    parser = SequenceParser(fastq=fastq, max_name=MAX_NAME_BYTES)
    for chunk, last in mark_last(source.records()):
        names: list[str | None] = [None] if parser.in_sequence else []
        try:
            text, ends, headers = parser.parse(chunk, last=last)
        except SequenceSyntaxError as error:
            raise Malformed(f"line {error.line}", str(error)) from None
        if len(ends):
            names += headers.decode(errors="surrogateescape").split("\n")
            names.pop()
            yield Batch(text, ends, names, unfinished=parser.in_sequence and not last)
    if parser.blanks:
        source.tally.left_out["sequence blank"] += parser.blanks
    if parser.comments:
        source.tally.left_out["FASTA comment"] += parser.comments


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
