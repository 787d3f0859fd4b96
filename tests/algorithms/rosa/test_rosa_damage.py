"""Damage behind a valid checksum may give a wrong answer, but no crash, hang or other error."""

import random

import msgpack
import pytest

from suffixdb.errors import CorruptStoreError

RNG = random.Random(9)
STRINGS = [bytes(RNG.choices(b"ab\0c", [9, 4, 1, 1], k=150)) for _ in range(5)] * 2 + [b"abzq"]
PATTERNS = [b"a", b"bzq", *(string[at : at + 14] for string in STRINGS[:4] for at in (0, 9, 70))]


def is_noticed(built):
    try:
        index = built.reopen()
        index.summary()
        for pattern in PATTERNS:
            low, high = index.rows(pattern)
            assert 0 <= low <= high <= built.part.head["rows"]
            assert all(string < len(STRINGS) for string, _ in built.locate(pattern))
        index.entries("blocks", 10, 14)
    except CorruptStoreError:
        return True
    return False


@pytest.fixture
def built(build):
    built = build(STRINGS, 90)
    assert not is_noticed(built)
    return built


def test_changed_bytes_in_any_record_are_survived(built, isa):
    rng, records, noticed = random.Random(1), built.records.records, 0
    for key, sound in list(records.items()):
        for _ in range({"head": 0, "blocks": 400}.get(key[0], 15)):
            damaged = bytearray(sound)
            for _ in range(rng.choice([1, 1, 8])):
                reach = rng.choice([len(sound), min(len(sound), 200)])
                damaged[rng.randrange(reach)] ^= 1 << rng.randrange(8)
            records[key] = bytes(damaged)
            noticed += is_noticed(built)
        records[key] = sound
    assert noticed > 150


@pytest.mark.parametrize("column", ["blocks", "text", "bf", "bl", "cl", "bm", "pointers"])
def test_a_record_cut_short_is_noticed(built, column):
    built.records.records[column, 0] = built.records.records[column, 0][:7]
    assert is_noticed(built)


@pytest.mark.parametrize("value", [None, -1, 1 << 40, "text", [], [1, 1], [b"", b""]])
def test_a_wrong_field_in_the_head_is_noticed(built, value):
    head = built.part.head
    for field in head.keys() - {"histogram", "stream_bits", "jumps", "singles", "record_blocks"}:
        built.records.write("head", 0, msgpack.packb({**head, field: value}))
        assert is_noticed(built), field
