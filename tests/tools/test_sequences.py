"""Primers and reads as queries."""

from pathlib import Path

import pytest

from suffixdb.inputs import chunks


@pytest.fixture
def genome(cli):
    Path("g.fa").write_text(">chr1 first\nAAGTGCCAGCAAGTGCCAGT\n>chr2\nTTGCTGGCACTT\n")
    cli("add", "s.sdb", "g.fa")
    return "s.sdb"


@pytest.mark.parametrize("size", [1, 7, chunks.SIZE])
def test_overlap_names_every_query(cli, genome, monkeypatch, size):
    monkeypatch.setattr(chunks, "SIZE", size)
    Path("q.fa").write_text(">a\nGGTT\n>b\nAGGG\n")
    assert [row[1:3] for row in cli("overlap", genome, "q.fa").rows] == [["a", "4"], ["b", "4"]]


@pytest.mark.parametrize(
    ("name", "text", "flags"),
    [
        ("p.fa", ">p1\nGTGCC\nAGT\n", []),
        ("primers.txt", ">p1\r\nGTGCC\r\nAGT", []),
        ("p.fq", "@p1\nGTGCCAGT\n+\nIIIIIIII\n", []),
        ("p.csv", "Name,Seq\np1,gtgccagt\n", ["--format", "csv", "--field", "seq", "--upper"]),
    ],
)
def test_count_takes_named_patterns(cli, genome, name, text, flags):
    Path(name).write_text(text)
    assert cli("count", genome, "-f", name, *flags).rows == [["1", "GTGCCAGT", "p1"]]
    (record,) = cli("count", genome, "-f", name, "--json", *flags).records
    assert record == {"count": 1, "pattern": "GTGCCAGT", "name": "p1"}


def test_patterns_that_only_begin_like_a_header_stay_lines(cli, genome):
    Path("p").write_text(">=\nreturn\n")
    assert cli("count", genome, "-f", "p").rows == [["0", ">="], ["0", "return"]]
