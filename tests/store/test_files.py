"""`add_file`: names, and bringing a store up to date."""

import gzip

import pytest

import suffixdb


def contents(store):
    return {id: (store.describe(id).name, text) for id, text in store.items()}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "docs").mkdir()
    return tmp_path / "docs"


def test_a_sequence_goes_by_its_header_and_its_first_word(store, folder):
    (folder / "a.fa.gz").write_bytes(gzip.compress(b">a first\r\nAC\r\nGT\r\n>a second\n\n>b\nT\n"))
    assert store.add_file("docs/a.fa.gz") == range(3)
    assert contents(store) == {0: ("a first", b"ACGT"), 1: ("a second", b""), 2: ("b", b"T")}
    assert (store.find("a"), store.find("a second"), store.find("first")) == ([0, 1], [1], [])


def test_lines_are_named_by_number_without_storing_each_name(open_store, folder):
    (folder / "log").write_bytes(b"x\n" * 30_000)
    store = open_store(segment_size=50_000)
    store.add("before")
    store.add_file("docs/log", format="lines")
    store.remove(5)
    store.compact()
    assert store.describe(30_000).name == "docs/log:30000"
    assert [store.find(f"docs/log:{line}") for line in (0, 5, 6)] == [[], [], [6]]
    with store._session.lease(once=True) as view:
        assert view.segments[0].part.shapes["labels"][1] < 30_000 // 2


def test_a_string_that_spans_batches_and_pieces_has_one_id(open_store, folder):
    (folder / "g.fasta").write_bytes(b">one\n" + b"ACGTTGCA\n" * 300_000 + b">two\nAC\n")
    store = open_store(segment_size=700_000)
    store.add_file("docs/g.fasta")
    assert [store.describe(id)[1:3] for id in store.ids()] == [("one", 2_400_000), ("two", 2)]
    assert store.count("GCAACG") == 299_999


def test_other_json_fields_become_metadata(store, folder):
    (folder / "d.jsonl").write_text('{"id": 7, "body": "text", "year": 2020}\n{"body": "more"}\n')
    store.add_file("docs/d.jsonl", field="body")
    assert store.describe(0) == (0, "7", 4, {"year": 2020})
    assert store.describe(1)[:3] == (1, None, 4)


def test_a_broken_file_adds_nothing_and_the_transaction_goes_on(store, folder):
    (folder / "r.fq.gz").write_bytes(gzip.compress(b"@r\nACGT\n+\nIIII\n" * 200_000)[:-30])
    with store.transaction() as txn:
        txn.add("before")
        with pytest.raises(suffixdb.InputError, match=r"r\.fq\.gz"):
            txn.add_file("docs/r.fq.gz")
        txn.add("after")
    assert contents(store) == {0: (None, b"before"), 1: (None, b"after")}


def test_text_that_is_not_utf8_is_kept_with_one_warning(store, folder):
    (folder / "a").write_bytes(b"caf\xe9")
    (folder / "b").write_bytes(b"th\xe9")
    with pytest.warns(UnicodeWarning, match="--encoding") as warnings:
        store.add_file("docs")
    assert ([one.filename for one in warnings], store.get(0)) == ([__file__], b"caf\xe9")


def test_a_walk_leaves_out_the_stores_own_files(store, folder):
    (folder / "a").write_text("text")
    store.add_file(".")
    assert contents(store) == {0: ("docs/a", b"text")}


def test_replace_touches_only_what_changed_under_its_path(store, folder, monkeypatch):
    (folder.parent / "docs2").mkdir()
    for name in "docs/changed", "docs/gone", "docs/same", "docs2/other":
        (folder.parent / name).write_text(name)
    store.add_file("docs")
    store.add_file("docs2")
    store.add("by hand", name="docs/gone")
    store.compact()
    (folder / "changed").write_text("DOCS/CHANGED")
    (folder / "gone").unlink()
    (folder / "new").write_text("new")
    monkeypatch.chdir(folder)
    assert store.add_file(".", replace=True) == range(5, 7)
    assert contents(store) == {
        2: ("docs/same", b"docs/same"),
        3: ("docs2/other", b"docs2/other"),
        4: ("docs/gone", b"by hand"),
        5: ("changed", b"DOCS/CHANGED"),
        6: ("new", b"new"),
    }
    assert store.add_file(folder, replace=True) == range(7, 7)


def test_replace_keeps_a_file_that_its_walk_leaves_out_until_it_vanishes(store, folder):
    (folder / ".git").mkdir()
    (folder / ".git/config").write_text("added by name")
    store.add_file("docs/.git/config")
    store.add_file("docs", replace=True)
    assert contents(store) == {0: ("docs/.git/config", b"added by name")}
    (folder / ".git/config").unlink()
    store.add_file("docs", replace=True)
    assert contents(store) == {}


def test_replace_reads_a_file_again_when_its_format_changes(store, folder):
    (folder / "log").write_text("a\nb\n")
    store.add_file("docs/log")
    store.add_file("docs/log", format="lines", replace=True)
    assert contents(store) == {1: ("docs/log:1", b"a"), 2: ("docs/log:2", b"b")}
