"""Primers and reads as queries."""

import re
from pathlib import Path

import pytest

from suffixdb.inputs import chunks
from suffixdb.inspection import searches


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


@pytest.fixture
def primers(genome):
    Path("p.fa").write_text(">515F V4 forward\nGTGYC\nAGC\n>none\nCCCCCCCC\n>tail\nCCAGT\n")
    return "search", genome, "-f", "p.fa", "--dna"


def test_bed_has_the_primers_names(cli, primers):
    result = cli(*primers, "--strand", "both", "--bed")
    assert result.rows == [
        ["chr1", "2", "10", "515F", "0", "+"],
        ["chr2", "2", "10", "515F", "0", "-"],
        ["chr1", "15", "20", "tail", "0", "+"],
    ]
    assert result.err == ""


def test_every_other_output_names_the_pattern_too(cli, primers):
    assert cli(*primers, "--width", 1).rows == [
        ["0", "chr1 first", "2", "A", "GTGCCAGC", "A", "515F V4 forward"],
        ["0", "chr1 first", "15", "G", "CCAGT", "", "tail"],
    ]
    assert cli(*primers, "--mismatches", 0).rows[1][6:] == ["+", "0", "tail"]
    assert b"tail" in cli(*primers, terminal=True).out
    last = cli(*primers, "--json").records[1]
    assert (last["name"], last["pattern"], last["pattern_name"]) == ("chr1 first", "CCAGT", "tail")
    assert cli(*primers, "-l", "--strand", "both").rows == [["0", "chr1 first"], ["1", "chr2"]]


@pytest.mark.parametrize("limit", [[], ["--limit", 2], ["--limit", 5]])
def test_a_file_of_patterns_gives_what_each_gives_alone(cli, genome, monkeypatch, limit):
    monkeypatch.setattr(searches, "_HITS_EACH", 3)
    patterns = ["G", "GCC", "TT", "GTG", "CA"]
    Path("p").write_text("\n".join(patterns))
    alone = [row for one in patterns for row in cli("search", genome, one, "--bed").rows]
    found = cli("search", genome, "-f", "p", "--bed", *limit).rows
    assert found == alone if not limit else all(row in alone for row in found)
    for one in patterns:
        hits = sum(row[3] == one for row in alone)
        assert sum(row[3] == one for row in found) == min([hits, *limit[1:]])


@pytest.mark.parametrize("flags", [[], ["-l"]])
def test_an_empty_file_of_patterns_finds_nothing(cli, genome, flags):
    Path("p").write_text("")
    assert cli("search", genome, "-f", "p", *flags, status=1).out == b""


def test_names_that_collide_in_bed_give_one_warning(cli):
    Path("g.fa").write_text("> seq 0\nACGT\n> seq 1\nACGG\n>other\nTTTT\n")
    Path("p.fa").write_text(">p 1\nTTT\n>p 2\nTTTT\n")
    cli("add", "s.sdb", "g.fa")
    for pattern in "ACG", "ACGG":
        assert cli("search", "s.sdb", pattern, "--bed").err.count("strings are 'seq'") == 1
    assert cli("search", "s.sdb", "TTT", "--bed").err == ""
    assert "patterns are 'p'" in cli("search", "s.sdb", "-f", "p.fa", "--bed").err


def test_codes_that_find_nothing_in_sequences_give_a_hint(cli, genome):
    for pattern in "GTGYCAGC", "gtgccagc", "GUGCCAGC":
        result = cli("count", genome, pattern, pattern)
        assert result.rows[0][0] == "0" and result.err.count("--dna") == 1
        assert "--dna" in cli("search", genome, pattern, status=1).err
        assert cli("count", genome, pattern, "--dna")[1:] == (f"1\t{pattern}\n".encode(), "")
    assert cli("count", genome, "CCCCCC", "not DNA").err == ""
    Path("prose").write_text("the long river")
    cli("add", "prose.sdb", "prose")
    assert cli("count", "prose.sdb", "HAND").err == ""


