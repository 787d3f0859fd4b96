import codecs
import gzip
import os
from pathlib import Path

import numpy as np
import pytest

import suffixdb
from suffixdb import Record
from suffixdb.inspection import strings
from suffixdb.storage.files import NEW_SUFFIX


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(strings, "PIECE_BYTES", 7)


def records(path):
    with suffixdb.open(path, readonly=True) as store:
        entries = map(store.describe, store.ids().tolist())
        return [Record(store.get(entry.id), entry.name, entry.meta) for entry in entries]


def test_get_writes_exact_bytes(cli, make):
    data = bytes(range(256))
    store = make(data, "")
    assert cli("get", store, 0).out == data
    assert cli("get", store, 1).out == b""
    for bounds, expected in {
        "3:20": data[3:20],
        "-5:": data[-5:],
        "9:2": b"",
        ":999": data,
    }.items():
        assert cli("get", store, 0, "--range", bounds).out == expected


def test_get_on_a_terminal_keeps_lines_and_whole_characters(cli, make):
    shown = cli("get", make("Привет\\\n\t\x1b".encode() + b"\xd0"), 0, terminal=True).out
    assert shown.decode() == "Привет\\\n\t\\x1b\\xd0\n"


def test_lines_and_fasta_read_back_the_same(cli, make):
    kept = [Record(b"ACGT" * 9, "a b"), Record(b"", "é"), Record(b"AC;\xff", ">"), Record(b"T", "")]
    cli("remove", make(kept[0], "removed\n>", *kept[1:], segment_size=16), 1)
    assert cli("export", "s.sdb").out == b"".join(one.data + b"\n" for one in kept)
    cli("export", "s.sdb", "-o", "out.FA")
    cli("add", "again.sdb", "out.FA")
    assert records("again.sdb") == kept


def test_json_lines_read_back_the_same(cli, make):
    kept = [
        Record(
            'Привет "\\\n\u2028 😀'.encode() * 3, "name", {"id": 7, "a": [1.5, None, {"b": True}]}
        ),
        Record(bytes(range(256)), "n\udcff", {"name": None, "raw": b"\xff"}),
        Record(b""),
        Record(b"cut \xf0\x9f"),
    ]
    assert "--encoding raw" in cli("export", make(*kept), "-o", "out.jsonl").err
    cli("add", "again.sdb", "out.jsonl", "--encoding", "raw")
    assert records("again.sdb") == kept


@pytest.mark.parametrize(
    ("format", "record", "cause"),
    [
        ("lines", Record("a\nb"), r"'\n' at offset 1"),
        ("lines", Record("ab\r"), r"'\r' at offset 2"),
        ("lines", Record(codecs.BOM_UTF8 + b"a"), "another encoding"),
        ("lines", Record(gzip.compress(b"", mtime=0)[:4]), "compressed"),
        ("fasta", Record("AC GT"), "' ' at offset 2"),
        ("fasta", Record("AC>"), "'>'"),
        ("fasta", Record(";AC"), "comment"),
        ("fasta", Record(codecs.BOM_UTF8 + b"AC"), "byte-order mark"),
        ("fasta", Record("AC", "two\nlines"), "name"),
        ("fasta", Record("AC", "padded "), "name"),
        ("jsonl", Record("a", None, {"id": 3}), "read as its name"),
        ("jsonl", Record("a", "n", {"name": "other"}), "read as its name"),
        ("jsonl", Record("a", "n", {"name": None, "id": None}), "no field for its name"),
        ("jsonl", Record("a", None, {"text": "b"}), "--field"),
        ("jsonl", Record("a", None, {1: 2}), "the key 1"),
        ("jsonl", Record("a", None, {"k": b"bytes"}), "type bytes"),
    ],
)
def test_export_refuses_what_would_read_back_differently(cli, make, format, record, cause):
    store = make(record)
    Path("out").write_text("as it was")
    before = set(os.listdir())
    message = cli("export", store, "--format", format, "-o", "out", status=2).err
    assert "string 0" in message and cause in message
    assert (Path("out").read_text(), set(os.listdir())) == ("as it was", before)
    cli("export", store, "--no-meta", "-o", "out.jsonl")
    cli("add", "again.sdb", "out.jsonl", "--encoding", "raw")
    assert records("again.sdb") == [records(store)[0]._replace(meta=None)]


