"""`suffixdb grep`, with ripgrep as the oracle."""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import suffixdb

ROOT = Path(__file__).parents[2]
RIPGREP = Path(sys.executable).with_name("rg")
ODD_FILES = {
    "odd/dos.txt": b"int one;\r\n\r\nstatic int two;\r\nlone\rreturn 0;\r\nreturn",
    "odd/latin.txt": b"caf\xe9 int x;\n\x1b[31mreturn\tred\n",
    "odd/words [1].txt": "café caf\nCAFÉ -x- a-x\n\nΣίσυφος int\n".encode(),
    "odd/empty.txt": b"",
    "odder.txt": b"\n\nint\n",
}


@pytest.fixture(scope="module")
def tree(tmp_path_factory):
    """Some of this project's own source, and a store that follows it."""
    folder = tmp_path_factory.mktemp("grep") / "tree"
    shutil.copytree(ROOT / "ffi/kernels/fm", folder / "fm")
    (folder / "odd").mkdir()
    for name, data in ODD_FILES.items():
        (folder / name).write_bytes(data)
    (folder.parent / "patterns").write_bytes(b"^static\r\nreturn [01];\n")
    with suffixdb.open(folder.parent / "s.sdb") as store, pytest.warns(match="not UTF-8"):
        store.sync(folder)
    return folder


def by_file(output):
    """Our lines have no CR at their ends, and come in the order of their ids."""
    rows = output.replace(b"\r\n", b"\n").split(b"\n")
    return sorted(rows, key=lambda row: row.split(b".")[0]) if b"--" not in rows else rows


@pytest.mark.parametrize(
    "line",
    [
        "int",
        r"'^static \w+ \w+\('",
        "';$'",
        "'^$'",
        "'' odd",
        "-i 'café|σίσυφοσ'",
        "-S 'sdb_fail\\S'",
        "-S 'SDB_fail|Σίσυφος'",
        "-i -S Int",
        "-S -i Int",
        "-w caf 'odd/words [1].txt'",
        "-w -e -x- -e 'row|rows'",
        "-F '[0]'",
        "-F -e '*/' -e '->'",
        "-f ../patterns",
        "-l return",
        "-l '^$'",
        "-l -w 'row|x?'",
        "-c return",
        "-c -o -w i",
        "-o '[0-9]{2,}'",
        "-m 2 int",
        "-m 0 int",
        "-c -m 3 int",
        "-c e",
        "-c ''",
        "-c '^$|x*$'",
        "-c -w 'row|x?'",
        "-c -w -i 'caf.|i'",
        "-c '[^a]{3}$'",
        "-m 1 e",
        "-m 3 -w 'i|int'",
        "-m 2 -C 2 ';'",
        "-m 2 -o t",
        "-m 1 -A 3 include fm/locate.c",
        "-N int odd",
        "-N -n int odd/ odder.txt",
        "-A 2 return odd",
        "-B 3 -w while fm",
        "-C 2 -A 0 'static int' fm odd",
        "-C 1 -o return odd",
        "--vimgrep 'row\\b'",
        "--vimgrep -C 1 two",
        "-g '*.h' -g '!dead*' uint32_t",
        "uint32_t fm -g '*.h'",
        "include fm/locate.c odd -g '*.h'",
        "'no such (text|line)'",
    ],
)
def test_the_output_is_ripgreps(tree, cli, monkeypatch, line):
    monkeypatch.chdir(tree)
    words = shlex.split(line)
    flags = "--no-config --crlf --sort path -n -H --no-heading".split()  # noqa: SIM905
    run = {"capture_output": True, "stdin": subprocess.DEVNULL}
    theirs = subprocess.run([RIPGREP, *flags, *words], **run)
    assert theirs.stderr == b""
    ours = cli("grep", "../s.sdb", *words, status=theirs.returncode)
    assert by_file(ours.out) == by_file(theirs.stdout)


def test_a_terminal_gets_groups_and_colours_but_no_stored_escapes(make, cli):
    store = make(suffixdb.Record(b"a\x1b[2Jb \xff\tb\nc", "x\x1b]0;y\n"), "b")
    shown = cli("grep", store, "b", "-A1", terminal=True).out.decode()
    red, green = "\x1b[1;31mb\x1b[m", "\x1b[32m{}\x1b[m".format
    assert shown.split("\n") == [
        "\x1b[35mx\\x1b]0;y\\n\x1b[m",
        f"{green(1)}:a\\x1b[2J{red} \\xff\t{red}",
        f"{green(2)}-c",
        "",
        "\x1b[35m1\x1b[m",
        f"{green(1)}:{red}",
        "",
    ]
    for flags in ["--color=never"], ["--vimgrep"], ["--json"], ["-l", "--color=never"]:
        assert b"\x1b" not in cli("grep", store, "b", *flags, terminal=True).out
    forced = cli("grep", store, "b", "--color=always").out
    assert red.encode() in forced and b"\x1b[2J" not in forced


