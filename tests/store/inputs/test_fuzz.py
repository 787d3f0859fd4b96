"""Mutated files give strings or an `InputError`, and the same at every chunk size."""

import os
import random
from dataclasses import replace

import msgpack
import pytest
from reading import COMPRESSORS, tar_of, zip_of

from suffixdb.errors import InputError
from suffixdb.inputs import chunks

ROUNDS = int(os.environ.get("SUFFIXDB_FUZZ_ROUNDS", "400"))

SAMPLES = {
    "x.fa": ">a é\nACGT\nAC\n;c\n>b\n\n>c\nNN\n",
    "x.fq": "@a\nACGT\n+a\n@III\n@b\nAC\nGT\n+\n+I\nII\n@c\n\n+\n\n",
    "x.jsonl": '{"text": "é\\ud83d\\ude00", "id": 1.5}\n{"text": "", "m": [1, {"a": -1e5}]}\n',
    "x.json": '[{"text": "a", "name": "n"},\n {"text": "b\\n", "k": [true, null]}]',
    "x": ">a\nACGT\r\nAC\r>雨\nA",
    "x.csv": 'Title\nid;text;k\r\n1;"a ""b""\n";é\r\n\r\n2;c;\r\n',
    "x.tsv": 'text\tid\n"a\t1\n"b\nc"\t2\n',
}
FORMATS = ["fasta", "fastq", "jsonl", "csv", "tsv", "lines", "file"]
PIECES = [
    *(bytes([byte]) for byte in b'\0\n\r >@+;"\\[]{},:\xff\xc3'),
    *(b"\xef\xbb\xbf", b"\xff\xfe", b"\\udc80", b"9" * 30, b"e999", b"NaN", b"[" * 200),
]


def mutate(data, chance):
    data = bytearray(data)
    for _ in range(chance.randrange(4)):
        start = chance.randint(0, len(data))
        stop = start + chance.choice([0, 0, 1, 1, 5, len(data)])
        repeat = data[chance.randint(0, start) : start]
        data[start:stop] = chance.choice([b"", chance.randbytes(1), chance.choice(PIECES), repeat])
    return bytes(data)


@pytest.mark.parametrize("name", SAMPLES)
def test_mutated_files_give_strings_or_an_input_error(read_file, monkeypatch, name):
    chance = random.Random(name)
    accepted = 0
    for _ in range(ROUNDS):
        data = mutate(SAMPLES[name].encode(chance.choice(["utf-8"] * 5 + ["utf-16"])), chance)
        if chance.random() < 0.1:
            data = mutate(chance.choice([tar_of, zip_of])({name: data})[:2560], chance)
        if chance.random() < 0.25:
            data = mutate(chance.choice(list(COMPRESSORS.values()))(data), chance)
        options = {
            "format": chance.choice(["auto", "detect"] * 6 + FORMATS),
            "on_error": chance.choice(["fail", "fail", "skip"]),
            "encoding": chance.choice(
                [None] * 8 + ["raw", "utf-8", "utf-16", "shift_jis", "utf-7"]
            ),
        }
        outcomes = []
        for size in (chance.randint(1, 9) + len(data) // 100, 4096):
            monkeypatch.setattr(chunks, "SIZE", size)
            try:
                found = read_file(name, data, **options)
            except InputError as error:
                assert name in str(error) and "\n" not in str(error)
                outcomes.append(None)
            else:
                # Which of a file's faults is met first may depend on the chunks.
                tally = replace(found.tally, omitted=[one[:3] for one in found.tally.omitted])
                outcomes.append((found.texts, found.names, msgpack.packb(found.metas), tally))
        # After a fault in FASTQ, where the next read begins is a guess that depends on the chunks.
        is_guess = name == "x.fq" and options["on_error"] == "skip"
        assert is_guess or outcomes[0] == outcomes[1], (data, options)
        accepted += outcomes[0] is not None
    assert 0 < accepted < ROUNDS
