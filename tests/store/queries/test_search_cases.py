"""Particular values, limits, and stores that are too large for the naive model."""

import random
import sys
import unicodedata

import edlib
import naive
import numpy as np
import pytest
from naive_searches import rows
from planning import force

import suffixdb
from suffixdb import Span
from suffixdb.algorithms.inexact import accents
from suffixdb.ffi import runtime
from suffixdb.queries import costs, room
from suffixdb.queries.matchers.spelled import Spelled
from suffixdb.queries.sources import walk
from suffixdb.writing import indexing

SIZE = 300_000


@pytest.fixture
def store(tmp_path):
    with suffixdb.open(tmp_path / "store") as opened:
        yield opened


@pytest.fixture(scope="module")
def genome():
    rng = random.Random(5)
    return bytes(rng.choices(b"ACGT", k=SIZE))


@pytest.fixture(scope="module")
def large(tmp_path_factory, genome):
    """Several blocks of rows, in three pieces."""
    path = tmp_path_factory.mktemp("large") / "store"
    with suffixdb.open(path, segment_size=140_000, threads=1) as opened:
        opened.add(genome)
        yield opened


def test_lengths_are_those_of_the_spelling_that_matched(store):
    store.add_many(["KISS", "\u212aiſs", "kiß", "ΟΔΌΣ οδός οδόσ", "STRAẞE strasse"])
    assert rows(store.locate("kiss", ignore_case=True)) == [(0, 0, 4, 0, 1), (1, 0, 7, 0, 1)]
    assert store.count("οδός", ignore_case=True) == 3
    assert rows(store.locate("straße", ignore_case=True)) == [(4, 0, 8, 0, 1)]


def test_bytes_that_are_no_character_stand_for_themselves(store):
    store.add_many([b"\xffAb\xd0", "пП", b"\xc9"])
    assert list(store.locate(b"\xffaB\xd0", ignore_case=True)) == [(0, 0)]
    assert store.count(b"\xbf", ignore_case=True) == 1
    assert store.count(b"\xe9", ignore_case=True) == 0


def test_the_other_strand_complements_iupac_codes_and_keeps_case(store):
    store.add_many(["GAATTC", "nwsDHBVkmRYacGT"])
    assert rows(store.locate("GAATTC", strand="both")) == [(0, 0, 6, 0, 1), (0, 0, 6, 0, -1)]
    assert rows(store.locate("ACgtRYkmBVDHswn", strand="both")) == [(1, 0, 15, 0, -1)]


def test_edits_give_the_best_match_that_the_other_options_allow(store):
    store.add("abcdx")
    assert rows(store.locate("abcd", edits=1)) == [(0, 0, 4, 0, 1), (0, 1, 3, 1, 1)]
    assert rows(store.locate("abcd", edits=1, within=(0, 0, 3))) == [(0, 0, 3, 1, 1)]
    assert rows(store.locate("abcd", edits=1, anchor="end")) == [(0, 0, 5, 1, 1)]


