import os
import random
from html.parser import HTMLParser
from pathlib import Path

import pytest

import suffixdb
from suffixdb import Record
from suffixdb.storage.records import Key
from suffixdb.tools.commands.inspect import TABLES

READING = [
    *("info", "explain ab", "verify --deep", "report -o -", "count ab", "search ab", "export"),
    *(f"inspect {table}" for table in TABLES),
]
_generator = random.Random(2)
TEXTS = ["".join(_generator.choices("ab$", k=_generator.randrange(25))) for _ in range(12)]
REMOVED = 3


def fill(**options):
    with suffixdb.open("s.sdb", **options) as store:
        store.add_many(Record(text, f"n{id}") for id, text in enumerate(TEXTS))
        store.create_index("rosa", block=4)
        store.create_index("kgram", k=2)
        store.create_index("text")
        store.remove(REMOVED)
    return "s.sdb"


def suffixes():
    """Sorted as the BWT's rows are."""
    return sorted(
        (text[at:], id, at) for id, text in enumerate(TEXTS) for at in range(len(text) + 1)
    )


def run_all(cli, store):
    return [cli(name, store, *rest).out for name, *rest in map(str.split, READING)]


def test_reading_commands_change_nothing_even_on_read_only_files(cli):
    store = fill()
    data, answers = Path(store).read_bytes(), run_all(cli, store)
    assert Path(store).read_bytes() == data
    os.mkdir("media")
    Path("media/s.sdb").write_bytes(data)
    os.chmod("media/s.sdb", 0o444)
    assert run_all(cli, "media/s.sdb") == answers
    assert os.listdir("media") == ["s.sdb"]


def test_reading_commands_do_not_wait_for_a_writer_or_see_its_changes(cli):
    store = fill()
    counted = cli("count", store, "ab").out
    with suffixdb.open(store) as opened, opened.transaction() as change:
        change.add("ab" * 100)
        assert change.count("ab") > 100
        assert run_all(cli, store)[READING.index("count ab")] == counted


def test_an_empty_store_can_be_inspected(cli, make):
    store = make()
    cli("index", "create", store, "rosa")
    for table in ("segments", "strings", "bwt", "blocks"):
        assert cli("inspect", store, table).out == b""
    assert cli("info", store, "--json").records[0]["bits_per_symbol"] is None
    assert b"0 times" in cli("explain", store, "a").out
    assert b"No text yet" in cli("report", store, "-o", "-").out


def test_info_accounts_for_the_whole_file_and_advises_only_where_it_helps(cli):
    store = fill(segment_size=40)
    (figures,) = cli("info", store, "--json").records
    assert sum(figures["space"].values()) == os.path.getsize(store)
    assert figures["space"].keys() >= {"bwt", "labels", "rosa", "kgram", "text"}
    assert figures["text_bytes"] == sum(map(len, TEXTS)) - len(TEXTS[REMOVED])
    cli("compact", store, "--shrink")
    assert cli("info", store, "--json").records[0]["advice"] == []
    longest = max(range(len(TEXTS)), key=lambda id: len(TEXTS[id]) * (id != REMOVED))
    cli("remove", store, longest)
    assert f"Removed strings are {len(TEXTS[longest])} B" in cli("info", store).out.decode()