@pytest.mark.parametrize("command", ["export", "report"])
@pytest.mark.parametrize(
    "target", ["s.sdb", "./s.sdb-lock", "s.sdb" + NEW_SUFFIX, "soft", "hard", "other"]
)
def test_no_output_replaces_a_store(cli, rivers, command, target):
    os.symlink(rivers, "soft")
    os.link(rivers, "hard")
    cli("backup", rivers, "other")
    before = {path: path.read_bytes() for path in (Path(rivers), Path("other"))}
    assert "store" in cli(command, rivers, "-o", target, status=2).err
    assert {path: path.read_bytes() for path in before} == before


def test_export_is_not_appended_to_its_own_store(rivers, spawn):
    before = Path(rivers).read_bytes()
    with open(rivers, "ab") as file:
        assert spawn("export", rivers, stdout=file).wait() == 2
    assert Path(rivers).read_bytes() == before


def test_transform_and_invert_pass_their_options_on(cli, rivers):
    Path("banana").write_text("banana")
    assert cli("transform", "banana", "-o", "-").out == b"annb$aa"
    cli("transform", "banana", "-o", "sa.npy", "--kind", "sa", "--method", "blockwise")
    assert np.load("sa.npy").tolist() == [6, 5, 3, 1, 0, 4, 2]
    Path("reads").write_text("TN\nNT\n")
    alphabet = "--alphabet", "ACGTN", "--marker", "#"
    cli("transform", "reads", "--format", "lines", "-o", "bwt", *alphabet)
    assert Path("bwt").read_text() == "NTN#T#"
    assert cli("invert", "bwt", "-o", "-", "--direction", "forward", *alphabet).out == b"TN\nNT\n"
    assert "is a store" in cli("transform", "banana", "-o", rivers, status=2).err


@pytest.mark.parametrize("field", ["text", "name"])
@pytest.mark.parametrize(
    "kept",
    [
        [],
        [Record("é".encode() * 9, "a", {"n": 1, "id": "x"}), Record(b"", None, {"f": 0.5})],
        [
            Record(b"\xff", "n\udcff", {"n": 1, "text": "t", "name": "m", 3: [None], "u": 2**63}),
            Record(b"a", "", {"n": "one", "none": None, "ok": True, "b": b"\0"}),
            Record(b"b", None, {}),
            Record(b"c", None, {"id": 7, "none": 1, "ok": False}),
            Record(b"d"),
        ],
    ],
)
def test_parquet_reads_back_the_same(cli, make, kept, field):
    cli("export", make(*kept), "-o", "out.parquet", "--field", field)
    cli("add", "again.sdb", "out.parquet", "--field", field)
    assert records("again.sdb") == kept


def test_other_programs_get_plain_columns_from_parquet(cli, make):
    import polars

    store = make(Record("a", "first", {"year": 2020}), Record("b"))
    frame = polars.read_parquet(cli("export", store, "--format", "parquet").out)
    assert frame.rows(named=True) == [
        {"name": "first", "text": "a", "year": 2020},
        {"name": None, "text": "b", "year": None},
    ]


def test_transform_shares_the_readers(cli):
    Path("t.csv").write_text("text,n\nbanana,1\nbad\n")
    flags = "--format", "detect", "--upper", "--on-error", "skip"
    result = cli("transform", "t.csv", "-o", "-", *flags)
    assert result.out == b"ANNB$AA" and "1 bad row" in result.err
