"""Choosing a store's compression, and converting it."""

import pickle
import random

import naive
import naive_searches
import pytest
from segments import GENOME, VERSIONS

import suffixdb
from suffixdb.inspection.opened import reading, session_of
from suffixdb.inspection.overview import overview
from suffixdb.upkeep.backup import shrink


def layouts(path):
    with reading(path) as opened:
        return [(one.compression, one.rate) for one in opened.view.stored]


def add(path, strings, **options):
    with suffixdb.open(path, threads=1, **options) as db:
        db.add_many(strings)


def compact(path, **options):
    with suffixdb.open(path, **options) as db:
        db.compact()
        assert db.verify(deep=True) == []
        return [text for _, text in db.items()]


def test_a_commit_records_the_compression_and_later_handles_keep_it(tmp_path):
    add(path := tmp_path / "store", VERSIONS[:4])
    with suffixdb.open(path, compression="small") as db:
        assert db.stats()["compression"] == "fast"
        with pickle.loads(pickle.dumps(db)) as copy:
            copy.add(b"waits in the journal")
        assert db.stats()["compression"] == "small"
    add(path, VERSIONS[4:5])
    assert layouts(path)[0] == ("fast", 32)
    assert set(layouts(path)[1:]) == {("small", 128)}


def test_a_new_store_has_its_compression_from_the_start(tmp_path):
    suffixdb.open(tmp_path / "store", compression="small").close()
    with suffixdb.open(tmp_path / "store") as db:
        assert db.stats()["compression"] == "small"


@pytest.mark.parametrize("memory", ["1G", "64K"])
@pytest.mark.parametrize(
    ("before", "asked", "after"),
    [
        ({}, {"compression": "small"}, ("small", 128)),
        ({}, {"compression": "small", "sample_rate": 50}, ("small", 50)),
        ({"compression": "small"}, {"compression": "fast"}, ("fast", 32)),
        ({"compression": "small"}, {"sample_rate": 512}, ("small", 512)),
        ({"compression": "small", "sample_rate": 7}, {}, ("small", 7)),
    ],
)
def test_compact_converts(tmp_path, before, asked, after, memory):
    add(path := tmp_path / "store", VERSIONS[:5], **before)
    assert compact(path, memory=memory, **asked) == VERSIONS[:5]
    assert layouts(path) == [after]
    converted = path.read_bytes()
    compact(path, **asked)
    assert path.read_bytes() == converted


def test_another_stores_segments_take_this_ones_compression(tmp_path):
    add(tmp_path / "small", [suffixdb.Record(GENOME[:20_000], "g")], compression="small")
    with suffixdb.open(tmp_path / "fast") as db:
        db.add_store(tmp_path / "small")
        assert (db.find("g"), db.get(0)) == ([0], GENOME[:20_000])
    assert layouts(tmp_path / "fast") == [("fast", 32)]


def info(path):
    with reading(path) as opened:
        return overview(opened.view)


def shrunk(path, **options):
    with suffixdb.open(path, **options) as db:
        db.compact()
        shrink(session_of(db))
    return path.stat().st_size


def test_versions_take_a_third_of_the_space_as_info_foretells(tmp_path):
    add(path := tmp_path / "store", [GENOME[:40_000] + bytes([n]) for n in range(60)])
    fast = info(path)
    assert "--compression small" in fast["advice"][-1]
    size = shrunk(path, compression="small")
    assert size < fast["file_bytes"] / 3
    assert fast["small_bytes"] == pytest.approx(size, rel=0.1)
    assert info(path)["advice"] == []


def test_updates_take_little_space_and_info_knows_what_shrinking_gives(tmp_path):
    rng = random.Random(0)
    strings = [bytes(rng.choices(b"abcdefghijklmnop", k=250)) for _ in range(10_000)]
    add(path := tmp_path / "store", strings)
    fresh, ids = info(path), rng.sample(range(len(strings)), 1500)
    assert fresh["advice"] == []
    with suffixdb.open(path) as db, db.transaction() as txn:
        txn.remove_many(ids[:300])
        txn.add_many(strings[id] for id in ids[:300])
    assert path.stat().st_size < 1.15 * fresh["file_bytes"]
    with suffixdb.open(path) as db:
        db.remove_many(ids[300:])
    figures = info(path)
    assert figures["advice"][-1].startswith("compact --shrink would take the file from")
    assert figures["compacted_bytes"] == pytest.approx(shrunk(path), rel=0.03)


@pytest.mark.parametrize("method", ["sort", "bcr", "bcr-ext", "blockwise"])
def test_every_builder_makes_small_segments(tmp_path, method):
    strings = [GENOME[at : at + 60] for at in range(0, 3000, 7)]
    with suffixdb.open(tmp_path / "store", compression="small") as db:
        db.add_many(strings, method=method)
        assert list(db.locate(b"ACGT")) == naive.locate(dict(enumerate(strings)), b"ACGT")
    assert layouts(tmp_path / "store") == [("small", 128)]


def test_inexact_searches_cross_both_kinds(tmp_path, isa):
    strings = [GENOME[:400].replace(GENOME[at : at + 7], b"TT") for at in range(60)]
    add(path := tmp_path / "store", strings[:45], compression="small")
    add(path, strings[45:], compression="fast")
    assert layouts(path) == [("small", 128), ("fast", 32)]
    model, pattern = dict(enumerate(strings)), GENOME[20:32]
    with suffixdb.open(path) as db:
        for asked in {"mismatches": 2}, {"edits": 1}:
            expected = naive_searches.search(model, pattern, **asked)
            assert naive_searches.rows(db.locate(pattern, **asked)) == expected
        query = pattern + GENOME[300:320]
        assert db.longest_matches(query) == naive_searches.longest_matches(model, query)


@pytest.mark.parametrize("wrong", ["tiny", "", 1, ["small"]])
def test_an_unknown_compression_is_refused_before_a_store_is_made(tmp_path, wrong):
    with pytest.raises(ValueError, match="compression must be 'fast' or 'small'"):
        suffixdb.open(tmp_path / "store", compression=wrong)
    assert not list(tmp_path.iterdir())
