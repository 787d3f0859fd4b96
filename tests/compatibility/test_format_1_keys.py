"""Stores of format 1 answer by key and by filter, and survive a kill in their first write."""

import itertools
import shutil

import naive_filters
import pytest
from compatibility.format_1 import ADDED, LIVE
from compatibility.packed import unpack_store
from faulting import Child, die_at_step, staged_keys

import suffixdb
from suffixdb import Record
from suffixdb.state.labels.stored import has_old_labels
from suffixdb.writing import stage

FILTERS = [{"n": 1}, {"n": {">=": 5, "<": 45}, "tags": "x"}, {"n": None}]


@pytest.fixture
def path(tmp_path):
    return unpack_store("format-1-corrections", tmp_path)


def check(db, model):
    ids = sorted(model, reverse=True)
    assert db.ids().tolist() == ids[::-1]
    assert db.get_many(ids) == [model[id].data for id in ids]
    assert [one[1::2] for one in db.describe_many(ids)] == [model[id][1:] for id in ids]
    for name in "note 3", "note 10", "app.log:2", "plain", "bytes \udcff", "waits \udcff":
        assert db.find(name) == [id for id in model if model[id].name == name]
    for where in FILTERS:
        passing = [id for id in model if naive_filters.passes(model[id].meta, where)]
        assert db.matching(where=where).tolist() == passing
        page = db.search("a", where=where, order="newest", limit=3)
        assert [one.id for one in page] == [id for id in passing if b"a" in model[id].data][:-4:-1]
    assert db.matching(glob=["*.log", "plain"]).tolist() == [155, 156, 157, 158]


def old_segments(db):
    with db._hold() as view:
        return sum(map(has_old_labels, view.stored))


def replaced(model, records):
    kept = {id: one for id, one in model.items() if one.name not in {new.name for new in records}}
    return kept | dict(enumerate(records, len(ADDED)))


def test_reading_by_key_and_filter_changes_nothing(path):
    before = path.read_bytes()
    with suffixdb.open(path) as db:
        check(db, LIVE)
        assert db.stats()["format_version"] == 1
    assert path.read_bytes() == before


def test_old_labels_stand_beside_new_ones_until_compact_rewrites_them(path):
    records = [Record(b"a" * 9000, "note 3", {"n": 1}), Record(b"", "waits \udcff")]
    with suffixdb.open(path) as db:
        db.put_many(records)
        for old in True, False:
            assert bool(old_segments(db)) == old
            check(db, replaced(LIVE, records))
            assert db.verify(deep=True) == []
            db.compact()


CHANGES = {
    "journal": [Record(b"a new note", "note 3", {"n": 1}), Record(b"a", "waits \udcff")],
    "segment": [Record(b"banana %d " % n * 30, f"note {n}", {"n": n}) for n in range(40)],
    "compact": [],
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_kill_in_the_first_write_leaves_format_1_as_it_was_or_format_2(path, change):
    records = CHANGES[change]

    def work(copy, step):
        stage.MAX_PENDING_BYTES = 20_000
        with suffixdb.open(copy, threads=1) as db:
            die_at_step(step)
            db.put_many(records) if records else db.compact()

    versions = []
    for step in itertools.count():
        copy = shutil.copy(path, path.with_name(str(step)))
        killed = Child(work, copy, step).wait(may_be_killed=True)
        with suffixdb.open(copy) as db:
            versions.append(db.stats()["format_version"])
            check(db, LIVE if versions[-1] == 1 else replaced(LIVE, records))
            assert db.verify() == []
            db.put("next", "write")
            assert (staged_keys(db), db.stats()["format_version"]) == ([], 2)
        if not killed:
            break
    assert versions == [1] * (len(versions) - 2) + [2, 2]
    assert len(versions) > (2 if change == "journal" else 4)
