"""Segments: building, removal, and merging against a fresh build."""

import random

import naive
import numpy as np
import pytest
from segments import CRAMPED, GENOME, PROSE, ROOMY, built, made_by, new_draft

from suffixdb.algorithms.fm import removal
from suffixdb.algorithms.fm.merge import (
    interleave_segments,
    pile_segments,
    resample_segment,
    sort_segments,
)
from suffixdb.algorithms.parts import MemoryRecords, Part
from suffixdb.algorithms.stretches import Stretches
from suffixdb.ffi.errors import CorruptStoreError
from suffixdb.ffi.search import Patterns, Search, Searcher


def skewed(seed, strings):
    """Strings whose rare bytes have long codes, and are missing from many blocks."""
    values = np.random.default_rng(seed).zipf(1.7, (strings, 60)).clip(max=255 - seed) + seed
    return list(map(bytes, values.astype(np.uint8)))


PAIRS = {
    **{name: (strings, strings[::-1]) for name, strings in naive.awkward_collections().items()},
    "long strings with anchors": ([GENOME[:70_000], b""], [GENOME[70_000:], b"ACGT"]),
    "a long copy, which has no anchors": ([GENOME[:30_000]], [GENOME[:30_000], b"A"]),
    "a copy with a few changes": ([GENOME[:40_000]], [GENOME[:40_000].replace(b"ACGTAC", b"N")]),
    "many walks over rare bytes": (skewed(0, 1300), skewed(1, 2500)),
    "a small left": ([b"AC", GENOME[:9000]], [PROSE]),
    "a small right": ([PROSE], [GENOME[:9000], b"\0"]),
}


def without(segment, strings, workspace=ROOMY):
    return removal.remove_strings(segment, np.array(strings, np.uint32), new_draft, workspace)


def records(segment):
    return segment.part.source.records


def search(segment, patterns):
    bounds = np.cumsum([0, *map(len, patterns)])
    packed = Patterns(np.frombuffer(b"".join(patterns), np.uint8), bounds)
    found = Search(Searcher([segment.kernel]), packed)
    limits = np.append(0, found.counts.cumsum())
    ids, offsets = np.empty((2, limits[-1]), np.int64)
    found.locate(0, limits, ids, offsets)
    hits = list(zip(ids.tolist(), offsets.tolist(), strict=True))
    return [hits[limits[p] : limits[p + 1]] for p in range(len(patterns))]


@pytest.mark.parametrize(
    ("strings", "bwt"),
    [
        ([b"mississippi"], "ipssm$pissii"),
        ([b"TGCCAAC", b"AGAGCTC", b"GTCGCTT"], "CCTCA$GATCGTGGATAC$TCG$C"),
        ([b"she#sells#shells"], "seshhssseellll#$#"),
        ([b"acacacracaca"], "accr$ccaaaaac"),
    ],
)
def test_a_segment_holds_the_bwt_of_the_papers_examples(strings, bwt):
    assert naive.bwt_text(built(strings).kernel.bwt.read_block(0)[0]) == bwt


@pytest.mark.parametrize("rate", [1, 7, 32])
def test_hits_with_the_same_text_before_them_are_located(rate, isa):
    """Their rows go in crowds, over several blocks, and with gaps where strings were removed."""
    rng = random.Random(rate)
    forms = [b"error: disk %d is full. ", b"note: disk %d is fine; ", b"%d", b"aaaaaaaaaaaa%d"]
    strings = [
        b"".join(rng.choice(forms) % rng.randrange(rng.choice([2, 500])) for _ in range(n % 7))
        for n in range(5000)
    ] + [b"a" * 280_000]
    patterns, gone = [b"is f", b"a", b"1 is", b"disk", b"error"], range(0, 5000, 3)
    segment, live = built(strings, rate=rate), dict(enumerate(strings))
    assert search(segment, patterns) == [naive.locate(live, one) for one in patterns]
    live = {id: one for id, one in live.items() if id not in gone}
    assert search(without(segment, gone), patterns) == [naive.locate(live, one) for one in patterns]


def test_removal_marks_the_cycle_of_the_string():
    segment = built([b"TGCCAAC", b"AGAGCTC", b"GTCGCTT"])
    cycles = (
        [22, 15, 10, 9, 3, 4, 7, 0],
        [5, 14, 6, 16, 12, 20, 8, 1],
        [18, 21, 11, 17, 13, 23, 19, 2],
    )
    for string, cycle in enumerate(cycles):
        rows = np.empty(7, np.uint32)
        segment.walk(Stretches.whole(np.array([string], np.uint32), np.array([7])), rows, ROOMY)
        assert [*rows.tolist(), string] == cycle
        dead = without(segment, [string]).kernel.dead.flags(np.arange(24, dtype=np.uint32))
        assert np.flatnonzero(dead).tolist() == sorted(cycle)


@pytest.mark.parametrize("rate", [1, 5, 32, 1000])
@pytest.mark.parametrize("name", naive.awkward_collections())
def test_a_segment_gives_back_its_text_and_every_hit(isa, name, rate):
    strings = naive.awkward_collections()[name]
    segment = built(strings, rate=rate)
    assert segment.decode(CRAMPED).text.tobytes() == b"".join(text + b"\0" for text in strings)
    patterns = [
        text[at : at + n] or b"?" for text in strings[:3] for at in (0, 2) for n in (1, 3, 99)
    ]
    expected = [naive.locate(dict(enumerate(strings)), pattern) for pattern in patterns]
    assert search(segment, patterns) == expected


