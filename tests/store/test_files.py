"""`add_file`: names, and bringing a store up to date."""

import datetime
import gzip
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import xxhash
from reading import zip_of

import suffixdb
from suffixdb.state.labels.model import Origin
from suffixdb.writing.files import FileAdder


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
        5: ("docs/changed", b"DOCS/CHANGED"),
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


def names_and_texts(path):
    with suffixdb.open(path, readonly=True) as store:
        return contents(store)


def add(store, *paths, **options):
    with suffixdb.open(store) as opened:
        return opened.add_file(paths, replace=True, **options)


@pytest.fixture
def three(folder):
    for name in "abc":
        (folder / name).write_text(name)


@pytest.mark.parametrize("move", [shutil.move, shutil.copytree])
@pytest.mark.parametrize("paths", [["."], ["a", "b", "c"]])
def test_replace_knows_files_that_moved_with_the_store(three, monkeypatch, tmp_path, move, paths):
    monkeypatch.chdir("docs")
    add("s.sdb", *paths)
    move(tmp_path / "docs", tmp_path / "moved")
    monkeypatch.chdir(tmp_path / "moved")
    for text, id in ("B", 3), ("BB", 4):
        Path("b").write_text(text)
        assert add("s.sdb", *paths) == range(id, id + 1)
        assert names_and_texts("s.sdb") == {
            0: ("a", b"a"),
            2: ("c", b"c"),
            id: ("b", text.encode()),
        }


def test_replace_knows_a_folder_or_a_store_that_moved_alone(three):
    add("s.sdb", "docs")
    os.renames("s.sdb", "stores/s.sdb")
    assert not add("stores/s.sdb", "docs")
    os.rename("docs", "papers")
    Path("papers/b").write_text("B")
    Path("papers/c").unlink()
    add("stores/s.sdb", "papers")
    assert names_and_texts("stores/s.sdb") == {0: ("docs/a", b"a"), 3: ("docs/b", b"B")}


def test_replace_does_not_take_a_similar_folder_for_one_that_is_gone(three):
    add("s.sdb", "docs")
    shutil.copytree("docs", "next")
    shutil.rmtree("docs")
    Path("next/c").write_text("other")
    with pytest.warns(UserWarning, match="next/a, next/b, next/c were added as new"):
        assert add("s.sdb", "next") == range(3, 6) and len(names_and_texts("s.sdb")) == 6


def texts(path="s.sdb"):
    return sorted(text for _, text in names_and_texts(path).values())


def copy_and_delete(old, new):
    shutil.copytree(old, new)
    shutil.rmtree(old)


@pytest.mark.parametrize("move", [os.rename, copy_and_delete])
@pytest.mark.parametrize("path", ["papers", "papers/a"])
def test_a_moved_file_is_not_missed_at_its_old_path(three, move, path):
    add("s.sdb", "docs")
    move("docs", "papers")
    assert not add("s.sdb", path)
    os.mkdir("docs")
    Path("docs/a").write_text("z")
    add("s.sdb", "docs")
    assert texts() == [b"a", b"b", b"c", b"z"]
    Path("papers/b").write_text("B")
    Path("papers/c").unlink()
    add("s.sdb", "papers")
    assert texts() == [b"B", b"a", b"z"]


def test_a_move_that_sync_saw_outlasts_removal_and_compaction(store, folder):
    (folder / "log").write_text("a\nb\n")
    store.sync("docs", format="lines")
    os.rename("docs", "caf\udce9")
    store.sync("caf\udce9", format="lines")
    store.remove(0)
    store.compact()
    folder.mkdir()
    store.add_file("docs", replace=True)
    assert contents(store) == {1: ("log:2", b"b")} and store.verify(deep=True) == []


def test_replace_keeps_a_file_under_each_of_its_owners(store, three):
    store.add_file("docs")
    for prefix in "x/", "y/":
        store.sync("docs", prefix=prefix)
    for text in "a", "A":
        Path("docs/a").write_text(text)
        store.add_file("docs", replace=True)
        files = {"a": text.encode(), "b": b"b", "c": b"c"}.items()
        expected = [(owner + name, data) for owner in ("docs/", "x/", "y/") for name, data in files]
        assert sorted(contents(store).values()) == expected
    Path("docs/a").unlink()
    store.sync("docs", prefix="x/")
    assert not store.find("x/a") and store.find("y/a") and store.find("docs/a")


def test_a_folder_that_moved_and_wholly_changed_is_warned_of(three):
    add("s.sdb", "docs")
    os.rename("docs", "papers")
    for name in "abc":
        Path("papers", name).write_text(name.upper())
    with pytest.warns(UserWarning, match="a folder that is gone"):
        add("s.sdb", "papers")
    assert len(texts()) == 6
    os.mkdir("docs")
    add("s.sdb", "docs")
    assert texts() == [b"A", b"B", b"C"]


