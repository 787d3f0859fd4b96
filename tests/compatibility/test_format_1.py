"""Stores of format 1 keep opening."""

from pathlib import Path

import naive
import pytest
from compatibility.format_1 import ADDED, GENOME, LARGE, LIVE, OVERLAPPED
from compatibility.packed import unpack_store
from naive_regex import lines_of

import suffixdb

STRINGS = {id: record.data for id, record in LIVE.items()}
PATTERNS = [
    b"ab",
    b"ACGTA",
    b"ssissi",
    b"mississippi" * 20,
    b"\xfe\xff",
    "вет".encode(),
    b"stop",
    b"absent",
    GENOME.data[990:1020],
    ADDED[15].data,
    OVERLAPPED.data[393:399],
    OVERLAPPED.data[380:420],
]


def unpacked(kind, folder):
    return suffixdb.open(unpack_store(f"format-1-{kind}", folder))


@pytest.fixture(params=["corrections", "wavelets"])
def store(request, tmp_path):
    with unpacked(request.param, tmp_path) as opened:
        assert opened.stats()["indexes"]["kgram"] == {"k": 3, "lf": request.param}
        yield opened


def check_answers(store):
    assert dict(store.items()) == STRINGS
    for id, (data, name, meta) in LIVE.items():
        assert store.describe(id) == (id, name, len(data), meta)
    assert store.find("gene1") == store.find("gene1 first") == [154]
    for using in "fm", "rosa", "kgram":
        for pattern in PATTERNS:
            assert list(store.locate(pattern, using=using)) == naive.locate(STRINGS, pattern)


def test_it_holds_every_kind_of_record(store):
    with store._session.lease(once=True) as view:
        own = {name for one in view.stored for name in one.part.shapes}
        dead = {name for one in view.segments for part in one.dead_parts for name in part.shapes}
        assert view.manifest.journal
    layout = {"bwt", "ends", "directory", "inverse", "runs", "cuts", "overlaps"}
    assert (own, dead) == (layout | {"labels", "label_chunks"}, {"bits", "rows"})


def test_it_answers_and_verifies(store):
    check_answers(store)
    assert store.verify(deep=True) == []


def test_it_stays_format_1_until_a_commit_changes_it(store):
    path = Path(store._session.path)
    before = path.read_bytes()
    check_answers(store)
    with store.transaction():
        pass
    assert store.stats()["format_version"] == 1
    assert path.read_bytes() == before
    store.add("new")
    assert store.stats()["format_version"] == 2
    store.close()
    with suffixdb.open(path) as again:
        assert again.stats()["format_version"] == 2


def test_it_can_be_changed_and_compacted(store):
    store.remove(store.add("new"))
    store.compact()
    check_answers(store)
    assert store.add("newer") == len(ADDED) + 1


def test_a_segment_of_several_records_answers_through_its_table(tmp_path):
    with unpacked("large", tmp_path) as store:
        assert store.get(0) == LARGE
        for pattern in LARGE[7:30], LARGE[-20:], LARGE[:3]:
            assert store.locate(pattern).offsets.tolist() == naive.offsets(LARGE, pattern)
        assert "1/table/0" in store.explain(LARGE[7:30])["segments"][0]["count"]["records"]
        assert store.verify(deep=True) == []


def test_lines_are_numbered_without_stored_counts(tmp_path):
    with unpacked("wavelets", tmp_path) as store:
        lines = {id: lines_of(text) for id, text in STRINGS.items()}
        assert max(map(len, lines.values())) > 1
        expected = [
            (id, number, *line) for id, own in lines.items() for number, line in enumerate(own, 1)
        ]
        found = [one for one in store.grep(b".", after=1) if one.text]
        assert [(one.id, one.offset, one.text) for one in found] == [
            (id, offset, text) for id, _, offset, text in expected if text
        ]
        assert {(one.id, one.number) for one in found if one.offset} == {
            (id, number) for id, number, offset, text in expected if offset and text
        }