@pytest.mark.parametrize("text", [GENOME * 4 + b"N", PROSE * 2], ids=["dna", "prose"])
def test_a_large_segment_searches_in_waves_and_through_its_table(isa, text):
    rng = random.Random(1)
    strings = [text[at : at + 50_001] for at in range(0, len(text), 50_001)]
    segment = built(strings)
    assert segment.part.head["table"][1] >= 2
    patterns = [
        text[at : at + rng.choice([4, 6, 9, 20, 300])] for at in rng.sample(range(9**5), 150)
    ]
    patterns += [text[:2], text[5:8], text[-2:]]
    patterns += [pattern[:-1] + b"N" for pattern in patterns[:20]] + [b"\xfe\xfd" * 9, text[-9:]]
    expected = [naive.locate(dict(enumerate(strings)), pattern) for pattern in patterns]
    assert search(segment, patterns) == expected
    assert [search(segment, [pattern])[0] for pattern in patterns[::5]] == expected[::5]


def test_dead_rows_pass_through_runs_into_a_bitvector(isa):
    strings = dict(enumerate(GENOME[at : at + 30] for at in range(0, 60_000, 30)))
    segment, kinds = built(list(strings.values())), set()
    for id in random.Random(2).sample(sorted(strings), 70):
        patterns = [strings.pop(id)[:7], b"ACG"]
        segment = without(segment, [id], CRAMPED)
        kinds.add(tuple(next(iter(part.shapes)) for part in segment.dead_parts))
        assert search(segment, patterns) == [naive.locate(strings, pattern) for pattern in patterns]
    assert {("rows", "rows"), ("bits",), ("bits", "rows", "rows")} <= kinds
    assert without(segment, sorted(strings)) is None


@pytest.mark.parametrize("sorted_rows", [100, 1 << 21])
def test_long_runs_of_dead_rows_are_sparse_bitvectors(isa, sorted_rows, monkeypatch):
    monkeypatch.setattr(removal, "MAX_PLAIN_ROWS", 70)
    monkeypatch.setattr(removal, "MAX_SORTED_ROWS", sorted_rows)
    strings = dict(enumerate(GENOME[at : at + 30] for at in range(0, 24_000, 30)))
    strings |= {800: b"A" * 400}  # its rows lie side by side
    segment, kinds = built(list(strings.values())), set()
    for id in 800, *random.Random(2).sample(range(800), 65):
        patterns = [strings.pop(id)[:7], b"ACG", b"AAAA"]
        segment = without(segment, [id], CRAMPED)
        kinds.add(tuple(next(iter(part.shapes)) for part in segment.dead_parts))
        assert search(segment, patterns) == [naive.locate(strings, pattern) for pattern in patterns]
        if id % 16 == 0:
            fresh = built(list(strings.values()), strings)
            assert records(made_by(interleave_segments, [segment], ROOMY)) == records(fresh)
    assert {("sparse", "rows"), ("sparse", "sparse"), ("bits",), ("bits", "sparse")} <= kinds


def test_no_byte_of_a_sparse_run_can_lead_outside_the_segment(isa, monkeypatch):
    monkeypatch.setattr(removal, "MAX_PLAIN_ROWS", 0)
    whole = built([GENOME[at : at + 300] for at in range(0, 30_000, 300)])
    (sound,), rng, refused = without(whole, [3, 50, 99]).dead_parts, random.Random(3), 0
    for _ in range(100):
        source = MemoryRecords()
        forged = bytearray(sound.source.records["sparse", 0])
        forged[rng.randrange(400)] = rng.choice([0, 255, rng.randrange(256)])
        source.records = {**sound.source.records, ("sparse", 0): bytes(forged)}
        segment = whole.with_dead((Part(source),))
        try:
            assert len(search(segment, [b"ACG"])[0]) <= GENOME.count(b"ACG")
            made_by(interleave_segments, [without(segment, [7])], ROOMY)
        except CorruptStoreError:
            refused += 1
    assert refused > 10  # a wrong low bit only names another row


@pytest.mark.parametrize("removing", [False, True])
@pytest.mark.parametrize("name", PAIRS)
def test_a_merge_gives_the_records_of_a_fresh_build(isa, name, removing, monkeypatch):
    monkeypatch.setattr("suffixdb.algorithms.fm.merge.ROWS_A_THREAD", 10_000)
    monkeypatch.setattr("suffixdb.algorithms.fm.ranking.ROWS_A_THREAD", 10_000)
    left, right = PAIRS[name]
    strings = dict(enumerate([*left, *right]))
    segments = [built(left), built(right, range(len(left), len(strings)))]
    for side, first_id in (0, 0), (1, len(left)):
        if removing and segments[side].strings > 1:
            gone = list(range(side, segments[side].strings, 2))
            segments[side] = without(segments[side], gone)
            for string in gone:
                del strings[first_id + string]
    fresh = records(built(list(strings.values()), strings))
    workspace = CRAMPED if removing else ROOMY
    assert records(made_by(interleave_segments, segments, workspace)) == fresh
    assert records(made_by(pile_segments, segments, 32, float, workspace)) == fresh
    assert records(made_by(sort_segments, segments, 32, ROOMY)) == fresh


@pytest.mark.parametrize(("old", "new"), [(32, 4), (3, 32), (1, 7)])
def test_resampling_gives_the_records_of_a_fresh_build(old, new):
    strings = [GENOME[:70_000], b"", b"x" * 28, b"y" * 32]
    resampled = made_by(resample_segment, built(strings, rate=old), new, CRAMPED)
    assert records(resampled) == records(built(strings, rate=new))
