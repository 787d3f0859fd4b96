"""Small additions wait in the manifest, and are part of the store in every way."""

import itertools
import random

import naive
import pytest
from faulting import contents

import suffixdb
from suffixdb import Record
from suffixdb.ffi.growing import SortedStrings
from suffixdb.state import journal as journal_module
from suffixdb.state.journal import write_journal
from suffixdb.storage.manifest import EMPTY, MANIFEST, SPARE_MANIFEST, Manifest
from suffixdb.storage.records import wrap
from suffixdb.upkeep.salvage import salvage
from suffixdb.writing.writer import JOURNAL_BYTES, RECENT_ROWS

RECORDS = [
    Record(b"stored"),
    Record(b"mississippi", "river \udcff", {"km": 3766}),
    Record(b""),
    Record(b"miss\0", ""),
]
STRINGS = {id: record.data for id, record in enumerate(RECORDS)}


def manifest_of(store):
    with store._hold() as view:
        return view.manifest


@pytest.fixture
def store(store):
    store.add_many(RECORDS[:1])
    for data, name, meta in RECORDS[1:]:
        store.add(data, name=name, meta=meta)
    assert len(manifest_of(store).journal) == 3
    return store


def check(reader):
    assert dict(reader.items()) == STRINGS
    for id, (data, name, meta) in enumerate(RECORDS):
        assert (reader.get(id), reader.describe(id)) == (data, (id, name, len(data), meta))
    assert list(reader.locate("s")) == naive.locate(STRINGS, b"s")
    assert reader.find(RECORDS[1].name) == [1]


def test_every_copy_of_the_store_has_them(store, open_store, tmp_path):
    check(store)
    store.backup(tmp_path / "backup")
    assert salvage(tmp_path / "store.sdb", tmp_path / "salvaged") == (4, [], [])
    open_store("gathered").add_store(tmp_path / "store.sdb")
    for name in "backup", "salvaged", "gathered":
        check(copy := open_store(name))
        assert (copy.verify(deep=True), copy.add("next")) == ([], 4)


@pytest.mark.parametrize(
    "change",
    [
        lambda store: store.compact(),
        lambda store: store.create_index("kgram", k=2),
        lambda store: store.remove_many(store.add_many(["short"])),
        lambda store: store.remove(store.add("long" * JOURNAL_BYTES)),
    ],
)
def test_other_changes_turn_them_into_a_segment(store, change):
    change(store)
    assert manifest_of(store).journal == ()
    check(store)
    assert store.verify(deep=True) == []


def test_removing_a_stored_string_leaves_them_waiting(store):
    store.remove(0)
    assert len(manifest_of(store).journal) == len(store) == 3
    assert (store.count("s"), store.verify(deep=True)) == (6, [])


def test_removing_or_replacing_one_of_them_builds_no_segment(store, open_store, tmp_path):
    before = manifest_of(store).segments
    for number in range(40):
        store.put("draft", f"version {number}")
    store.remove(store.add("secret"))
    store.put(7, "seven")
    assert (store.find("draft"), store.count("version"), store.count("secret")) == ([43], 1, 0)
    assert salvage(tmp_path / "store.sdb", tmp_path / "salvaged") == (6, [], [])
    assert open_store("salvaged").ids().tolist() == [0, 1, 2, 3, 43, 45]
    assert (store.discard("draft"), store.discard(7), store.discard(7)) == (1, 1, 0)
    assert manifest_of(store).segments == before
    assert b"secret" not in manifest_of(store).encode()
    for _ in "waiting", "compacted":
        check(store)
        assert (len(store), store.verify(deep=True)) == (4, [])
        store.compact()


def test_a_key_that_is_put_again_and_again_never_fills_it(open_store):
    store = open_store("other")
    for number in range(60):
        assert store.put("draft", "text" * 100) == number
    assert (manifest_of(store).segments, len(manifest_of(store).journal)) == ((), 1)
    store.discard("draft")
    assert (manifest_of(store).journal, len(store), store.add("next")) == ((), 0, 60)


def test_a_transaction_sees_them_from_inside_its_own_call(store):
    with store.transaction() as txn:
        txn.add("x" * (2 << 20))  # sends them on their way to a segment
        txn.add_many(b"%d" % txn.count("issi") for _ in range(2))
    assert store.get(6) == b"2"


def test_a_transaction_sees_them_from_its_progress(store):
    seen = set()
    with store.transaction() as txn:
        txn.add(random.Random(0).randbytes(1 << 20))
        txn.add_many(["x"], progress=lambda *_: seen.add(txn.count("mississippi")))
    assert seen == {1}


