"""`detect` reads each file as what it is. `auto` stores what it always has, and warns."""

import pytest
from reading import COMPRESSORS, read_path, tar_of

FASTA = b">c\nGGACGT\nTTGGCA\n"
DISGUISED = {
    "g.fa.txt": (FASTA, "FASTA"),
    "genome.txt.gz": (COMPRESSORS["gz"](FASTA), "FASTA"),
    "titled": (b"My sequences\r\n" + FASTA.replace(b"\n", b"\r\n"), "FASTA"),
    "reads.txt": (b"@c\nGGACGTTTGGCA\n+\nIIIIIIIIIIII\n", "FASTQ"),
    "posts": (b'{"text": "GGACGT\\u0054TGGCA"}\n', "JSON Lines"),
    "t.CSV": (b'id,text\n1,"GGACGTTTGGCA"\n', "CSV"),
    "export.txt": (b"id;Text\n1;GGACGTTTGGCA\n", "CSV"),
    "export": (b"id\ttext\n1\tGGACGTTTGGCA\n", "TSV"),
    "all.tar.xz": (COMPRESSORS["xz"](tar_of({"g.fasta": FASTA})), "a tar archive"),
}


@pytest.mark.parametrize("name", DISGUISED)
@pytest.mark.parametrize("in_folder", [False, True])
def test_auto_warns_where_detect_reads(tmp_path, name, in_folder):
    data, title = DISGUISED[name]
    (tmp_path / name).write_bytes(data)
    path = tmp_path if in_folder else tmp_path / name
    found = read_path(path)
    assert found.format == "file"
    assert f"{name} looks like {title}" in found.warning and "--format detect" in found.warning
    assert read_path(path, format="detect").texts == [b"GGACGTTTGGCA"]
    assert read_path(path, format="file").warning is None


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("mail.txt", b"Hello\n> a quote\nThanks\n"),
        ("run.bat", b"@echo off\nexit\n"),
        ("tool.py", b"@cache\ndef text(a, b):\n    pass\n"),
        ("package.json", b'{\n  "name": "x",\n  "text": "y"\n}\n'),
        ("list.json", b'[{"a": 1}]'),
        ("poem.txt", b"text, and more\nof it\n"),
        ("notes", b"PAR1 is how Parquet begins"),
    ],
)
def test_other_files_stay_whole_without_a_warning(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    for format in "auto", "detect":
        found = read_path(tmp_path, format=format)
        assert (found.texts, found.warning) == ([data], None)


def test_a_folder_gives_one_warning_for_each_cause(tmp_path):
    for number in range(5):
        (tmp_path / f"{number}.fasta").write_bytes(FASTA)
        (tmp_path / f"{number}.txt").write_bytes(b"caf\xe9")
    first, second = read_path(tmp_path).tally.conclude()
    assert "and 2 more look like FASTA" in str(first) and "2 more are not UTF-8" in str(second)
    assert isinstance(first, UserWarning) and isinstance(second, UserWarning)


def test_among_many_files_a_table_without_the_field_stays_whole(tmp_path):
    (tmp_path / "a.csv").write_bytes(b"x,y\n1,2\n")
    (tmp_path / "b.jsonl").write_bytes(b'{"x": "1"}\n')
    found = read_path(tmp_path, format="detect")
    assert found.format == "file" and "b.jsonl were stored whole" in found.warning
    assert read_path(tmp_path, format="detect", field="x").texts == [b"1", b"1"]


def test_a_field_that_did_nothing_is_told_of(read_file):
    assert "--field" in read_file("notes.txt", b"words", field="body").warning
