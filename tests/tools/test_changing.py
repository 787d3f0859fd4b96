import gzip
import io
import os
from pathlib import Path

import pytest

import suffixdb


def contents(path="s.sdb"):
    with suffixdb.open(path, readonly=True) as store:
        return dict(store.items())


def test_add_takes_several_formats_and_says_what_it_did(cli):
    Path("a.fa.gz").write_bytes(gzip.compress(b">a\nAC\nGT\n>b\nT T\n"))
    Path("b.jsonl").write_text('{"text": "river"}\n')
    Path("c.txt").write_bytes(b"caf\xe9")
    result = cli("add", "s.sdb", "a.fa.gz", "b.jsonl", "c.txt", "--json")
    assert contents() == {0: b"ACGT", 1: b"TT", 2: b"river", 3: b"caf\xe9"}
    assert result.records == [
        {
            "added": 4,
            "ids": {"start": 0, "stop": 4},
            "bytes": 15,
            "removed": 0,
            "files": {"fasta": 1, "jsonl": 1, "file": 1},
            "left_out": {"sequence blank": 1},
            "not_utf8": [{"path": "c.txt"}],
        }
    ]
    for part in ("Added 4 strings", "ids 0-3", "'fasta'", "Left out 1 sequence", "--encoding"):
        assert part in result.err


@pytest.mark.parametrize("rest", ["bad.jsonl", "missing", "--encoding=nonsense", "--memory=x"])
def test_a_failed_add_changes_nothing_and_leaves_no_new_store(cli, rest):
    Path("good.txt").write_text("good")
    Path("bad.jsonl").write_text('{"body": "x"}\n')
    cli("add", "s.sdb", "good.txt", rest, status=2)
    assert sorted(os.listdir()) == ["bad.jsonl", "good.txt"]
    suffixdb.open("s.sdb").close()
    cli("add", "s.sdb", "good.txt", rest, status=2)
    assert contents() == {}


def test_a_missing_folder_fails_before_input_is_read(cli, monkeypatch):
    unread = io.BytesIO(b"text")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(unread))
    assert "folder does not exist" in cli("add", "no/s.sdb", "-", status=2).err
    assert unread.tell() == 0


def test_add_leaves_alone_a_file_given_in_place_of_the_store(cli):
    Path("a.txt").write_text("precious")
    assert "not a store" in cli("add", "a.txt", "a.txt", status=2).err
    assert (os.listdir(), Path("a.txt").read_text()) == (["a.txt"], "precious")


def test_replace_brings_a_folder_up_to_date(cli):
    Path("d").mkdir()
    for name in "abc":
        Path("d", name).write_text(name)
    cli("add", "s.sdb", "d")
    Path("d/a").write_text("changed")
    Path("d/c").unlink()
    (summary,) = cli("add", "s.sdb", "d", "--replace", "--json").records
    assert (summary["added"], summary["removed"]) == (1, 2)
    assert contents() == {1: b"b", 3: b"changed"}


@pytest.mark.parametrize(
    ("choice", "gone"),
    [
        (["2", "0", "2"], [0, 2]),
        (["--name", "muddy"], [1]),
        (["--containing", "miss"], [0, 1]),
        (["--containing", "ohio", "-i", "--name", "muddy"], [1, 2]),
        (["--containing", "-absent"], []),
    ],
)
def test_remove_takes_what_a_dry_run_lists(cli, rivers, choice, gone):
    before = contents()
    listed = cli("remove", rivers, *choice, "--dry-run")
    assert contents() == before
    assert listed.rows == [[str(id), ["big river", "muddy", ""][id]] for id in gone]
    assert cli("remove", rivers, *choice).out == listed.out
    assert contents() == {id: text for id, text in before.items() if id not in gone}


def test_remove_of_something_unknown_removes_nothing(cli, rivers):
    cli("remove", rivers, 2)
    assert "string 2 was removed" in cli("remove", rivers, 0, 2, status=2).err
    assert "no string is named 'x'" in cli("remove", rivers, 0, "--name", "x", status=2).err
    assert list(contents()) == [0, 1]


