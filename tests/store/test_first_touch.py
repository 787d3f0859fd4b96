"""Kernels find and check large records themselves, and leave any doubt to Python."""

import random

import pytest
from damaging import overwrite, places_of

import suffixdb
from suffixdb.storage.environment import Environment

TEXT = random.Random(2).randbytes(1_500_000)


@pytest.fixture
def path(tmp_path):
    with suffixdb.open(tmp_path / "store", threads=1) as store:
        store.add_many([TEXT])
    return tmp_path / "store"


@pytest.fixture
def asked_of_python(monkeypatch):
    keys, read = [], Environment.read
    monkeypatch.setattr(Environment, "read", lambda self, key: keys.append(key) or read(self, key))
    return keys


def test_large_records_are_read_without_python_and_count_as_read(path, asked_of_python):
    with suffixdb.open(path) as store, store._session.lease() as view:
        assert store.get(0) == TEXT
        column = view.stored[0].part.column("bwt")
        assert column.fetched == list(range(column.count))
    assert "bwt" not in {key.column for key in asked_of_python}


def test_a_snapshot_reads_records_that_the_newest_commit_lacks(path, asked_of_python):
    with suffixdb.open(path) as store, store.snapshot() as snapshot:
        store.remove(0)
        store.add_many([TEXT[:300_000]])
        assert snapshot.get(0) == TEXT
    assert "bwt" in {key.column for key in asked_of_python}


@pytest.mark.parametrize("at", [0, 9, 20, 33, 37, 40, 48, 70_000, -1])
def test_damage_anywhere_in_a_large_record_is_named(path, at):
    key, place = next(one for one in places_of(path).items() if one[0][1:] == ("bwt", 2))
    at = place.start + at % place.size
    overwrite(path, at, bytes([path.read_bytes()[at] ^ 4]))
    with suffixdb.open(path) as store, pytest.raises(suffixdb.CorruptStoreError, match=str(key)):
        store.get(0)