@pytest.mark.parametrize(
    ("pattern", "options", "error", "message"),
    [
        ("ACGT", {"mismatches": 1, "edits": 1}, ValueError, "no meaning together"),
        ("ACGT", {"edits": 4}, ValueError, "the limit is 3"),
        ("ACGT", {"edits": 10**30}, ValueError, "the limit is 3"),
        ("ſſ", {"edits": 2, "ignore_case": True}, ValueError, "the limit is 1"),
        ("hello", {"strand": "both"}, ValueError, "needs a DNA pattern"),
        ("ACGT", {"strand": "-"}, ValueError, "not one of forward, both"),
        ("ACGT", {"anchor": "middle"}, ValueError, "not one of start, end, whole"),
        ("ACGT", {"mismatches": -1}, ValueError, "at least 0"),
        ("ACGT", {"edits": 1.5}, TypeError, "must be an integer"),
        ("ACGT", {"ignore_case": "no"}, TypeError, "True or False"),
        ("ACGI", {"dna": True}, ValueError, "dna=True needs a DNA pattern"),
        ("ACGT", {"dna": True, "ignore_accents": True}, ValueError, "dna and ignore_accents"),
        ("ACGT", {"best": True, "mismatches": 1}, ValueError, "best has no meaning without edits"),
        ("\u0301", {"ignore_accents": True}, ValueError, "nothing but combining marks"),
        (
            "a" + "".join(map(chr, range(0x5B0, 0x5BA))),
            {"ignore_accents": True},
            ValueError,
            "many",
        ),
        ("ACGT", {"within": [1, "2"]}, TypeError, "within must be"),
        ("ACGT", {"within": np.ones(2)}, TypeError, "within must be"),
        ("ACGT", {"where": {"day": {"~": 1}}}, ValueError, "~"),
        ("ACGT", {"glob": "[a"}, ValueError, r"\[a"),
        ("ACGT", {"ignorecase": True}, TypeError, "'ignorecase' is not an option"),
        ("", {"ignore_case": True}, ValueError, "must not be empty"),
    ],
)
def test_a_meaningless_query_is_refused_by_every_call(store, pattern, options, error, message):
    calls = store.count, store.contains, store.locate, store.iter_locate, store.context
    for call in *calls, store.explain, store.count_by_string, store.matching, store.search:
        with pytest.raises(error, match=message):
            call(pattern, **options)
    for call in store.count_many, store.locate_many:
        with pytest.raises(error, match=message):
            call([pattern], **options)


def test_an_empty_store_and_an_empty_batch_have_no_hits(store):
    options = {"edits": 1, "strand": "both", "ignore_case": True}
    assert store.count("ACGT", **options) == len(store.locate("ACGT", **options)) == 0
    assert store.matching(none_of=["a"]).tolist() == store.longest_matches("abc") == []
    store.add("ACGT")
    assert store.count_many([], **options).tolist() == list(store.locate_many([], **options)) == []
    assert store.longest_matches("") == []
    with pytest.raises(ValueError, match="without a pattern"):
        store.matching()
    with pytest.raises(TypeError, match="not one pattern"):
        store.matching(any_of="ACGT")


@pytest.mark.parametrize(("length", "edits"), [(12, 2), (30, 3), (100, 2), (300, 20)])
def test_edit_distances_agree_with_edlib(large, genome, isa, length, edits):
    rng = random.Random(length)
    for start in 0, 140_000 - length // 2, SIZE - length:
        pattern = bytearray(genome[start : start + length])
        for at in rng.sample(range(length - edits), edits - 1):
            pattern[at : at + rng.randint(0, 1)] = rng.choices(b"ACGT", k=rng.randint(0, 1))
        hits = rows(large.locate(pattern, edits=edits))
        near = range(max(start - 2 * edits, 0), min(start + 2 * edits, SIZE))
        expected = []
        for at in sorted({*near, *(hit[1] for hit in hits)}):
            best = edlib.align(bytes(pattern), genome[at : at + 2 * length], "SHW", k=edits)
            if best["editDistance"] >= 0:
                expected.append((0, at, best["locations"][0][1] + 1, best["editDistance"], 1))
        assert hits == expected
        scan = edlib.align(bytes(pattern[::-1]), genome[::-1], "HW")
        starts = sorted(SIZE - 1 - end for _, end in scan["locations"])
        assert [hit[1] for hit in hits if hit[3] == scan["editDistance"]] == starts


@pytest.mark.parametrize(("length", "most"), [(3, 3), (9, 2), (20, 5), (60, 12)])
def test_mismatches_agree_with_a_comparison_at_every_offset(large, genome, isa, length, most):
    text, pattern = np.frombuffer(genome, np.uint8), genome[139_998:][:length]
    distances = sum(text[at : SIZE - length + 1 + at] != byte for at, byte in enumerate(pattern))
    hits = large.locate(pattern, mismatches=most)
    assert np.array_equal(hits.offsets, np.flatnonzero(distances <= most))
    assert np.array_equal(hits.distances, distances[hits.offsets])
    assert large.count(pattern, mismatches=most) == len(hits)


