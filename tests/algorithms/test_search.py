"""Backward search, whichever way its lanes find through the blocks."""

import gc
import random

import numpy as np
import pytest
from segments import GENOME, PROSE, ROOMY, built, new_draft

from suffixdb.algorithms.fm.removal import remove_strings
from suffixdb.algorithms.stretches import chunks
from suffixdb.ffi._native import lib
from suffixdb.ffi.search import Patterns, Search, Searcher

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


def check_counts(segment, text, lengths):
    rng = random.Random(1)
    starts = [*rng.choices(range(len(text)), k=40), *map(text.index, sorted(set(text))[:4])]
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


@pytest.fixture(scope="module", params=["dna", "prose"])
def large(request):
    """A segment that is large enough for looking ahead and for sweeping, and its strings."""
    unit = TEXTS[request.param]
    strings = [unit[n:] for n in range((1 << 22) // len(unit) + 1)]
    return built(strings), strings


def test_looking_ahead_changes_no_count(large):
    segment, strings = large
    rng = random.Random(3)
    for length in (8, 20, 130) * 4:
        pattern = strings[0][(at := rng.randrange(10_000)) : at + length]
        expected = sum(occurrences(string, pattern) for string in strings)
        assert [segment.searcher.count_one(pattern) for _ in range(2)] == [expected] * 2


@pytest.mark.parametrize(("count", "longest"), [(70_000, 14), (1500, 255), (1500, 256)])
def test_a_sweep_gives_what_small_batches_do(large, count, longest, isa):
    (segment, strings), rng = large, random.Random(4)
    dead = remove_strings(segment, np.array([1], np.uint32), new_draft, ROOMY)
    searcher = Searcher([built([b"ACGT"]).kernel, dead.kernel, segment.kernel])
    starts, lengths = rng.choices(range(100_000), k=count), range(1, longest + 1)
    patterns = [strings[0][at : at + rng.choice(lengths)] for at in starts]
    patterns[::7] = [pattern[:-1][::-1] + b"A" for pattern in patterns[::7]]
    packed = Patterns.pack([*patterns, strings[0][:longest], b"\xfe"], bytes)
    whole = Search(searcher, packed)
    parts = [Search(searcher, packed.part(some)) for some in chunks(packed.size, 1000)]
    assert whole.counts.any() and not whole.counts.all()
    assert np.array_equal(whole.counts, np.concatenate([part.counts for part in parts]))
    assert np.array_equal(whole.ranges, np.concatenate([part.ranges for part in parts]))