def test_soft_masked_bases_are_told_of_and_found_two_ways(cli):
    Path("g.fa").write_text(">c\nGGTTAGGGttagggttagggCC\n")
    assert "lower-case" in cli("add", "s.sdb", "g.fa").err
    cli("add", "upper.sdb", "g.fa", "--upper")
    counts = [("s.sdb",), ("s.sdb", "--dna"), ("upper.sdb",)]
    assert [cli("count", *how, "TTAGGG").rows[0][0] for how in counts] == ["1", "3", "3"]


@pytest.mark.parametrize(
    ("region", "offsets"),
    [
        ("chr1", [2, 12]),
        ("chr1 first", [2, 12]),
        ("chr1:2:7", [2]),
        ("chr1:3:", [12]),
        ("chr1:3-7", [2]),
        ("chr1:4-1,000", [12]),
        ("chr1:4-", [12]),
        ("0:3:", [12]),
    ],
)
def test_a_region_is_given_by_its_sequences_name(cli, genome, region, offsets):
    rows = cli("search", genome, "GTGCC", "--within", region, "--strand", "both").rows
    assert [int(row[2]) for row in rows] == offsets


def test_a_name_may_be_a_number_or_look_like_a_region(cli):
    Path("g.fa").write_text(">1\nAAAA\n>x:1-2\nAAA\n>x\nAAAAA\n>twin\nA\n>twin\nA\n")
    cli("add", "s.sdb", "g.fa")
    for region, count in {"1:1-9": "4", "x:1-2": "3", "x:2-3": "2", "twin": "2"}.items():
        assert cli("count", "s.sdb", "A", "--within", region).rows[0][0] == count
    for region, cause in {"y:1-2": "named 'y'", "twin:1-1": "2 strings", "x:0-2": "from 1"}.items():
        assert cause in cli("count", "s.sdb", "A", "--within", region, status=2).err


def test_an_id_that_is_also_a_chromosomes_name_is_warned_of(cli):
    Path("g.fa").write_text(">1 dna\nAAAA\n>2 dna\nAA\n")
    cli("add", "s.sdb", "g.fa")
    for region, count, warns in ("1", "2", True), ("1:0:9", "2", True), ("1:1-", "4", False):
        result = cli("count", "s.sdb", "A", "--within", region)
        assert (result.rows[0][0], "give 1:1-" in result.err) == (count, warns)
    assert cli("count", "s.sdb", "A", "--within", "0").err == ""


def test_get_takes_a_range_as_samtools_does(cli, genome):
    for bounds in "3-7", "2:7":
        assert cli("get", genome, "--name", "chr1", "--range", bounds).out == b"GTGCC"


def test_the_pattern_that_is_not_dna_is_shown(cli, genome):
    for flag in "--dna", "--strand=both":
        assert "'GTIC' holds 'I'" in cli("count", genome, "ACGT", "GTIC", flag, status=2).err


def test_overlap_can_look_at_both_strands(cli, genome):
    Path("q.fa").write_text(">r\nACTGGCACTTGC\n")
    line = "overlap", genome, "q.fa", "--min-length", 12
    assert cli(*line).rows[0][3] == "0" and cli(*line, "--strand", "both").rows[0][3] == "12"


def test_the_commands_of_the_guide_run(cli):
    Path("assemblies").mkdir()
    Path("assemblies/g.fa").write_text(">chr1\n" + "gattaca" * 120)
    Path("reads.fq.gz").write_text("@r\nGATTACA\n+\nIIIIIII\n")
    Path("primers.fa").write_text(">p\nGAYTACAGATTACA\n")
    page = (Path(__file__).parents[2] / "docs/sequences.md").read_text("utf-8")
    outputs = [cli(*line.split()[1:]).out for line in re.findall("^suffixdb .*", page, re.M)]
    assert len(outputs) == 7 and all(outputs[2:]) and len(outputs[5]) == 600
