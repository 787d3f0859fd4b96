"""Backward search, whichever way its lanes find through the blocks."""

import gc
import random

import pytest
from segments import GENOME, PROSE, built

from suffixdb.ffi._native import lib
from suffixdb.ffi.search import Patterns, Search

RNG = random.Random(8)
# Weights that treble give the rarest bytes codes that are too deep for a route.
SKEWED = bytearray().join(bytes([3 * n + i]) * 3**n for n in range(9) for i in range(2))
SKEWED = bytes(RNG.sample(SKEWED, len(SKEWED)))
TEXTS = {"dna": GENOME * 2, "prose": PROSE, "skewed": SKEWED}


def occurrences(text, pattern):
    count, at = 0, -1
    while (at := text.find(pattern, at + 1)) >= 0:
        count += 1
    return count


def check_counts(segment, text, lengths, each=40):
    rng = random.Random(1)
    starts = [*rng.choices(range(len(text)), k=each), *map(text.index, sorted(set(text))[:4])]
    patterns = [text[at : at + length] for at in starts for length in lengths]
    patterns += [rng.choice(patterns)[:1] + pattern for pattern in patterns] + [b"\xfe\xfe"]
    expected = [occurrences(text, pattern) for pattern in patterns]
    for _ in range(2):  # the second time, routes are known
        assert list(map(segment.searcher.count_one, patterns)) == expected
        assert Search(segment.searcher, Patterns.pack(patterns, bytes)).counts.tolist() == expected


@pytest.fixture
def no_room():
    lib.sdb_route_room -= 1 << 40
    yield
    lib.sdb_route_room += 1 << 40


@pytest.mark.parametrize("name", TEXTS)
def test_counts_are_those_of_a_scan(name, isa):
    check_counts(built([TEXTS[name]]), TEXTS[name], (3, 5, 12))


@pytest.mark.parametrize("name", TEXTS)
def test_they_are_the_same_with_no_room_to_keep_routes(name, no_room):
    check_counts(segment := built([TEXTS[name]]), TEXTS[name], (3, 5, 12))
    assert not segment.kernel.bwt.pointer.routes


def test_a_dropped_segment_gives_its_room_back():
    gc.collect()
    room, segment = lib.sdb_route_room, built([PROSE])
    segment.searcher.count_one(b"ab")
    assert lib.sdb_route_room < room
    del segment
    assert lib.sdb_route_room >= room


@pytest.mark.parametrize("name", ["dna", "prose"])
def test_looking_ahead_in_a_large_segment_changes_no_count(name):
    text = TEXTS[name] * ((1 << 22) // len(TEXTS[name]) + 1)
    check_counts(built([text]), text, (8, 20, 130), each=3)
