"""Stored counts of line feeds, through all that makes a segment."""

import random

import numpy as np
import pytest
from compatibility.format_1 import LIVE
from compatibility.test_format_1 import unpacked

from suffixdb.algorithms.fm import line_counts
from suffixdb.writing import merging

RNG = random.Random(4)
SIZES = [0, 127, 128, 129, 256, 40_000, *RNG.choices(range(3000), k=40)]
STRINGS = [bytes(RNG.choices(b"abc \n", k=size)) for size in SIZES] + [b"\n" * 3000, b"a" * 999]


def farthest_point(store):
    """Check the counts at many offsets, and return the most bytes from one back to its point."""
    strings, rng = dict(store.items()), random.Random(0)
    asked = [
        (id, offset)
        for id, text in strings.items()
        for offset in (0, len(text), *rng.choices(range(len(text) + 1), k=len(text) // 300))
    ]
    ids, offsets = np.array(asked + sorted(asked)).T
    with store._session.lease() as view:
        points, counts = view.line_points(ids, offsets)
    assert ((points >= 0) & (points <= offsets)).all()
    right = [strings[id].count(b"\n", 0, point) for id, point in zip(ids, points, strict=True)]
    assert counts.tolist() == right
    return (offsets - points).max()


@pytest.mark.parametrize("sorts", [False, True])
@pytest.mark.parametrize(
    "options", [{}, {"segment_size": 7000}, {"segment_size": 9000, "overlap": 300}]
)
def test_counts_last_through_removals_merges_and_copies(open_store, monkeypatch, options, sorts):
    if not sorts:
        monkeypatch.setattr(merging, "SORT_BYTES_A_ROW", 1 << 40)
    store, other = open_store(**options), open_store("other")
    store.add_many(STRINGS)
    store.add_many(STRINGS[::-1])
    store.add(b"in\nthe\njournal\n" * 30)
    for change in lambda: None, lambda: store.remove_many([3, 9, 10, 90]), store.compact:
        change()
        assert farthest_point(store) < 512
        assert store.verify(deep=True) == []
    store.remove(11)
    other.add_store(store._session.path)
    assert farthest_point(other) < 128


@pytest.mark.parametrize("rate", [1, 32, 100, 512])
@pytest.mark.parametrize("short_strings", [0, 30_000])
def test_counts_take_at_most_a_hundredth_of_the_text(open_store, rate, short_strings):
    store = open_store(sample_rate=rate, threads=1)
    store.add_many(STRINGS + [b"ab"] * short_strings)
    open_store(sample_rate=16).add_many(STRINGS)
    store.compact()
    with store._session.lease() as view:
        (segment,) = view.stored
        size = segment.kernel.lines.slots.size + segment.kernel.lines.sums.size
        assert 0 < size <= view.manifest.text_bytes / 100
        assert farthest_point(store) < segment.kernel.lines.interval


def test_a_store_of_format_1_counts_from_the_start_until_it_is_merged(tmp_path):
    with unpacked("corrections", tmp_path) as store:
        farthest_point(store)
        store.add_many(STRINGS)
        store.compact()
        assert len(store) == len(LIVE) + len(STRINGS)
        assert farthest_point(store) < 512


def test_a_deep_check_finds_a_wrong_count(store, monkeypatch):
    def miscount(*arguments, count=line_counts.count_intervals):
        count(*arguments)
        arguments[-1][20] += 1

    monkeypatch.setattr(line_counts, "count_intervals", miscount)
    store.add_many(STRINGS)
    assert "counts of line feeds are wrong" in "".join(store.verify(deep=True))
