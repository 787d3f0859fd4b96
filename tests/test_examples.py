"""Runs the programs in `examples` as a user would."""

import json
import random
import runpy
import sys
from pathlib import Path

import naive_searches
import pytest

import suffixdb

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def run(monkeypatch, capsys):
    def run_example(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out.splitlines()

    return run_example


def test_a_folder_stays_searchable_as_it_changes(run, tmp_path):
    folder = tmp_path / "notes"
    folder.mkdir()
    for name, text in {"a": "first\nthe Danube flows\n", "b": "danube", "c": "Rhine"}.items():
        (folder / name).write_text(text)
    arguments = "searchable_folder.py", tmp_path / "notes.sdb", folder, "DANUBE"
    kept = f"{folder}/a:10: the Danube flows"
    assert run(*arguments) == ["3 of 3 files indexed anew", kept, f"{folder}/b:0: danube"]
    (folder / "b").unlink()
    (folder / "c").write_text("no danube")
    assert run(*arguments) == ["1 of 2 files indexed anew", kept, f"{folder}/c:3: no danube"]


def test_reads_are_screened_against_a_genome(run, tmp_path):
    rng = random.Random(1)
    genome, foreign = (bytes(rng.choices(b"ACGT", k=size)) for size in (2000, 60))
    (tmp_path / "genome.fa").write_bytes(b">chr\n" + genome[:1000] + genome[1000:].lower())
    reads = {
        b"exact": genome[100:160],
        b"foreign": foreign,
        b"masked": naive_searches.reverse_complement(genome[1500:1530] + b"N" + genome[1531:1560]),
    }
    records = (b"@%s\n%s\n+\n%s\n" % (name, bases, b"I" * 60) for name, bases in reads.items())
    (tmp_path / "reads.fq").write_bytes(b"".join(records))
    output = run("screen_reads.py", tmp_path / "genome.fa", tmp_path / "reads.fq")
    assert output == ["exact\tchr\t100\t+\t0", "masked\tchr\t1500\t-\t1"]


def test_a_test_set_is_checked_for_overlap(run, tmp_path):
    text = "".join(random.Random(2).choices("abcdefgh ", k=500))
    items = [text[:40] + "?" * 60, text[100:175] + "?" * 25, "", text[200:300]]
    for name, texts in ("corpus", [text]), ("test", items):
        (tmp_path / name).write_text("".join(json.dumps({"text": one}) + "\n" for one in texts))
    output = run("check_overlap.py", tmp_path / "corpus", tmp_path / "test")
    assert output == ["line 2: 75% is in the corpus", "line 4: 100% is in the corpus"]


def test_notes_are_edited_paged_and_searched_as_they_are_typed(run, tmp_path):
    assert run("notes.py", tmp_path / "notes.sdb") == [
        "Baked zucchini bread on day 3." + " Again." * 4,
        "day 3, day 11, day 10, day 9",
        "day 8, day 7, day 6, day 5",
        "day 4, day 2, day 1",
        *("'z': 10+", "'zu': 10+", "'zur': 1", "'zuri': 1"),
        "Night train to <b>Züri</b>ch &lt;8 h&gt;",
    ]


def test_notes_take_accents_however_they_are_typed(tmp_path):
    with suffixdb.open(tmp_path / "notes.sdb") as store:
        notes = runpy.run_path(str(EXAMPLES / "notes.py"))["Notes"](store)
        notes.save(1, "caf\xe9", "old")
        notes.save(1, "cafe\u0301", "cr\xe8me")
        (result,) = notes.search(1, "\u0301").results
        assert notes.search(1, "cre\u0300 \u0301").results[0].snippet_html == "<b>cr\xe8</b>me"
        assert notes.load(1, "caf\xe9") == result.snippet_html == "cr\xe8me"
        assert notes.delete(1, "cafe\u0301")
        with pytest.raises(KeyError, match="caf"):
            notes.append(1, "caf\xe9", "more")