@pytest.mark.parametrize(
    "options", [{"ignore_case": True}, {"anchor": "start"}, {"anchor": "end"}, {"mismatches": 2}]
)
def test_a_count_that_needs_no_places_locates_nothing(large, genome, monkeypatch, options):
    pattern = genome[-6:] if options.get("anchor") == "end" else genome[:6]
    expected = len(large.locate(pattern, **options))
    monkeypatch.delattr(walk, "place")
    monkeypatch.setattr(Spelled, "verify", None)
    assert large.count(pattern, **options) == expected > 0


def test_seeds_come_from_the_index_that_is_asked_for(store, genome, monkeypatch):
    monkeypatch.setattr(indexing, "TINY_ROWS", 1)
    store.add(genome[:5000])
    store.create_index("kgram", k=6)
    for using in "kgram", "fm":
        report = store.explain(genome[100:200], edits=2, ignore_case=True, using=using)
        assert (report["count"], report["method"]) == (5, "seeds")
        assert [segment["index"] for segment in report["segments"]] == [using]


def test_an_explosive_query_is_refused_with_the_way_round(large, genome, monkeypatch):
    monkeypatch.setattr(costs, "MAX_STEPS", 1 << 20)
    monkeypatch.setattr(costs, "MAX_BACKTRACKING_STEPS", 1 << 16)
    with pytest.raises(ValueError, match=r"edits=30 .* the limit is 1,048,576 steps.* within="):
        large.count(genome[:40], edits=30)
    assert large.count(genome[:40], edits=30, within=(0, 0, 1000)) > 900


def test_more_hits_than_memory_holds_can_still_be_counted_or_limited(large, monkeypatch):
    monkeypatch.setattr(room, "usable_memory", lambda: 1 << 21)
    with pytest.raises(suffixdb.MemoryBudgetError, match="limit="):
        large.locate("a", ignore_case=True)
    assert large.count("a", ignore_case=True) == large.count("A")
    assert len(large.locate("a", ignore_case=True, limit=10)) == 10


def test_a_long_query_occurs_whole_across_cuts(large, genome):
    assert large.longest_matches(genome) == [Span(0, SIZE, 1)]
    assert large.count(genome.lower(), ignore_case=True) == 1
    query = genome[:200_000] + b"N" + genome[1000:2000]
    assert large.longest_matches(query) == [(0, 200_000, 1), (200_001, 201_001, 1)]


@pytest.mark.parametrize("unit", [b"a", b"abcab"])
def test_a_periodic_query_is_not_searched_once_for_each_span(store, unit):
    """That would take ten billion steps."""
    store.add(unit * 100_000)
    size = len(unit)
    expected = [(size * n, size * (n + 100_000), 1) for n in range(100_001)]
    assert store.longest_matches(unit * 200_000) == expected


