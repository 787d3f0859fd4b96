"""Merging many segments through a pile, against a fresh build."""

import random
from itertools import zip_longest

import numpy as np
import pytest
from segments import CRAMPED, GENOME, PROSE, ROOMY, VERSIONS, built, made_by, new_draft

from suffixdb.algorithms.fm.merge import pile_segments
from suffixdb.algorithms.fm.removal import remove_strings
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.algorithms.parts import MemoryRecords, Part
from suffixdb.ffi.errors import CorruptStoreError


def piled(segments, rate=32, workspace=ROOMY, **options):
    merged = made_by(pile_segments, segments, rate, lambda share: None, workspace, **options)
    return merged.part.source.records


def fresh(strings, rate=32, compression="fast"):
    return built(list(strings.values()), strings, rate, compression).part.source.records


def segments_of(groups, kinds=()):
    """The segments, and all their strings by id."""
    segments, strings = [], {}
    for group, kind in zip_longest(groups, kinds, fillvalue=()):
        ids = range(len(strings), len(strings) + len(group))
        segments.append(built(group, ids, *kind))
        strings.update(zip(ids, group, strict=True))
    return segments, strings


def some_text(rng):
    size = int(2 ** rng.uniform(0, 14)) - 1
    source = rng.choice([GENOME, PROSE, rng.randbytes(size), b"\0" * size, b"\xffab" * size])
    start = rng.choice([0, rng.randrange(len(source) - size + 1)])
    return source[start : start + size]


@pytest.mark.parametrize("seed", range(8))
def test_segments_of_any_kinds_give_the_records_of_a_fresh_build(isa, seed, monkeypatch):
    monkeypatch.setattr("suffixdb.algorithms.fm.ranking.ROWS_A_THREAD", 1000)
    rng = random.Random(seed)
    groups = [[some_text(rng) for _ in range(rng.randint(1, 9))] for _ in range(rng.randint(3, 12))]
    kinds = [(rng.choice([1, 8, 32]), rng.choice(["fast", "small"])) for _ in groups]
    segments, strings = segments_of(groups, kinds)
    for number, segment in enumerate(segments):
        if gone := sorted(rng.sample(range(segment.strings), rng.randrange(segment.strings))):
            segments[number] = remove_strings(segment, np.array(gone, np.uint32), new_draft, ROOMY)
            for string in gone:
                del strings[segment.first_id + string]
    workspace, made = rng.choice([ROOMY, CRAMPED]), rng.choice(["fast", "small"])
    assert piled(segments, 32, workspace, compression=made) == fresh(strings, 32, made)


def deep_code():
    """Before "!" come bytes whose counts make a Huffman tree a chain."""
    counts = [1, 1, 1, 1]
    while len(counts) < 37:
        counts += [sum(counts[:-3]) + 1] * 3
    pairs = [bytes([64 + byte, 33]) for byte, count in enumerate(counts) for _ in range(count)]
    random.Random(1).shuffle(pairs)
    return [[b"".join(pairs[part::4])] for part in range(4)]


GROUPS = {
    "a deep code": deep_code(),
    "versions, with few anchors": [VERSIONS[at : at + 2] for at in range(0, 12, 2)],
    "runs of one byte over several blocks": [[b"a" * 140_000], [b"a" * 191, b"b"], [b"a" * 70_000]],
    "nodes that fill whole lines": [[b"a" * 192], [b"a" * 193], [b"a" * 64], [b"a" * 384]],
    "a whole block of rows": [[GENOME[:65_535]], [GENOME[65_535:131_070]], [b""]],
    "only empty strings": [[b""] * 70, [b""], [b""] * 200],
}


@pytest.mark.parametrize("name", GROUPS)
def test_so_do_awkward_ones(isa, name):
    segments, strings = segments_of(GROUPS[name])
    assert piled(segments) == fresh(strings)


def test_no_byte_of_a_guest_can_lead_outside_the_pile(isa):
    text = PROSE.hex().encode()
    groups = [[text[at : at + 3000], GENOME[at : at + 2000]] for at in (0, 900, 5000)]
    (sound, _), rng, refused = segments_of(groups), random.Random(4), 0
    for _ in range(120):
        segments, number, source = list(sound), rng.randrange(3), MemoryRecords()
        source.records = dict(sound[number].part.source.records)
        column = rng.choice(["bwt", "bwt", "bwt", "inverse"])
        forged = bytearray(source.records[column, 0])
        at = rng.randrange(len(forged) - 1)
        if rng.random() < 0.5:  # which leaves a line's counts true
            forged[at : at + 2] = forged[at + 1], forged[at]
        else:
            forged[at] ^= 1 << rng.randrange(8)
        source.records[column, 0] = bytes(forged)
        try:
            segments[number] = Segment(Part(source))
            piled(segments)
        except CorruptStoreError:
            refused += 1
    assert refused > 40
