import random

import pytest

import suffixdb

RNG = random.Random(1)
STRINGS = [b"often " + bytes(RNG.choices(b"abcd", k=300)) for _ in range(100)]


@pytest.fixture
def db(tmp_path):
    with suffixdb.open(tmp_path / "store.sdb") as db:
        db.add_many(STRINGS)
        db.create_index("rosa", block=64)
        db.remove(7)
        yield db


@pytest.mark.parametrize(
    ("pattern", "count", "accesses"),
    [(b"often", 99, 0), (b"oftex", 0, 0), (STRINGS[3][50:90], 1, 2), (STRINGS[7][50:90], 0, 2)],
)
def test_explain_shows_the_disk_accesses_of_a_count(db, pattern, count, accesses):
    plan = db.explain(pattern, using="rosa")
    (segment,) = plan["segments"]
    assert (plan["count"], segment["index"]) == (count, "rosa")
    assert segment["count"]["disk_accesses"] == accesses


def test_existence_and_contexts_agree_with_the_fm_path(db):
    for pattern in b"often", b"abcda", STRINGS[7][50:90]:
        assert db.contains(pattern, using="rosa") == db.contains(pattern, using="fm")
        assert db.context(pattern, using="rosa") == db.context(pattern, using="fm")
