"""Mutated files give strings or an `InputError`, and the same at every chunk size."""

import os
import random

import msgpack
import pytest
from reading import COMPRESSORS

from suffixdb.errors import InputError
from suffixdb.inputs import chunks

ROUNDS = int(os.environ.get("SUFFIXDB_FUZZ_ROUNDS", "400"))

SAMPLES = {
    "x.fa": ">a é\nACGT\nAC\n;c\n>b\n\n>c\nNN\n",
    "x.fq": "@a\nACGT\n+a\n@III\n@b\nAC\nGT\n+\n+I\nII\n@c\n\n+\n\n",
    "x.jsonl": '{"text": "é\\ud83d\\ude00", "id": 1.5}\n{"text": "", "m": [1, {"a": -1e5}]}\n',
    "x.json": '[{"text": "a", "name": "n"},\n {"text": "b\\n", "k": [true, null]}]',
    "x": ">a\nACGT\r\nAC\r>雨\nA",
}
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
        if chance.random() < 0.25:
            data = mutate(chance.choice(list(COMPRESSORS.values()))(data), chance)
        options = {
            "format": chance.choice(["auto"] * 8 + ["fasta", "fastq", "jsonl", "lines", "file"]),
            "encoding": chance.choice(
                [None] * 8 + ["raw", "utf-8", "utf-16", "shift_jis", "utf-7"]
            ),
        }
        outcomes = []
        for size in (chance.randint(1, 9), 4096):
            monkeypatch.setattr(chunks, "SIZE", size)
            try:
                found = read_file(name, data, **options)
            except InputError as error:
                assert name in str(error) and "\n" not in str(error)
                outcomes.append(None)
            else:
                outcomes.append((found.texts, found.names, msgpack.packb(found.metas), found.tally))
        assert outcomes[0] == outcomes[1], (data, options)
        accepted += outcomes[0] is not None
    assert 0 < accepted < ROUNDS