def test_a_copy_of_two_folders_that_are_gone_is_taken_for_neither(three):
    shutil.copytree("docs", "twin")
    add("s.sdb", "docs", "twin")
    copy_and_delete("docs", "next")
    shutil.rmtree("twin")
    with pytest.warns(UserWarning, match="a folder that is gone"):
        assert add("s.sdb", "next") == range(6, 9) and len(texts()) == 9


def test_a_store_that_was_copied_alone_keeps_the_files_it_left_behind(three):
    add("s.sdb", "docs")
    os.mkdir("other")
    shutil.copy("s.sdb", "other")
    Path("other/z").write_text("z")
    add("other/s.sdb", "other")
    assert texts("other/s.sdb") == [b"a", b"b", b"c", b"z"]


@pytest.mark.parametrize(("moves", "path"), [(False, "."), (True, "."), (True, "b")])
def test_replace_goes_on_from_the_origins_of_format_1(three, monkeypatch, tmp_path, moves, path):
    def as_in_format_1(adder, input):
        recipe = xxhash.xxh3_64_digest(b"('auto', 'text', None)")[:4]
        digest = xxhash.xxh3_128_digest(Path(input.key).read_bytes()) + recipe
        return Origin(input.name, input.key, digest, "", 0)

    monkeypatch.chdir("docs")
    with monkeypatch.context() as patch:
        patch.setattr(FileAdder, "origin_of", as_in_format_1)
        add("s.sdb", ".")
    if moves:
        os.rename(tmp_path / "docs", tmp_path / "moved")
    for text, id in ("B", 3), ("BB", 4):
        Path("b").write_text(text)
        assert add("s.sdb", path) == range(id, id + 1)
        assert names_and_texts("s.sdb") == {
            0: ("a", b"a"),
            2: ("c", b"c"),
            id: ("b", text.encode()),
        }


def test_a_file_keeps_its_name_when_it_is_replaced_from_elsewhere(three, monkeypatch):
    add("s.sdb", ".")
    monkeypatch.chdir("docs")
    Path("a").write_text("A")
    add("../s.sdb", "a", "./a")
    assert list(names_and_texts("../s.sdb").values())[1:] == [("docs/c", b"c"), ("docs/a", b"A")]


def test_replace_knows_a_file_by_any_of_its_paths(three):
    os.symlink("docs", "link")
    os.symlink("docs/b", "b")
    add("s.sdb", "docs")
    assert not add("s.sdb", "link/a", "b", "link/../docs/c", "link/", os.path.abspath("docs/a"))


def test_skip_adds_the_rest_and_replace_keeps_what_is_broken(store, three, folder):
    (folder / "z.gz").write_bytes(gzip.compress(b"old"))
    store.add_file("docs")
    (folder / "z.gz").write_bytes(gzip.compress(b"new")[:-8] + bytes(8))
    (folder / "a").write_text("A")
    with pytest.raises(suffixdb.InputError, match=r"docs/z\.gz: .*--on-error skip"):
        store.add_file("docs", replace=True)
    tally = suffixdb.Tally()
    store.add_file("docs", replace=True, on_error="skip", tally=tally)
    assert [text for _, text in store.items()] == [b"b", b"c", b"old", b"A"]
    ((kind, path, _, cause),) = tally.omitted
    assert (kind, path) == ("bad file", "docs/z.gz") and "damaged" in cause
    assert [cause in str(warning) for warning in tally.warnings] == [True]


def test_lines_in_an_archive_count_from_each_members_start(store):
    Path("logs.zip").write_bytes(zip_of({"a": b"x\ny\n", "b": b"z\n"}))
    store.add_file("logs.zip", format="lines")
    names = [name for name, _ in contents(store).values()]
    assert names == ["logs.zip/a:1", "logs.zip/a:2", "logs.zip/b:1"]


def test_a_store_opens_in_a_folder_whose_name_is_not_utf8():
    os.mkdir(b"caf\xe9")
    Path("caf\udce9/a").write_text("text")
    add("caf\udce9/s.sdb", "caf\udce9")
    assert names_and_texts("caf\udce9/s.sdb") == {0: ("caf\udce9/a", b"text")}


def test_an_array_of_wide_items_is_taken_as_bytes_with_a_warning(store):
    with pytest.warns(UserWarning, match="a string has items of 2 bytes") as warnings:
        store.add(np.array([256, 256], "<u2"))
    assert warnings[0].filename == __file__
    for count in store.count, lambda pattern: store.count_many([pattern])[0]:
        with pytest.warns(UserWarning, match="not counts of tokens"):
            assert count(np.array([1], "<u2")) == 1


@pytest.mark.parametrize("value", [datetime.datetime(2024, 1, 2), [datetime.date(2024, 1, 2)]])
def test_a_date_in_metadata_is_refused_with_the_cure(store, value):
    with pytest.raises(TypeError, match="ISO"):
        store.add("text", meta={"on": value})
