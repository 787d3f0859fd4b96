"""Queries against a scan of the strings."""

import random

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from naive_k_bwt import KIND, LF_METHODS, indexed, listed, stored

from suffixdb.algorithms.indexes.base import Region
from suffixdb.algorithms.parts import Part
from suffixdb.ffi.k_bwt import EVERYWHERE, INTERSECT, TRACK

AWKWARD = naive.awkward_collections()


def check_pattern(index, strings, pattern, regions):
    everywhere = naive.locate(dict(enumerate(strings)), pattern)
    for region in [None, *regions]:
        hits = [hit for hit in everywhere if not region or region.start <= hit < region.stop]
        assert index.count(pattern, region) == len(hits)
        assert listed(index.places(pattern, region, ordered=True)) == hits
        assert sorted(listed(index.places(pattern, region))) == hits
        for method in (TRACK, INTERSECT) if len(pattern) > index.k else ():
            assert index.kernel.count(pattern, region or EVERYWHERE, method) == len(hits)
            assert listed(index.kernel.places(pattern, region or EVERYWHERE, True, method)) == hits


def some_regions(strings, rng):
    def place():
        string = rng.randrange(len(strings))
        return string, rng.randrange(len(strings[string]) + 3)

    one = rng.randrange(len(strings))
    return [Region((one, 0), (one + 1, 0)), Region(*sorted([place(), place()]))]


def some_patterns(strings, rng, lengths):
    for length in lengths:
        string = rng.choice(strings)
        at = rng.randrange(max(len(string) - length, 0) + 1)
        if pattern := string[at : at + length]:
            yield pattern
            yield bytes([rng.choice(string)]) + pattern[1:]


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("k", [1, 3, 12])
@pytest.mark.parametrize("lf", LF_METHODS)
def test_awkward_collections_answer_like_a_scan(name, k, lf):
    strings, rng = AWKWARD[name], random.Random(k)
    index = indexed(strings, k=k, lf=lf)
    lengths = [1, 2, k, k + 1, 2 * k, 2 * k + 1, 30]
    for pattern in {b"\0", b"\xff", b"a" * 501, *some_patterns(strings, rng, lengths)}:
        check_pattern(index, strings, pattern, some_regions(strings, random.Random(pattern)))


PLACES = st.tuples(st.integers(-1, 7), st.integers(-1, 45))


@settings(max_examples=120)
@given(
    st.lists(st.lists(st.sampled_from(b"\0ab"), max_size=40).map(bytes), min_size=1, max_size=6),
    st.integers(1, 6),
    st.sampled_from(LF_METHODS),
    st.lists(st.sampled_from(b"\0ab"), min_size=1, max_size=7).map(bytes),
    st.builds(Region, PLACES, PLACES),
)
def test_any_small_collection_answers_like_a_scan(strings, k, lf, pattern, region):
    check_pattern(indexed(strings, k=k, lf=lf), strings, pattern, [region])


@pytest.mark.parametrize(("k", "lf"), [(1, "wavelets"), (2, "corrections"), (7, "corrections")])
def test_groups_that_span_blocks_and_records_answer_like_a_scan(isa, k, lf):
    rng = random.Random(5)
    sizes = [150_000, 0, 31, *(rng.randrange(3000) for _ in range(100))]
    strings = [bytes(rng.choices(b"abcdefgh", [70, 20, 5, 1, 1, 1, 1, 1], k=n)) for n in sizes]
    index = indexed(strings, k=k, lf=lf)
    for pattern in [b"h", b"cd", b"dhb", b"eabaaac"][: 2 + k]:
        check_pattern(index, strings, pattern, some_regions(strings, rng))
    hits = naive.locate(dict(enumerate(strings)), b"a" * k)
    for low, high in (sorted(rng.sample(range(len(hits)), 2)) for _ in range(40)):
        assert index.count(b"a" * k, Region(hits[low], hits[high])) == high - low
    every, stops = np.arange(len(sizes), dtype=np.uint32), np.array(sizes)
    text = index.extract(every, np.maximum(stops - 300, 0), stops)
    assert text == b"".join(string[-300:] for string in strings)


@pytest.mark.parametrize("lf", LF_METHODS)
def test_a_group_without_samples_is_searched_all_the_same(lf):
    strings = [b"xyzab"] * 3000
    index = indexed(strings, k=2, lf=lf)
    for first in range(0, 3000, 37):
        assert index.count(b"ab", Region((first, 3), (2999, 3))) == 2999 - first
        assert index.count(b"ab", Region((first, 4), (3000, 0))) == 2999 - first


def test_a_pattern_of_thousands_of_k_grams_is_found():
    text = random.Random(4).randbytes(20_000)
    index = indexed([text, text[1:], b"x" + text], k=3)
    assert listed(index.places(text, ordered=True)) == [(0, 0), (2, 1)]
    assert index.count(text[:9_999] + bytes([text[9_999] ^ 1]) + text[10_000:]) == 0


@pytest.mark.parametrize("name", AWKWARD)
def test_rows_are_the_full_bwts_up_to_k_and_unknown_beyond(name):
    strings = AWKWARD[name]
    index = indexed(strings, k=4)
    suffixes = [strings[i][at:] for i, at in naive.sorted_suffixes(strings)]
    for pattern in some_patterns(strings, random.Random(1), [1, 2, 3, 4] * 3):
        rows = [row for row, suffix in enumerate(suffixes) if suffix.startswith(pattern)]
        assert list(range(*index.rows(pattern))) == rows
    assert index.rows(b"aaaaa") is None


@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_no_match_spans_two_strings(k):
    index = indexed([b"ab", b"cd", b"b", b"c"], k=k)
    assert [index.count(pattern) for pattern in (b"bc", b"b\0c", b"abcd", b"b\0")] == [0] * 4


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("lf", LF_METHODS)
def test_any_stretch_can_be_extracted(isa, name, lf):
    strings, rng = AWKWARD[name], random.Random(3)
    chosen = rng.choices(range(len(strings)), k=100)
    bounds = [sorted(rng.choices(range(len(strings[i]) + 1), k=2)) for i in chosen]
    starts, stops = np.array(bounds).T.copy()
    text = indexed(strings, k=3, lf=lf).extract(np.array(chosen, np.uint32), starts, stops)
    assert text == b"".join(strings[i][a:b] for i, (a, b) in zip(chosen, bounds, strict=True))


def test_opening_reads_nothing_and_the_first_hits_read_little():
    part = Part(stored([b"ab" * 1_000_000], k=2))
    index = KIND.open(part)
    assert part.fetched() == []
    batches = index.places(b"ab", ordered=True)
    assert listed([next(batches)]) == [(0, at) for at in range(0, 32, 2)]
    assert len(part.fetched()) < sum(count for count, _ in part.shapes.values()) // 8
    assert [len(next(batches).strings) for _ in range(2)] == [64, 256]