def test_json_where_and_bytes_that_are_not_utf8(make, cli):
    store = make(*(suffixdb.Record(b"x\ncaf\xe9", f"n{day}", {"day": day}) for day in (1, 2)))
    assert cli("grep", store, b"f\xe9$", "--where", "day>1", "--json").records == [
        {"id": 1, "name": "n2", "number": 2, "offset": 2, "spans": [[2, 4]]}
        | {"text": "caf\ufffd", "text_base64": "Y2Fm6Q=="}
    ]


def test_strings_added_as_lines_print_as_their_file(cli):
    Path("a.log").write_text("up\ndown\n\nup\nup\n")
    cli("add", "s.sdb", "a.log", "--format", "lines")
    assert cli("grep", "s.sdb", "down", "-C1").out == b"a.log-1-up\na.log:2:down\na.log-3-\n"
    assert cli("grep", "s.sdb", "-c", "up|^$", "a.log").out == b"a.log:4\n"
    assert cli("grep", "s.sdb", "-m2", "up", "-g", "*.log").out == b"a.log:1:up\na.log:4:up\n"


def test_a_path_is_a_whole_part_of_a_name(make, cli):
    names = "src/a", "src2/a", "lib/src/a", "/abs/a", "./dot/a"
    store = make(*(suffixdb.Record("x", name) for name in names))
    for path, name in ("./src/", "src/a"), ("/abs", "/abs/a"), ("dot/a", "./dot/a"):
        assert cli("grep", store, "-l", "x", path).rows == [[name]]
    assert len(cli("grep", store, "-l", "x", ".").rows) == len(names)
    assert "no name is at or below sr" in cli("grep", store, "x", "sr", status=1).err


def test_faults_are_told_in_a_line(rivers, cli):
    assert "missing )" in cli("grep", rivers, "a(", status=2).err
    assert "line feed" in cli("grep", rivers, r"a\n", status=2).err
    assert "PATTERN" in cli("grep", rivers, status=2).err
    assert "--json" in cli("grep", rivers, "a", "-l", "--json", status=2).err
    assert cli("grep", rivers, "-f", os.devnull, status=1).out == b""


def test_the_other_commands_take_regex(make, cli):
    store = make("é1\né22", "e")
    assert cli("count", store, "--regex", r"^.\d+$").rows[0][0] == "2"
    assert [row[4] for row in cli("search", store, "--regex", r"^.\d+").rows] == ["é1", "é22"]
    assert len(cli("query", store, "--regex", "^.$", "--not", "^..$").rows) == 1
    cli("remove", store, "--containing", "^.2", "--regex")
    assert cli("grep", store, ".").out == b"1:1:e\n"


def test_each_of_several_patterns_must_be_an_expression_by_itself(cli, rivers):
    assert "a)(b" in cli("grep", rivers, "-e", "a)(b", "-e", "x", status=2).err


def test_habits_from_other_greps_are_answered(make, cli):
    store = make("a word", r"<tag> \\")
    assert "-g '*.c'" in cli("grep", store, "-tc", "word", status=2).err
    assert "Put --" in cli("grep", store, "--word-of-mine", status=2).err
    for pattern, hint in (r"\<word\>", "-w"), (r"a\|b", "either"), ("[a-z&&[^w]]{4}", "class"):
        assert hint in cli("grep", store, pattern, status=1).err
        assert hint in cli("grep", store, "-c", pattern, status=1).err
        assert cli("grep", store, "-F", pattern, status=1).err == ""
    assert cli("grep", store, r"\<tag\>").err == cli("grep", store, r"x\\<", status=1).err == ""


def test_sync_says_why_it_took_nothing_and_what_a_prefix_does(cli):
    Path("d").mkdir()
    Path("d/a").write_text("x")
    Path("d/.ignore").write_text("*")
    assert "--no-ignore" in cli("sync", "s.sdb", "d").err
    assert "give 'logs/'" in cli("sync", "s.sdb", "d", "--no-ignore", "--prefix", "logs").err
    for prefix in "logs", "logs/":
        assert "hint" not in cli("sync", "s.sdb", "d", "--no-ignore", "--prefix", prefix).err
