"""The limits in docs/safety.md, and when removed text has left the file."""

import mmap

import pytest
from faulting import add_next

import suffixdb
from suffixdb.upkeep import backup


def nested(depth):
    meta = {}
    for _ in range(depth - 1):
        meta = {"in": meta}
    return meta


def test_what_reaches_a_limit_is_kept_and_what_passes_it_is_refused(tmp_path):
    looped = {}
    looped["self"] = [looped, looped]
    with suffixdb.open(tmp_path / "store") as db:
        name, large = "n" * (1 << 20), {"a": bytes((16 << 20) - 8)}
        for meta in nested(100), large:
            assert db.describe(db.add("a", name=name, meta=meta))[1:] == (name, 1, meta)
        for labels in (
            {"name": name + "n"},
            {"name": "я" * (1 << 19) + "n"},
            {"meta": {**large, 1: 1}},
            {"meta": nested(101)},
            {"meta": looped},
        ):
            with pytest.raises(ValueError, match=r"limit is|more than 100"):
                db.add("a", **labels)
        assert (len(db), db.verify(deep=True)) == (2, [])


def test_a_pattern_over_a_gibibyte_is_refused(tmp_path):
    with suffixdb.open(tmp_path / "store") as db:
        db.add("a")
        untouched = memoryview(mmap.mmap(-1, (1 << 30) + 1))
        for query in db.count, db.locate, lambda pattern: db.count_many([pattern]):
            with pytest.raises(ValueError, match="limit is 1,073,741,824"):
                query(untouched)


def test_removed_text_leaves_the_file_with_a_compaction_and_a_copy(tmp_path):
    path, secrets = tmp_path / "store", [b"the secret text", b"the secret name", b"secret meta"]
    with suffixdb.open(path) as db:
        db.create_index("rosa")
        with db.transaction() as txn:
            txn.add("kept " * 100)
            id = txn.add(secrets[0], name=secrets[1].decode(), meta={"a": secrets[2]})
        assert all(secret in path.read_bytes() for secret in secrets)  # in the journal
        db.compact()
        with db._hold() as view:  # from now on the text is in these records, coded
            (segment,) = view.segments
            columns = segment.part.column("bwt"), segment.index_parts["rosa"].column("text")
            coded = [bytes(column.record(0)) for column in columns]
        secrets += coded
        add_next(db, 1)
        db.remove(id)
        db.backup(tmp_path / "early")
        assert all(secret in (tmp_path / "early").read_bytes() for secret in secrets[1:])
        db.compact()
        db.backup(tmp_path / "late")
        backup.shrink(db._session)
    for data in path.read_bytes(), (tmp_path / "late").read_bytes():
        assert not any(secret in data for secret in secrets)