@pytest.mark.parametrize("table", TABLES)
def test_following_the_pages_lists_each_row_once(cli, table):
    store = fill(segment_size=60)

    def walk(limit):
        rows, options = [], []
        while True:
            page = cli("inspect", store, table, "--json", "--limit", limit, *options)
            assert len(page.records) <= limit
            rows += page.records
            if not page.err:
                return rows
            options = page.err.removeprefix("The next page:").split()

    everything = walk(10**12)
    assert len(everything) > 1
    assert walk(max(len(everything) // 7, 1)) == everything
    if table == "strings":
        live = [(id, f"n{id}", text) for id, text in enumerate(TEXTS) if id != REMOVED]
        assert [(row["id"], row["name"], row["text"]) for row in everything] == live


def test_bwt_rows_are_the_sorted_suffixes(cli):
    store = fill()
    rows = cli("inspect", store, "bwt", "--json", "--limit", 999).records
    assert [(row["suffix"], row["id"], row["offset"]) for row in rows] == suffixes()
    for row in rows:
        assert row["symbol"] == (TEXTS[row["id"]][row["offset"] - 1] if row["offset"] else None)
        assert row["dead"] == (row["id"] == REMOVED)
    chosen = cli("inspect", store, "bwt", "--json", "--limit", 999, "--pattern", "ba").records
    assert chosen == [row for row in rows if row["suffix"].startswith("ba")]


@pytest.mark.parametrize("pattern", ["ab$", "a", "bzab", "a" * 30])
def test_explain_shows_the_rows_of_each_suffix_of_the_pattern(cli, pattern):
    (found,) = cli("explain", fill(), pattern, "--json").records
    steps = found["segments"][0]["steps"]
    for taken, step in enumerate(steps, 1):
        rows = [row for row, one in enumerate(suffixes()) if one[0].startswith(pattern[-taken:])]
        assert list(range(step["low"], step["high"])) == rows
        assert step["live"] == sum(suffixes()[row][1] != REMOVED for row in rows)
    assert len(steps) == len(pattern) or not steps[-1]["rows"]
    assert found["count"] == steps[-1]["live"]
    assert steps[0]["records"] == ["1/bwt/0"]


def damage(store, key):
    """The header holds the key's part and column too, and ends 32 bytes after them."""
    data = bytearray(Path(store).read_bytes())
    header = key.part.to_bytes(8, "little") + key.column.encode().ljust(16, b"\0")
    at = -1
    while (at := data.find(header, at + 1)) >= 0:
        data[at + 41] ^= 1
    Path(store).write_bytes(data)


def test_damage_is_named_and_the_rest_is_salvaged(cli, make):
    make("sound " * 300)
    make("lost", "too")
    assert cli("verify", "s.sdb", "--deep").out == b""
    part = cli("inspect", "s.sdb", "segments", "--json").records[1]["part"]
    damage("s.sdb", Key(part, "bwt", 0))
    assert "It can be repaired" in cli("verify", "s.sdb", status=1).err
    assert cli("salvage", "s.sdb", "whole.sdb").out == b""
    damage("s.sdb", Key(part, "parity", 0))
    assert "Some of it may be lost" in cli("verify", "s.sdb", status=1).err
    problems = cli("verify", "s.sdb", "--json", status=1).records
    assert any(f"{part}/bwt/0" in one["problem"] for one in problems)
    assert "damaged" in (error := cli("get", "s.sdb", 1, status=2).err)
    assert "verify and salvage" in error
    assert cli("salvage", "s.sdb", "new.sdb").out == b"1-2\n"
    assert cli("export", "new.sdb").out == b"sound " * 300 + b"\n"
    (result,) = cli("salvage", "s.sdb", "newer.sdb", "--json").records
    assert (result["copied"], result["lost"]) == (1, [{"start": 1, "stop": 3}])


def test_salvage_names_the_strings_that_it_lost(cli):
    Path("notes.txt").write_text("one\ntwo\n")
    cli("add", "s.sdb", "notes.txt", "--format", "lines")
    for column in "bwt", "parity":
        damage("s.sdb", Key(1, column, 0))
    result = cli("salvage", "s.sdb", "new.sdb", "--json")
    assert result.records[0]["lost_names"] == [
        {"id": 0, "name": "notes.txt:1"},
        {"id": 1, "name": "notes.txt:2"},
    ]
    assert "Lost string 1: notes.txt:2" in result.err


def test_records_are_listed_when_the_store_does_not_open(cli, rivers):
    damage(rivers, Key(1, "head", 0))
    cli("info", rivers, status=2)
    rows = {row["key"]: row for row in cli("inspect", rivers, "records", "--json").records}
    assert [key for key, row in rows.items() if not row["sound"]] == ["1/head/0"]
    assert rows[f"{2**64 - 1}/manifest/0"]["contents"]["strings"] == 3
    assert rows["1/runs/0"]["contents"]["first"] == [
        {"overlap": 0, "string": 0, "id": 0, "offset": 0}
    ]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, text):
        self.texts.append(text)


def test_the_report_is_self_contained_and_keeps_markup_as_text(cli):
    name, text = "<script>alert(1)</script>", '"><img src=x onerror=alert(1)>&amp;'
    with suffixdb.open("<i>.sdb") as store:
        store.add(text, name=name)
        store.create_index("rosa", block=2)
        store.create_index("kgram", k=1)
    cli("report", "<i>.sdb", "-o", "report.html")
    source = Path("report.html").read_text("utf-8")
    page = Page(source)
    assert {name, text, "<i>.sdb", "<: 1", f"r: {text.count('r')}", "RoSA block sizes"} <= set(
        page.texts
    )
    assert "k-gram group sizes" in page.texts and "svg" in page.tags
    assert not page.tags & {"script", "img", "i", "link"}
    assert not page.attributes & {"src", "href", "onerror"}
    assert "url(" not in source and "@import" not in source
