"""The formats, and how `auto` chooses among them."""

import os
from collections.abc import Callable, Iterator

from suffixdb.inputs import bwt, compression, jsonl, plain, sequences
from suffixdb.inputs.batch import Batch
from suffixdb.inputs.source import Source
from suffixdb.limits import MAX_NAME_BYTES

READERS: dict[str, Callable[[Source], Iterator[Batch]]] = {
    "fasta": sequences.read_fasta,
    "fastq": sequences.read_fastq,
    "jsonl": jsonl.read_jsonl,
    "lines": plain.read_lines,
    "file": plain.read_file,
    "bwt": bwt.read_bwt,
}
"""A reader raises `Malformed` for bad input, and finds scratch space in `source.options`."""

EXTENSIONS = {
    **dict.fromkeys((".fa", ".fasta", ".fas", ".fsa", ".fna", ".faa", ".ffn", ".frn"), "fasta"),
    **dict.fromkeys((".mfa", ".mpfa"), "fasta"),
    **dict.fromkeys((".fq", ".fastq"), "fastq"),
    **dict.fromkeys((".jsonl", ".ndjson"), "jsonl"),
}
_BY_CONTENT: dict[str, dict[str, Callable[[bytes], bool]]] = {
    "": {"fasta": sequences.looks_like_fasta, "fastq": sequences.looks_like_fastq},
    ".json": {"jsonl": jsonl.looks_like_records},
}
# Enough to see past the longest header.
_PREVIEW = MAX_NAME_BYTES + (1 << 16)


def choose_format(source: Source) -> str:
    if source.input.in_directory:
        return "file"
    stem, extension = os.path.splitext(source.input.name.lower())
    if extension in compression.EXTENSIONS:
        extension = os.path.splitext(stem)[1]
    if extension in _BY_CONTENT:
        head = source.preview(_PREVIEW).replace(b"\r", b"\n").lstrip()
        for name, fits in _BY_CONTENT[extension].items():
            if fits(head):
                return name
    return EXTENSIONS.get(extension, "file")
