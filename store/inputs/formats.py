"""The formats, and how "auto" and "detect" choose among them."""

import os
import re
from collections.abc import Callable, Iterator

from suffixdb.inputs import archives, bwt, compression, delimited, jsonl, plain, sequences
from suffixdb.inputs.batch import Batch
from suffixdb.inputs.inputs import Input
from suffixdb.inputs.source import Source
from suffixdb.inputs.tables import read_arrow, read_parquet
from suffixdb.inputs.tally import Doubt
from suffixdb.limits import MAX_NAME_BYTES

READERS: dict[str, Callable[[Source], Iterator[Batch]]] = {
    "fasta": sequences.read_fasta,
    "fastq": sequences.read_fastq,
    "jsonl": jsonl.read_jsonl,
    "csv": delimited.read_csv,
    "tsv": delimited.read_tsv,
    "parquet": read_parquet,
    "arrow": read_arrow,
    "lines": plain.read_lines,
    "file": plain.read_file,
    "bwt": bwt.read_bwt,
}
"""A reader raises `Malformed` for bad input, and finds scratch space in `source.options`."""

ARCHIVES: dict[str, Callable[[Source], Iterator[Input]]] = {
    "tar": archives.tar_members,
    "zip": archives.zip_members,
}

EXTENSIONS = {
    **dict.fromkeys((".fa", ".fasta", ".fas", ".fsa", ".fna", ".faa", ".ffn", ".frn"), "fasta"),
    **dict.fromkeys((".mfa", ".mpfa"), "fasta"),
    **dict.fromkeys((".fq", ".fastq"), "fastq"),
    **dict.fromkeys((".jsonl", ".ndjson"), "jsonl"),
    ".csv": "csv",
    ".tsv": "tsv",
    ".tab": "tsv",
    ".parquet": "parquet",
    ".pq": "parquet",
    **dict.fromkeys((".arrow", ".arrows", ".feather", ".ipc"), "arrow"),
}
_SEQUENCES = ("fasta", "fastq")
_TITLES = {
    "fasta": "FASTA",
    "fastq": "FASTQ",
    "jsonl": "JSON Lines",
    "csv": "CSV",
    "tsv": "TSV",
    "parquet": "Parquet",
    "arrow": "Arrow",
    "tar": "a tar archive",
    "zip": "a zip archive",
}
_CONTAINERS = re.compile(
    rb"(?P<parquet>PAR1\x15)|(?P<zip>PK\x03\x04|PK\x05\x06\0\0\0\0|PK\x07\x08PK)"
    rb"|(?P<arrow>ARROW1\0\0|\xff{4}...\0[\x04-\x14]\0\0\0)|(?P<tar>.{257}ustar[\0 ][0 ])",
    re.DOTALL,
)
_CONTAINER_HEAD = 512
# Enough to see past the longest header.
_PREVIEW = MAX_NAME_BYTES + (1 << 16)
_GLANCE = 1 << 16
_UNUSED_FIELD = Doubt(
    "{has} no fields in the format used, so --field and --name-field did nothing. "
    "--format csv, tsv or jsonl reads records."
)
_NO_FIELD = Doubt(
    "{was} {stored} whole, for want of the field that holds the text. Name it with --field."
)


def choose_format(source: Source) -> str:
    """A key of `READERS` or `ARCHIVES`. If the file seems to be something else, that is noted."""
    options, input = source.options, source.input
    wanted = "detect" if options.format == "auto" and input.depth else options.format
    if wanted in ("file", "bwt") or (source.is_raw and wanted not in ("auto", "detect")):
        return wanted
    match = None if source.is_raw else _CONTAINERS.match(source.head(_CONTAINER_HEAD))
    seems = match and match.lastgroup
    # These two formats store any bytes, and programs rely on that for folders and tar files.
    keeps_bytes = wanted in ("auto", "lines") and not input.depth
    if seems and not (keeps_bytes and (input.in_directory or seems == "tar")):
        return seems
    if wanted not in ("auto", "detect"):
        chosen = wanted
    else:
        whole = "lines" if options.for_patterns else "file"
        if wanted == "detect":
            return _detect(source) or whole
        if not options.for_patterns and (chosen := _auto(source)) != "file":
            return chosen
        seems, chosen = seems or _detect(source), whole
        if options.for_patterns and seems in _SEQUENCES:
            return seems
    if seems and not source.is_raw:
        how = "whole" if chosen == "file" else "as lines"
        source.doubt(
            Doubt(
                f"look{{s}} like {_TITLES[seems]}, but {{was}} {{stored}} {how}, so searches may "
                f"miss. --format detect reads each file as what it is; --format {chosen} keeps "
                "it as it is."
            )
        )
    elif chosen in ("file", "lines") and (options.field != "text" or options.name_field):
        source.doubt(_UNUSED_FIELD)
    return chosen


def _extension(name: str, passing: tuple[str, ...] = ()) -> str:
    """The last one that says nothing of compression, and is not among `passing`."""
    stem, extension = os.path.splitext(name.lower())
    if extension in compression.EXTENSIONS:
        stem, extension = os.path.splitext(stem)
    return os.path.splitext(stem)[1] if extension in passing else extension


def _start(source: Source, size: int) -> bytes:
    return source.preview(size).replace(b"\r", b"\n").lstrip()


def _auto(source: Source) -> str:
    """Stores are brought up to date with the same command, so these choices never change."""
    if source.input.in_directory:
        return "file"
    extension = _extension(source.input.name)
    if extension == ".json" and jsonl.looks_like_records(_start(source, _PREVIEW)):
        return "jsonl"
    if not extension:
        head = _start(source, _PREVIEW)
        if sequences.looks_like_fasta(head):
            return "fasta"
        if sequences.looks_like_fastq(head):
            return "fastq"
    named = EXTENSIONS.get(extension)
    return named if named in ("fasta", "fastq", "jsonl") else "file"


def _detect(source: Source) -> str | None:
    """The format that the extension or the content shows, if any."""
    input, field = source.input, source.options.field
    extension = _extension(input.name, (".txt",))
    named = EXTENSIONS.get(extension)
    if named in (*_SEQUENCES, "parquet", "arrow") or (named and not input.in_directory):
        return named
    # Among many files, a table without the field is just another file.
    if named or extension == ".json":
        head = source.preview(_PREVIEW)
        if named in ("csv", "tsv"):
            has_field = delimited.has_header(head, field)
        else:
            has_field = jsonl.looks_like_records(head.lstrip()) and jsonl.mentions(head, field)
        if named and not has_field and head.strip() and source.options.format == "detect":
            source.doubt(_NO_FIELD)
        return (named or "jsonl") if has_field else None
    head = source.preview(_GLANCE)
    return (
        sequences.recognise(head)
        or jsonl.recognise(head, field)
        or delimited.recognise(head, field)
    )