def test_shrink_is_refused_before_compacting_while_the_store_is_open(cli, make):
    make(*(str(number) * 2000 for number in range(40)), segment_size=30_000)
    cli("remove", "s.sdb", 0)
    before, size = contents(), os.path.getsize("s.sdb")
    with suffixdb.open("s.sdb") as other:
        figures = other.stats()
        assert "while others have it open" in cli("compact", "s.sdb", "--shrink", status=2).err
        assert other.stats() == figures and figures["dead_bytes"]
    after = cli("compact", "s.sdb", "--shrink", "--json").records[0]["after"]
    assert (after["segments"], after["dead_bytes"]) == (1, 0)
    assert after["file_bytes"] == os.path.getsize("s.sdb") < size
    assert contents() == before


def test_a_backup_holds_the_same_strings(cli, rivers):
    (copy,) = cli("backup", rivers, "copy.sdb", "--json").records
    assert copy["file_bytes"] == os.path.getsize("copy.sdb")
    assert contents("copy.sdb") == contents()


def test_indexes_come_and_go_with_their_options(cli, rivers):
    cli("index", "create", rivers, "rosa", "--block", 3)
    cli("index", "create", rivers, "kgram", "--k", 2, "--lf", "wavelets")
    kgram = {"kgram": {"k": 2, "lf": "wavelets"}}
    assert cli("info", rivers, "--json").records[0]["indexes"] == {"rosa": {"block": 3}, **kgram}
    cli("index", "drop", rivers, "rosa", "--memory", "64M")
    assert cli("info", rivers, "--json").records[0]["indexes"] == kgram


def test_put_replaces_by_name_and_get_finds_by_name(cli, monkeypatch):
    cli("put", "s.sdb", "note", "first", "--meta", '{"tenant": 7}')
    assert cli("get", "s.sdb", "--name", "note", "--json").records[0]["meta"] == {"tenant": 7}
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"\xff\r\n")))
    assert cli("put", "s.sdb", "note", "--json").records == [
        {"id": 1, "name": "note", "replaced": 1}
    ]
    assert cli("get", "s.sdb", "--name", "note").out == b"\xff\r\n"
    for meta in "[1]", "{", '{"n": 99999999999999999999999}':
        cli("put", "s.sdb", "note", "lost", "--meta", meta, status=2)
    with suffixdb.open("s.sdb") as store:
        assert store.add("twin", name="note") == 2
    assert "give an id: 1, 2" in cli("get", "s.sdb", "--name", "note", status=2).err
    assert "no string is named" in cli("get", "s.sdb", "--name", "other", status=2).err
    for rest in [], [1, "--name", "note"]:
        assert "either" in cli("get", "s.sdb", *rest, status=2).err


def test_add_lists_what_it_left_out_with_the_cause(cli):
    Path("t.csv").write_text('id,text\n1,"say ""hi"" now"\n2,b,c\n')
    assert "--format detect" in cli("add", "auto.sdb", "t.csv", "--field", "text").err
    assert "--on-error skip" in cli("add", "s.sdb", "t.csv", "--format", "csv", status=2).err
    result = cli("add", "s.sdb", "t.csv", "--format", "detect", "--on-error", "skip", "--json")
    cause = "the row has 3 cells, but the header 2"
    assert result.records[0]["omitted"] == [
        {"kind": "bad row", "path": "t.csv", "place": "line 3", "cause": cause}
    ]
    assert contents() == {0: b'say "hi" now'} and cause in result.err


def test_sync_creates_a_store_and_tells_what_changed(cli):
    Path("d").mkdir()
    for name in "a.c", "b.c", "c.h", ".d.c":
        Path("d", name).write_text(name)
    cli("sync", "s.sdb", "missing", status=2)
    assert os.listdir() == ["d"]
    assert "Added 2 files" in cli("sync", "s.sdb", "d", "-g", "!*.h").err
    Path("d/a.c").write_text("edited")
    (summary,) = cli("sync", "s.sdb", "d", "--json").records
    assert [summary[key] for key in ("added", "removed", "unchanged")] == [2, 1, 1]
    assert [one["path"] for one in summary["omitted"]] == [".d.c"]
    assert contents() == {1: b"b.c", 2: b"edited", 3: b"c.h"}
    assert "--force" in cli("sync", "s.sdb", "d", "-g", "*.py", status=2).err


def test_compact_says_how_to_get_back_what_it_grew_by(cli, make):
    store = make(" ".join(map(str, range(30_000))))
    assert "--shrink gives" in cli("compact", store, "--compression", "small").err
    assert "hint" not in cli("compact", store).err + cli("compact", store, "--shrink").err
