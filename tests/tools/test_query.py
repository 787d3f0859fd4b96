import pytest

from suffixdb import Record


@pytest.fixture
def notes(make):
    return make(
        Record("Zürich lies on a river", "a.txt", {"day": 9, "tag": "x"}),
        Record("river\triver \x1b[31m", "b.md", {"day": 10}),
        Record("a lake", "c.txt", {"day": 11}),
    )


def test_a_pipe_gets_a_line_a_string(cli, notes):
    assert cli("query", notes, "river", "--width", 7).out == (
        b"0\ta.txt\ts on a river\n1\tb.md\triver\\triver \n"
    )
    ranked = cli("query", notes, "river", "--order", "rank").rows
    assert [row[0] for row in ranked] == ["1", "0"]
    assert float(ranked[0][3]) > float(ranked[1][3])


@pytest.mark.parametrize(
    ("arguments", "ids"),
    [
        (["--any", "lake", "--any", "lies"], [0, 2]),
        (["a", "--not", "river"], [2]),
        (["--where", "day>=10", "--order", "newest"], [2, 1]),
        (["river", "--where", "tag=x"], [0]),
        (["-g", "*.txt", "--offset", 1], [2]),
        (["zurich", "-i", "--ignore-accents"], [0]),
        (["r", "--limit", 1], [0]),
    ],
)
def test_flags_pick_the_strings(cli, notes, arguments, ids):
    assert [one["id"] for one in cli("query", notes, *arguments, "--json").records] == ids


def test_a_terminal_shows_highlights_and_no_stored_escape(cli, notes, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    out = cli("query", notes, "river", "-g", "*.md", terminal=True).out
    assert out.count(b"\x1b[1;31mriver\x1b[m") == 2
    assert b"\\x1b[31m" in out


def test_the_status_tells_an_empty_page_from_a_mistake(cli, notes):
    assert cli("query", notes, "sea", status=1).out == b""
    assert "PATTERN" in cli("query", notes, status=2).err
    assert "--order" in cli("query", notes, "a", "--order", "oldest", status=2).err


def test_explain_traces_a_spelling_that_occurs(cli, notes):
    (found,) = cli("explain", notes, "RIVER", "-i", "--json").records
    assert found["count"] == found["segments"][0]["steps"][-1]["live"] == 3
    assert b"Spellings: 'river' 3" in cli("explain", notes, "RIVER", "-i").out
