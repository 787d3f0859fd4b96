import base64
import codecs
import gzip
import random
import re
from pathlib import Path

import pytest

import suffixdb
from suffixdb import Record
from suffixdb.tools.commands import search


def test_search_counts_in_characters_when_asked(cli, make):
    search = "search", make("雨 in Zürich", b"\xff\xe9 Z\xc3\xbcrich"), "Zür", "--characters"
    assert [(row[2], row[4]) for row in cli(*search).rows] == [("5", "Zür"), ("3", "Zür")]
    assert [(one["offset"], one["length"]) for one in cli(*search, "--json").records] == [
        (5, 3),
        (3, 3),
    ]
    assert [row[1:3] for row in cli(*search, "--bed").rows] == [["5", "8"], ["3", "6"]]


def test_count_prints_a_line_a_pattern(cli, make):
    store = make("--all -x", b"caf\xe9\tb\\")
    result = cli("count", store, b"\xe9\t", "\\", "no", "--", "--all", "-")
    assert result.out == b"1\t\\xe9\\t\n1\t\\\\\n0\tno\n1\t--all\n3\t-\n"


@pytest.mark.parametrize(
    "data",
    [
        b"ss\n\nOhio\ni \n",
        codecs.BOM_UTF8 + b"ss\r\nOhio\r\n\r\ni ",
        "ss\rOhio\ri \r\r".encode("utf-16"),
        gzip.compress(b"\nss\nOhio\ni \n", mtime=0),
    ],
)
def test_count_reads_patterns_as_people_save_them(cli, rivers, data):
    Path("patterns").write_bytes(data)
    result = cli("count", rivers, "-f", "patterns", "pp")
    assert result.rows == [["1", "pp"], ["3", "ss"], ["1", "Ohio"], ["0", "i "]]
    assert result.err.startswith("Left out 1 empty line.\nBlanks at the start or end of 1 line ")


def test_count_joins_a_pattern_that_spans_batches(cli, make, monkeypatch):
    monkeypatch.setattr("suffixdb.inputs.chunks.SIZE", 64)
    patterns = ["ab", "ab" * 200, "b", "ba" * 100]
    Path("patterns").write_text("\n".join(patterns))
    expected = [
        [count, one] for count, one in zip(["201", "2", "201", "101"], patterns, strict=True)
    ]
    assert cli("count", make("ab" * 201), "-f", "patterns").rows == expected


def test_search_gives_every_hit_in_order_with_its_name_and_context(cli, make, monkeypatch):
    monkeypatch.setattr(search, "HITS_AT_ONCE", 7)
    generator = random.Random(1)
    texts = ["".join(generator.choices("ab", k=generator.randrange(90))) for _ in range(30)]
    names = [f"n{id}" if id % 3 else None for id in range(30)]
    store = make(*map(Record, texts, names), segment_size=50)
    cli("remove", store, 4)
    expected = [
        [str(id), names[id] or "", str(at), text[:at][-4:], "aba", text[at + 3 : at + 7]]
        for id, text in enumerate(texts)
        for at in range(len(text))
        if id != 4 and text.startswith("aba", at)
    ]
    assert cli("search", store, "aba", "--width", 4).rows == expected
    some = cli("search", store, "aba", "--width", 4, "--limit", 9).rows
    assert len(some) == 9 and all(row in expected for row in some)
    ids = sorted({int(row[0]) for row in expected})
    assert cli("search", store, "aba", "-l", "--json").records == [
        {"id": id, "name": names[id]} for id in ids
    ]


@pytest.mark.parametrize("flags", [[], ["-l"], ["--bed"], ["--json"], ["--limit", "1"]])
def test_search_without_hits_exits_with_1(cli, rivers, flags):
    assert cli("search", rivers, "nile", *flags, status=1)[1:] == (b"", "")


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("-i", {"ignore_case": True}),
        ("--mismatches 1", {"mismatches": 1}),
        ("--edits 1", {"edits": 1}),
        ("--strand both", {"strand": "both"}),
        ("--anchor end", {"anchor": "end"}),
        ("--within 1", {"within": 1}),
        ("--within 2,0", {"within": [0, 2]}),
        ("--within 1-2", {"within": range(1, 3)}),
        ("--within 0:1:", {"within": (0, 1, None)}),
        (
            "-i --strand both --anchor start",
            {"ignore_case": True, "strand": "both", "anchor": "start"},
        ),
    ],
)
def test_each_flag_is_its_option(cli, make, flags, options):
    store = make("AACGTTAACG", "aacgAACGAAGG", "CGTTAACGAAG")
    with suffixdb.open(store) as opened:
        hits = opened.locate("AACG", **options)
        assert hits != opened.locate("AACG")
    records = cli("search", store, "AACG", "--json", *flags.split()).records
    for field in ("id", "offset", "length", "strand", "distance"):
        assert [record[field] for record in records] == getattr(hits, f"{field}s").tolist()
    assert cli("count", store, "AACG", *flags.split()).rows == [[str(len(hits)), "AACG"]]


def test_bed_names_a_sequence_by_its_first_word(cli):
    Path("g.fa").write_text(">chr1 the first\nGGAACCTT\n>chr2\nAGGTA\n")
    cli("add", "s.sdb", "g.fa")
    flags = "--strand", "both", "--mismatches", 1
    assert cli("search", "s.sdb", "AACCT", "--bed", *flags).rows == [
        ["chr1", "2", "7", "AACCT", "0", "+"],
        ["chr2", "0", "5", "AACCT", "1", "-"],
    ]
    assert cli("search", "s.sdb", "AACCT", *flags).rows[1][3:] == ["", "AGGTA", "", "-", "1"]


def test_a_terminal_highlights_the_match_unless_colour_is_off(cli, rivers, monkeypatch):
    shown = cli("search", rivers, "sou", terminal=True).out
    assert b"mis\x1b[1;31msou\x1b[mri" in shown
    assert re.sub(rb"\x1b\[[\d;]*m", b"", shown) == b"1 muddy:3: missouri\n"
    monkeypatch.setenv("NO_COLOR", "1")
    assert cli("search", rivers, "sou", terminal=True).out == b"1\tmuddy\t3\tmis\tsou\tri\n"


def test_json_keeps_bytes_that_are_not_utf8(cli, make):
    store = make(Record(b"\xff\xef\xbf\xbdx\xef\xbf\xbd", "n\udce9"))
    (hit,) = cli("search", store, "x", "--json").records
    assert base64.b64decode(hit["before_base64"]) == b"\xff\xef\xbf\xbd"
    assert base64.b64decode(hit["name_base64"]) == b"n\xe9"
    assert hit["after"] == "\ufffd" and "after_base64" not in hit


def test_overlap_counts_a_covered_byte_once(cli, make):
    store = make("the quick brown", "brown fox", "brown fox")
    Path("q.txt").write_text("a quick brown fox!\n\nnothing\n")
    line = "overlap", store, "q.txt", "--format", "lines", "--min-length", 5
    result = cli(*line)
    assert result.rows == [
        ["0", "q.txt:1", "18", "16", "0.8889", "1:13:1,8:17:2"],
        ["1", "q.txt:2", "0", "0", "0.0000", ""],
        ["2", "q.txt:3", "7", "0", "0.0000", ""],
    ]
    assert "1 of 3 strings, and cover 64.0%" in result.err
    first = cli(*line, "--json").records[0]
    assert (first["share"], first["spans"][1]) == (16 / 18, {"start": 8, "stop": 17, "count": 2})
    shown = cli(*line, terminal=True).out.decode()
    assert "88.9%" in shown and "brown fox" in shown
