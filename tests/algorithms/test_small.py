"""Small segments: against fast ones, a naive search, and records that are wrong."""

import random
from contextlib import suppress

import naive
import numpy as np
import pytest
from segments import CRAMPED, GENOME, PROSE, ROOMY, VERSIONS, built, made_by, new_draft

from suffixdb.algorithms.fm.merge import interleave_segments, resample_segment, sort_segments
from suffixdb.algorithms.fm.removal import remove_strings
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.parts import MemoryRecords, Part
from suffixdb.ffi.errors import CorruptStoreError
from suffixdb.ffi.search import Patterns, Search, Searcher

COLLECTIONS = {
    **naive.awkward_collections(),
    "versions": VERSIONS,
    "no repeats": [GENOME, PROSE[:150_000]],
    "blocks of one symbol": [b"a" * 200_000 + b"b"],
}


def records(segment):
    return segment.part.source.records


@pytest.mark.parametrize("name", COLLECTIONS)
def test_every_row_leads_where_it_does_in_a_fast_segment(isa, name):
    strings = COLLECTIONS[name]
    fast, small = (built(strings, rate=4, compression=kind) for kind in ("fast", "small"))
    assert small.decode(ROOMY).text.tobytes() == b"".join(text + b"\0" for text in strings)
    rows = np.arange(fast.rows, dtype=np.uint32)
    assert np.array_equal(small.kernel.place_rows(rows), fast.kernel.place_rows(rows))


def test_segments_of_both_kinds_are_searched_together(isa):
    rng, kinds = random.Random(1), ["small", "fast", "small"]
    strings = [b"".join(VERSIONS), GENOME[:9000], GENOME]
    segments = [built([one], compression=kind) for one, kind in zip(strings, kinds, strict=True)]
    assert segments[0].part.head["table"][1] >= 2
    patterns = [
        text[(at := rng.randrange(8000)) : at + rng.choice([1, 2, 5, 20, 300])]
        for text in strings * 30
    ]
    patterns += [b"N" + pattern for pattern in patterns[:30]]
    expected = [len(naive.locate(dict(enumerate(strings)), pattern)) for pattern in patterns]
    searcher = Searcher([segment.kernel for segment in segments])
    assert list(map(searcher.count_one, patterns)) == expected
    assert Search(searcher, Patterns.pack(patterns * 9, bytes)).counts.tolist() == expected * 9


@pytest.mark.parametrize("made", ["fast", "small"])
@pytest.mark.parametrize("kinds", [("small", "small"), ("fast", "small"), ("small", "fast")])
def test_a_merge_of_any_kinds_gives_the_records_of_a_fresh_build(isa, kinds, made):
    strings = dict(enumerate([*VERSIONS[:5], GENOME[:20_000], b"", *VERSIONS[5:7]]))
    left = built([strings[id] for id in range(4)], rate=32, compression=kinds[0])
    right = built([strings[id] for id in range(4, 9)], range(4, 9), 128, kinds[1])
    segments = [remove_strings(left, np.array([2], np.uint32), new_draft, ROOMY), right]
    del strings[2]
    fresh = records(built(list(strings.values()), strings, 128, made))
    merged = made_by(interleave_segments, segments, CRAMPED, rate=128, compression=made)
    assert records(merged) == fresh
    assert records(made_by(sort_segments, segments, 128, ROOMY, compression=made)) == fresh


def test_resampling_a_small_segment_gives_the_records_of_a_fresh_build(monkeypatch):
    monkeypatch.setattr("suffixdb.algorithms.fm.merge.ROWS_AT_ONCE", 1000)
    strings = [GENOME[:70_000], b"", b"x" * 1008, b"y" * 1007, b"z" * 24]
    resampled = made_by(resample_segment, built(strings, None, 128, "small"), 24, CRAMPED)
    assert records(resampled) == records(built(strings, rate=24))


def test_no_byte_of_a_small_tree_can_lead_outside_its_record(isa):
    sound = built([b"".join(text[:2500] for text in VERSIONS), GENOME[:3000]], None, 128, "small")
    rng, record, refused = random.Random(2), records(sound)["bwt", 0], 0
    marks, tree = np.frombuffer(record[:8], np.uint32).tolist()
    for _ in range(150):
        forged = bytearray(record)
        at = rng.choice([rng.randrange(marks, len(record)), tree + rng.randrange(-2400, 400)])
        if rng.random() < 0.3:  # keeps a line's counts right
            forged[at - 1 : at + 1] = forged[at : at - 2 : -1]
        else:
            forged[at] ^= 1 << rng.randrange(8)
        source = MemoryRecords()
        source.records = {**records(sound), ("bwt", 0): bytes(forged)}
        segment = Segment(Part(source))
        try:
            symbols = segment.kernel.bwt.read_block(0)[0]
        except CorruptStoreError:
            refused += 1
            continue
        assert set(np.unique(symbols).tolist()) <= set(sound.kernel.bwt.alphabet)
        with suppress(CorruptStoreError):
            segment.kernel.place_rows(np.arange(0, segment.rows, 4999, dtype=np.uint32))
        with suppress(CorruptStoreError):
            segment.searcher.count_one(VERSIONS[0][100:130])
    assert 25 < refused < 150
