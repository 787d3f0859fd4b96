"""Names as keys: `put`, `discard`, `find`, and reading many strings at once."""

import unicodedata
import uuid

import numpy as np
import pytest

from suffixdb import Record
from suffixdb.writing import intake

NFC, NFD = (unicodedata.normalize(form, "zürich é") for form in ("NFC", "NFD"))
MIXED = NFC[:-1] + NFD[-2:]


@pytest.fixture(params=["journal", "segment", "transaction"])
def filled(request, store):
    """Adds records, and gives what to ask."""

    def fill(records):
        for data, name, meta in records:
            target.add(data, name=name, meta=meta)
        if request.param == "segment":
            store.compact()
        return target

    if request.param == "transaction":
        with store.transaction() as target:
            yield fill
    else:
        target = store
        yield fill


def test_put_replaces_every_string_of_exactly_its_name(filled):
    db = filled([Record("a", "k"), Record("b", "k2"), Record("c", "k"), Record("d", NFD)])
    assert (db.put("k", "new", meta={"n": 1}), db.put(NFC, "e")) == (4, 5)
    assert dict(db.items()) == {1: b"b", 3: b"d", 4: b"new", 5: b"e"}
    assert (db.find("k"), db.describe(4)) == ([4], (4, "k", 3, {"n": 1}))
    assert (db.discard(MIXED), db.discard(NFD), db.discard("k"), len(db)) == (0, 1, 1, 2)


def test_find_gives_equivalent_names_only_if_none_is_equal(filled):
    db = filled(
        [Record("a", NFD), Record("b", MIXED), Record("c", "\u212a"), Record("d", "\udcff")]
    )
    for _ in "the long way", "the short way":
        assert [db.find(name) for name in (NFC, NFD, MIXED)] == [[0, 1], [0], [1]]
        assert [db.find(name) for name in ("K", "\udcff", "\ud800", "")] == [[2], [3], [], []]
    db.remove(0)
    assert db.find(NFD) == [1]


def test_an_int_stands_for_its_decimal_text(filled):
    db = filled([Record("a", "7"), Record("b", "-1")])
    assert (db.find(7), db.find(np.int64(-1))) == ([0], [1])
    assert db.put_many([Record("c", 7), Record("d", 8), Record("e", "7")]) == range(2, 5)
    assert [entry.name for entry in db.describe_many(db.ids())] == ["-1", "8", "7"]
    assert db.get_many([4, 1, 4, 3]) == [b"e", b"b", b"e", b"d"]


@pytest.mark.parametrize("call", ["get_many", "describe_many"])
def test_many_are_read_in_the_order_asked_or_not_at_all(filled, call):
    db = filled([Record("a" * n, f"n{n}") for n in range(4)])
    db.remove(2)
    one = getattr(db, call.removesuffix("_many"))
    assert getattr(db, call)(iter([3, 0, 3])) == [one(3), one(0), one(3)]
    assert getattr(db, call)([]) == []
    for id in 2, 4, -1, 2**70:
        with pytest.raises(KeyError, match=str(id)):
            getattr(db, call)([0, id])
        with pytest.raises(KeyError, match=str(id)):
            one(id)
    for ids in "01", 1, [True], [1.0]:
        with pytest.raises(TypeError, match="integer"):
            getattr(db, call)(ids)


@pytest.mark.parametrize(
    ("change", "error"),
    [
        (lambda db: db.put(None, "x"), TypeError),
        (lambda db: db.put(True, "x"), TypeError),
        (lambda db: db.put("k", 5), TypeError),
        (lambda db: db.put("k", "x", meta=[]), TypeError),
        (lambda db: db.put("k" * (2 << 20), "x"), ValueError),
        (lambda db: db.discard(b"k"), TypeError),
        (lambda db: db.put_many(Record("x", "k")), TypeError),
        (lambda db: db.put_many([Record("x", "k"), "y"]), TypeError),
        (lambda db: db.put_many([Record("x" * (1 << 20), "k"), Record("y")]), ValueError),
    ],
)
def test_a_bad_put_changes_nothing(filled, change, error):
    db = filled([Record("old", "k")])
    with pytest.raises(error):
        change(db)
    assert (db.find("k"), db.put("j", "new"), db.find("j")) == ([0], 1, [1])
    assert dict(db.items()) == {0: b"old", 1: b"new"}


@pytest.mark.parametrize("call", ["put_many", "add_many"])
@pytest.mark.parametrize(
    ("data", "meta", "error", "words"),
    [
        (None, None, TypeError, "not NoneType"),
        ("\ud83d", None, UnicodeEncodeError, "surrogates not allowed"),
        ("x", {"n": 1 << 70}, ValueError, "64 bits"),
        ("x", {"n": np.int64(1)}, TypeError, "tolist.*"),
        ("x", {"n": uuid.UUID(int=1)}, TypeError, r"give str\(value\)"),
        ("x", {"n": {1}}, TypeError, "give a list"),
    ],
)
def test_a_bad_record_among_many_is_named(store, call, data, meta, error, words):
    with pytest.raises(error, match=rf"{words} \(in the string named 'bad'\)$"):
        getattr(store, call)([Record("x", "good"), Record(data, "bad", meta)])
    assert len(store) == 0


def test_keys_in_a_transaction_build_no_segment(store, monkeypatch):
    store.add_many([Record("stored", "a")])
    with store.transaction() as txn:
        with monkeypatch.context() as patch:
            patch.delattr(intake.Intake, "_build")
            txn.add_many([Record("sent", "b", {"n": 1}), "plain"])
            txn.add("loose", name="c")
            assert txn.describe_many([3, 1, 2]) == [
                (3, "c", 5, None),
                (1, "b", 4, {"n": 1}),
                (2, None, 5, None),
            ]
            assert [txn.put(name, name) for name in "abcc"] == [4, 5, 6, 7]
            assert [txn.find(name) for name in "abcd"] == [[4], [5], [7], []]
        assert txn.count("c") == 1
    assert dict(store.items()) == {2: b"plain", 4: b"a", 5: b"b", 7: b"c"}
    assert store.verify(deep=True) == []


def test_put_many_goes_on_past_what_memory_can_note(open_store):
    store = open_store(memory="16M")
    store.put(0, "first")
    records = (Record(b"%d " % n * 40, n % 2500, {"n": n}) for n in range(7000))
    assert store.put_many(records) == range(1, 7001)
    assert store.ids().tolist() == list(range(4501, 7001))
    assert store.describe(*store.find(0)).meta == {"n": 5000}
    assert store.verify() == []


def test_put_sees_files_and_spares_a_header_that_only_starts_with_its_name(store, tmp_path):
    (tmp_path / "a.fa").write_text(f">chr1 one\nAC\n>chr2\nGT\n>{NFD}\nA\n>x\xa0y\nC\n", "utf-8")
    with store.transaction() as txn:
        txn.add_file(tmp_path / "a.fa")
        assert [txn.put(name, "N") for name in ("chr1", "chr2")] == [4, 5]
    assert (store.find("chr1"), store.find("chr2")) == ([0, 4], [5])
    assert (store.find("zürich"), store.find(NFC), store.find("x")) == ([2], [2], [3])