def test_a_failed_call_or_transaction_leaves_them_as_they_were(store):
    before = manifest_of(store)
    with pytest.raises(KeyError), store.transaction() as txn:
        txn.add("lost")
        txn.remove(1)
        txn.remove(99)
    with store.transaction() as txn:
        with pytest.raises(TypeError):
            txn.add_many(["a", 5])
        with pytest.raises(KeyError):
            txn.remove_many([2, 99])
    check(store)
    assert manifest_of(store).next_id == before.next_id


def test_the_journal_stays_small_and_nothing_is_lost_as_it_fills(store, tmp_path):
    rng, strings, sizes = random.Random(1), dict(STRINGS), []
    with store.snapshot() as old:
        for _ in range(150):
            text = bytes(rng.choices(b"ims", k=rng.randrange(600)))
            strings[store.add(text, name="n" * rng.randrange(200))] = text
            sizes.append(len(manifest_of(store).encode()))
            assert store.count("mississ") == len(naive.locate(strings, b"mississ"))
        check(old)
    assert JOURNAL_BYTES / 2 < max(sizes) < JOURNAL_BYTES + 300
    assert contents(tmp_path / "store.sdb") == strings


@pytest.mark.parametrize(
    "journal",
    [
        [("text", None, None)],
        [(b"a", 5, None)],
        [(b"a", None)],
        [None, (b"a", None, None)],
        [(b"", None, None)] * 5,
        [(b"more bytes than the store has", None, None)],
        [(b"", None, None)] * 4,
    ],
)
def test_a_journal_that_cannot_be_is_refused(store, journal):
    payload = manifest_of(store)._replace(journal=journal).encode()
    values = {bytes(key): wrap(key, payload) for key in (MANIFEST, SPARE_MANIFEST)}
    store._session.environment.write(values, [])
    with pytest.raises(suffixdb.CorruptStoreError):
        store.count("s")
    assert store.verify() != []


def test_only_new_strings_are_sorted_and_the_index_is_that_of_a_fresh_sort():
    rng, texts, strings = random.Random(3), [], None
    for _ in range(200):
        kept = bytes(rng.random() < 0.85 for _ in texts)
        texts = list(itertools.compress(texts, kept))
        for _ in range(rng.randrange(4) or not texts):
            unit = bytes(rng.choices(b"ab\0", k=rng.randrange(12)))
            texts.append(rng.choice([unit, unit * 9, *texts[-1:]]))
        strings = SortedStrings(texts, strings, kept)
        part = write_journal(
            EMPTY._replace(next_id=len(texts), journal=tuple((text, None, None) for text in texts))
        )
        assert strings.encode(32)[:2] == (part.column("bwt").record(0), part.head["bwt"])


def test_a_query_after_a_commit_keeps_the_order_that_it_had(store, monkeypatch):
    calls = []

    def spy(texts, before=None, kept=b""):
        calls.append(len(texts) - sum(kept))
        return SortedStrings(texts, before, kept)

    assert store.count("miss") == 2
    monkeypatch.setattr(journal_module, "SortedStrings", spy)
    with store.snapshot() as old:
        store.put(RECORDS[1].name, "dismiss")
        assert store.locate("miss").ids.tolist() == [3, 4]
        store.remove(0)
        assert (store.count("miss"), calls) == (2, [1])
        check(old)


def test_small_removals_wait_in_the_manifest_until_they_are_many(open_store):
    store, rng = open_store(), random.Random(3)
    strings = {id: bytes(rng.choices(b"abc", k=99)) for id in range(600)}
    for some in range(400), range(400, 600):
        store.add_many([strings[id] for id in some])
    first, waiting = manifest_of(store), []
    assert len(first.segments) == 2
    for id in rng.sample(range(600), 40):
        store.remove(id)
        del strings[id]
        now = manifest_of(store)
        assert Manifest.decode(now.encode()) == now
        waiting.append(sum(len(one.recent) // 4 for one in now.segments))
        assert (now.next_part == first.next_part) == (100 * len(waiting) <= RECENT_ROWS)
        assert list(store.locate("abca")) == naive.locate(strings, b"abca")
    assert max(waiting) == RECENT_ROWS and waiting[-1]
    assert store.verify(deep=True) == []
    store.close()
    assert dict(open_store().items()) == strings


@pytest.mark.parametrize("recent", [b"abc", "rows", bytes(1 << 20), 7], ids=range(4))
def test_malformed_recent_rows_are_damage(store, recent):
    manifest = manifest_of(store)
    wrong = manifest._replace(segments=(manifest.segments[0]._replace(recent=recent),))
    with pytest.raises(suffixdb.CorruptStoreError, match="recent rows"):
        Manifest.decode(wrong.encode())
