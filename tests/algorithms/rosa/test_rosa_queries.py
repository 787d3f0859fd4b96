import random
from bisect import bisect_left, bisect_right
from operator import itemgetter

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from suffixdb.algorithms.indexes.base import Region

COLLECTIONS = naive.awkward_collections()


def patterns_of(strings, rng, count):
    """Substrings, some across an end marker, and each again with one byte changed."""
    text = b"\0".join(strings) + b"\0"
    for _ in range(count):
        start = rng.randrange(len(text))
        pattern = bytearray(text[start : start + rng.choice([1, 2, 3, 5, 8, 20, 150, 490])])
        yield bytes(pattern)
        pattern[rng.randrange(len(pattern))] = rng.choice(text + b"\1\xff")
        yield bytes(pattern)


def assert_agrees(built, strings, patterns):
    places = naive.sorted_suffixes(strings)
    suffixes = [strings[string][offset:] for string, offset in places]
    for pattern in patterns:
        start = itemgetter(slice(len(pattern)))
        low, high = (find(suffixes, pattern, key=start) for find in (bisect_left, bisect_right))
        assert range(*built.index.rows(pattern)) == range(low, high), pattern
        assert built.index.count(pattern) == high - low, pattern
        assert built.locate(pattern) == places[low:high], pattern


@pytest.fixture(scope="module")
def prose(build):
    """Enough repetitive text for many records of blocks and several of text."""
    rng = random.Random(5)
    words = [bytes(rng.choices(b"etaoinshr\0\xfe", k=rng.randint(1, 9))) for _ in range(400)]
    weights = [1 / rank for rank in range(1, 401)]
    strings = [b" ".join(rng.choices(words, weights, k=rng.randrange(900))) for _ in range(70)]
    strings[3] = b" ".join(rng.choices(words, weights, k=500))
    strings += strings[:8]
    return strings, build(strings, 200)


@pytest.mark.parametrize("block", [1, 2, 3, 16, 70, 4096])
@pytest.mark.parametrize("name", COLLECTIONS)
def test_rows_counts_and_places_agree_with_sorted_suffixes(build, isa, name, block):
    strings = COLLECTIONS[name]
    assert_agrees(build(strings, block), strings, patterns_of(strings, random.Random(block), 60))


@settings(max_examples=80)
@given(
    st.lists(st.text("\0ab", max_size=14).map(str.encode), min_size=1, max_size=6),
    st.integers(1, 4),
    st.integers(1, 9),
)
def test_every_substring_of_a_small_collection_is_found(build, strings, copies, block):
    text = b"\0".join(strings) + b"\0"
    patterns = {text[at : at + size] for at in range(len(text)) for size in range(1, 9)}
    assert_agrees(build(strings * copies, block), strings * copies, sorted(patterns))


def test_a_collection_of_many_records_agrees_with_a_scan(prose, isa):
    strings, built = prose
    assert built.part.shapes["blocks"][0] > 10
    assert built.index.summary()["reducible_blocks"] > 100
    for pattern in patterns_of(strings, random.Random(1), 50):
        expected = naive.locate(dict(enumerate(strings)), pattern)
        assert built.locate(pattern, ordered=True) == expected
        assert built.index.count(pattern) == len(expected)


@pytest.mark.parametrize("method", ["rows", "count"])
def test_a_search_reads_one_block_and_one_stretch_of_text_or_nothing(prose, method):
    strings, built = prose
    seen = set()
    for pattern in patterns_of(strings, random.Random(2), 200):
        read = built.accesses(method, pattern)
        assert read in ([], ["blocks"], ["text"], ["blocks", "text"])
        assert not read or built.index.count(pattern) <= 200
        seen.add(len(read))
    assert seen >= {0, 2}


def test_a_kibibyte_is_checked_in_one_record_and_more_in_a_run(build):
    text = random.Random(3).randbytes(100_000)
    built = build([text], 4096)
    for start in range(30_600, 32_800, 37):
        assert built.accesses("count", text[start : start + 1024]) == ["blocks", "text"]
        assert built.locate(text[start : start + 1024]) == [(0, start)]
    assert built.locate(text[5:99_000]) == [(0, 5)]
    assert built.index.count(text[5:99_000] + bytes([text[99_000] ^ 1])) == 0
    assert built.index.count(text + b"\0") == 0


def test_an_absent_pattern_that_passes_the_blind_search_fails_the_check(build):
    built = build([b"x-first-a", b"x-first-b"], 3)
    assert built.index.count(b"x-first-b") == 1
    assert built.index.count(b"x-worst-b") == 0
    assert built.accesses("count", b"x-worst-b") == ["blocks", "text"]


def test_an_end_marker_does_not_match_a_zero_byte(build):
    index = build([b"ab", b"cd", b"xb\0c"], 8).index
    assert [index.count(pattern) for pattern in (b"ab\0", b"ab\0cd", b"b\0c")] == [0, 0, 1]


def test_the_largest_block_is_searched(build):
    rng = random.Random(4)
    strings = [b"\xff" + rng.randbytes(3).replace(b"\xff", b"a") for _ in range(65536)]
    built = build(strings, 65536)
    assert built.index.summary()["size_histogram"]["65536-131071"] == 2
    for pattern in (string[:3] for string in (min(strings), max(strings), *strings[:5])):
        assert built.locate(pattern, ordered=True) == naive.locate(
            dict(enumerate(strings)), pattern
        )


@pytest.mark.parametrize(
    "region",
    [
        Region((3, 0), (4, 0)),
        Region((3, 100), (3, 900)),
        Region((0, 1 << 40), (9, 1 << 40)),
        Region((70, 5), (78, 0)),
        Region((5, 7), (5, 7)),
    ],
)
def test_a_region_keeps_the_hits_that_start_in_it(prose, region):
    strings, built = prose
    for pattern in b" ", b"e ", strings[3][100:120], strings[3][900:920], b"absent":
        hits = naive.locate(dict(enumerate(strings)), pattern)
        expected = [hit for hit in hits if region.start <= hit < region.stop]
        assert built.index.count(pattern, region) == len(expected)
        assert built.locate(pattern, region, ordered=True) == expected
        assert sorted(built.locate(pattern, region)) == expected


def test_the_first_places_of_a_frequent_pattern_read_few_records(prose):
    _, built = prose
    batches = built.reopen().places(b" ")
    first = next(batches)
    early = len(built.part.column("blocks").fetched)
    assert len(first.strings) < len(next(batches).strings)
    list(batches)
    assert early < len(built.part.column("blocks").fetched) / 2


def test_stretches_come_from_the_copy_of_the_text(prose):
    strings, built = prose
    numbers = np.arange(len(strings), dtype=np.uint32)
    stops = np.array([len(string) for string in strings])
    assert built.index.extract(numbers, stops * 0, stops) == b"".join(strings)
    middles = b"".join(string[len(string) // 3 : len(string) // 2] for string in strings)
    assert built.index.extract(numbers, stops // 3, stops // 2) == middles


def test_opening_and_summing_up_read_only_the_head(prose):
    _, built = prose
    summary = built.reopen().summary()
    assert built.part.fetched() == []
    shares = [summary[f"{kind}_share"] for kind in ("reducible", "irreducible", "singleton")]
    assert sum(shares) == pytest.approx(1)
    assert sum(summary["size_histogram"].values()) == built.index.table_size("blocks")
