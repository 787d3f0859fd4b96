"""Shard sets of every format keep opening."""

import naive
import naive_filters
import naive_searches
import pytest
from compatibility.packed import unpack_shards
from compatibility.shard_sets import RECORDS, SHARDS
from naive_regex import lines_of

import suffixdb
from suffixdb.cluster import Shards

TEXTS = {place: one.data for place, one in RECORDS.items()}


@pytest.fixture(params=[1, 2])
def version(request):
    return request.param


@pytest.fixture
def shards(version, tmp_path):
    """Whatever a test does with them must leave their directory as it was."""
    directory = unpack_shards(version, tmp_path)
    before = {path: path.read_bytes() for path in directory.iterdir()}
    with Shards(directory) as opened:
        yield opened
    assert {path: path.read_bytes() for path in directory.iterdir()} == before


def test_it_gives_its_strings_and_labels(shards):
    assert len(shards.paths) == len(SHARDS)
    for (shard, id), (data, name, meta) in RECORDS.items():
        assert shards.get(shard, id) == data
        assert shards.describe(shard, id) == (id, name, len(data), meta)
        assert shards.find(name) == [place for place in RECORDS if RECORDS[place].name == name]
    assert (shards.find("gene1"), shards.find("absent")) == ([(1, 0)], [])


@pytest.mark.parametrize("pattern", [b"ab", b"ACG", b"absent"])
def test_it_gives_hits_and_lines(shards, pattern):
    hits = [(*place, offset) for place, offset in naive.locate(TEXTS, pattern)]
    assert (shards.count(pattern), list(shards.locate(pattern))) == (len(hits), hits)
    assert [
        (one.shard, one.id, one.number, one.offset, one.text) for one in shards.grep(pattern)
    ] == [
        (*place, number, *line)
        for place, text in TEXTS.items()
        for number, line in enumerate(lines_of(text), 1)
        if pattern in line[1]
    ]


@pytest.mark.parametrize("where", [{}, {"n": {">=": 20, "<": 45}, "tags": "x"}, {"n": None}])
def test_it_gives_filtered_pages(shards, where):
    hits = naive_searches.search(TEXTS, b"ab")
    holders = sorted({hit[0] for hit in hits})
    picked = [place for place in holders if naive_filters.passes(RECORDS[place].meta, where)]
    assert list(map(tuple, shards.matching("ab", where=where).tolist())) == picked != []
    ranked = sorted(picked, key=lambda place: -round(naive_searches.score(TEXTS, place, [hits]), 9))
    for order, expected in ("id", picked), ("newest", picked[::-1]), ("rank", ranked):
        page = shards.search("ab", where=where, order=order, limit=7)
        assert [one[:4] for one in page] == [(*at, *RECORDS[at][1:]) for at in expected[:7]]
    assert shards.matching(glob="*.txt").tolist() == [[1, 1]]


def test_its_shards_verify_and_gather_into_a_store_that_can_be_changed(shards, version, tmp_path):
    with suffixdb.open(tmp_path / "gathered") as db:
        for path in shards.paths:
            with suffixdb.open(path, readonly=True) as shard:
                assert (shard.stats()["format_version"], shard.verify(deep=True)) == (version, [])
            db.add_store(path)
        db.put("post 27", "new")
        db.compact()
        kept = [one for one in RECORDS.values() if one.name != "post 27"]
        held = [(text, *db.describe(id)[1::2]) for id, text in db.items()]
        assert held == [*kept, (b"new", "post 27", None)]
        assert db.verify(deep=True) == []
