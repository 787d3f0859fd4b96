import json
import random

import pytest
from memory import peak_memory
from reading import COMPRESSORS, inputs, tar_of, zip_of

from suffixdb.inputs import Account, ReadOptions, chunks
from suffixdb.inputs.reading import open_input

FASTA, FASTQ, JSONL = b">a\nACGT\n", b"@a\nACGT\n+\nIIII\n", b'{"text": "a"}\n'


@pytest.mark.parametrize(
    ("name", "data", "expected"),
    [
        ("x.FASTA", FASTA, "fasta"),
        ("x.Fq.GZ", COMPRESSORS["gz"](FASTQ), "fastq"),
        ("x.ndjson", JSONL, "jsonl"),
        ("x", b"\r\n" + FASTA, "fasta"),
        ("x", FASTQ, "fastq"),
        ("x.gz", COMPRESSORS["gz"](FASTA), "fasta"),
        ("x.txt", FASTA, "file"),
        ("x", JSONL, "file"),
        ("x", b"> a quoted mail\n\nAnd a reply.\n", "file"),
        ("x", b"@echo off\nexit\n", "file"),
        ("x.json", JSONL, "jsonl"),
        ("x.json", b" [ ]", "jsonl"),
        ("x.json", b"", "jsonl"),
        ("x.json", b'{\n  "text": "a"\n}\n', "file"),
        ("x.json", b"[1, 2]", "file"),
    ],
)
def test_auto_chooses_by_extension_and_then_by_content(read, name, data, expected):
    assert read(name, data).format == expected


@pytest.mark.parametrize("format", ["fasta", "fastq", "jsonl", "lines", "file"])
def test_an_empty_file_is_a_string_only_as_a_whole(read, format):
    assert read("x", b"", format=format).texts == ([b""] if format == "file" else [])


def test_lines_end_at_lf_crlf_and_cr_while_a_file_keeps_them(read, tmp_path):
    chance = random.Random(1)
    for _ in range(60):
        data = bytes(chance.choices(b"\r\n\0\x0b\x85a ", k=chance.randrange(12)))
        lines, whole = read("x", data, format="lines"), read("x", data, format="file")
        assert lines.texts == data.splitlines() and not any(lines.names)
        assert (whole.texts, whole.names) == ([data], [str(tmp_path / "x")])


def test_an_unknown_format_is_refused_at_once():
    with pytest.raises(ValueError, match=r"unknown format 'xlsx'.*fasta"):
        ReadOptions(format="xlsx")


HUGE = 4 << 20


@pytest.mark.parametrize(
    ("format", "make"),
    [
        ("file", lambda: b"A" * HUGE),
        ("file", lambda: ("A" * HUGE).encode("utf-16")),
        ("lines", lambda: COMPRESSORS["gz"](b"A" * HUGE)),
        ("fasta", lambda: b">a\n" + b"A" * HUGE),
        ("fastq", lambda: b"@a\n" + b"A" * HUGE + b"\n+\n" + b"I" * HUGE),
        ("csv", lambda: b"id,text\n" + (b"1," + b"A" * 1024 + b"\n") * (HUGE // 1024)),
        ("detect", lambda: tar_of({"a": b"A" * HUGE})),
        ("detect", lambda: zip_of({"a": b"A" * HUGE})),
        ("jsonl", lambda: json.dumps([{"text": "A" * 1024}] * (HUGE // 1024)).encode()),
    ],
)
def test_memory_follows_the_chunk_and_not_the_file(tmp_path, monkeypatch, format, make):
    monkeypatch.setattr(chunks, "SIZE", 1 << 15)
    (tmp_path / "x").write_bytes(make())

    def read():
        tally = Account()
        with open_input(*inputs(tmp_path / "x"), ReadOptions(format), tally) as reading:
            longest = max(len(batch.text) for batch in reading.batches())
        assert tally.bytes == HUGE and longest <= 3 * chunks.SIZE

    assert peak_memory(read) < HUGE / 2