@pytest.mark.parametrize(
    "query",
    [
        lambda store, genome: store.count(genome[:30], mismatches=12),
        lambda store, genome: store.count(genome[:3000], edits=700, within=0),
        lambda store, genome: store.longest_matches(genome[::-1] * 3),
    ],
    ids=["backtracking", "verifying", "longest"],
)
def test_a_long_query_can_be_interrupted(large, genome, query):
    def interrupt():
        raise KeyboardInterrupt

    runtime.set_checkpoint(interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            query(large, genome)
    finally:
        runtime.set_checkpoint(None)
    assert large.count(genome[:50], edits=1) == 2


def forms(text):
    return [unicodedata.normalize(form, text) for form in ("NFC", "NFD")]


@pytest.mark.parametrize("method", ["backtracking", "decoding"])
@pytest.mark.parametrize(
    ("pattern", "text", "matched"),
    [
        ("zurich", "in zürich.", "zürich"),
        ("café", "a cafe", "cafe"),
        ("viet", "việt nam", "việt"),
        ("ca", "ça\u0301\u0323\u0360 va", "ça\u0301\u0323\u0360"),
        ("ab", "a" + "\u0301" * 300 + "b", "a" + "\u0301" * 300 + "b"),
        ("한국", "대한국민", "한국"),
        ("がく", "だいがく", "がく"),
        ("\u0628\u064e\u0651", "\u0628\u0651\u064e", "\u0628\u0651\u064e"),
    ],
)
def test_accents_are_ignored_in_either_normal_form(
    store, monkeypatch, method, pattern, text, matched
):
    force(method, monkeypatch)
    store.add_many([text, *forms(text), "x"])
    for spelled in forms(pattern):
        found = store.context(spelled, ignore_accents=True)
        assert [one.match.decode() for one in found] == [matched, *forms(matched)]
        assert store.count(spelled, ignore_accents=True) == 3


def test_without_accents_a_match_still_covers_whole_characters(store):
    store.add_many(["한", "が", "ø", "ZÜ"])
    assert store.count_many(["하", "か", "o", "zu"], ignore_accents=True).tolist() == [0] * 4
    assert store.count("zu", ignore_accents=True, ignore_case=True) == 1


def test_only_the_characters_that_are_looked_at_decompose():
    looked_at = set().union(*accents._DECOMPOSING, accents._IDEOGRAPHS, range(0xAC00, 0xD7A4))
    text = "".join(chr(code) for code in range(sys.maxunicode + 1) if code not in looked_at)
    assert all(unicodedata.is_normalized("NFD", character) for character in text[:0x32000])


def test_dna_codes_stand_for_bases_only_in_the_pattern(store):
    store.add_many(["AAGTGCCAGCAA", "aagugucagcaa", "GTGYCAGC", "GTGNCAGC", "GTGACAGC"])
    assert store.matching("GTGYCAGC", dna=True).tolist() == [0, 1, 2]
    assert store.matching("gugccagc", dna=True).tolist() == [0]
    assert store.matching("GCUGRCAC", dna=True, strand="both").tolist() == [0, 1, 2]
    assert store.matching("GTGNCAGC", dna=True).tolist() == [0, 1, 3, 4]


def test_a_pattern_with_u_and_no_t_is_complemented_with_u(store):
    store.add_many(["GAUU", "GATT"])
    assert rows(store.locate("AAUC", strand="both")) == [(0, 0, 4, 0, -1)]
    assert store.count_many(["AAUC", "AATC", "AAC"], strand="both").tolist() == [1, 1, 0]


def test_best_gives_one_hit_for_a_site(store):
    store.add("ttGATTACAttttGATACAtt")
    assert store.count("GATTACA", edits=2) > 6
    assert rows(store.locate("GATTACA", edits=2, best=True)) == [(0, 2, 7, 0, 1), (0, 13, 6, 1, 1)]


def test_longest_matches_can_lie_on_either_strand(store):
    store.add_many(["AAAACG", "TTCC", "GGA"])
    assert store.longest_matches("CGTTTTCCG", min_length=3) == [(4, 8, 1)]
    assert store.longest_matches("CGTTTTCCG", min_length=3, strand="both") == [(0, 6, 1), (4, 8, 1)]
    assert store.longest_matches("TCC", strand="both") == [(0, 3, 2)]
    assert store.longest_matches("", strand="both") == []


@pytest.mark.parametrize("length", [1, 63, 64, 65, 5000])
@pytest.mark.parametrize("ignore_case", [False, True])
def test_a_scan_finds_patterns_of_any_length_across_its_windows(
    large, genome, monkeypatch, length, ignore_case
):
    force("decoding", monkeypatch)
    pattern = genome[(1 << 18) - length // 2 :][:length]
    expected = naive.offsets(genome, pattern)
    asked = pattern.lower() if ignore_case else pattern
    assert large.locate(asked, ignore_case=ignore_case, within=[0]).offsets.tolist() == expected
    assert large.count_by_string(asked, ignore_case=ignore_case) == {0: len(expected)}


def test_the_built_in_count_ignores_case_as_the_pipeline_does(store):
    store.add_many(["KISS \u212aiſs kiss", "Éa éA"])
    for _ in range(3):
        assert [store.count(one, ignore_case=True) for one in ("kiss", "ÉA", "x")] == [3, 2, 0]
        assert (store.count("kiss", ignore_case=False), store.count("kiss")) == (1, 1)
    store.add("Kiss")
    assert store.count("kiss", ignore_case=True) == 4
