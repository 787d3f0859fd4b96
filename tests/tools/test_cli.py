import os
import pty
import signal
import subprocess
from pathlib import Path

import pytest

import suffixdb

NEED_A_STORE = [
    *("remove 0", "remove 0 --dry-run", "count a", "search a", "overlap f", "get 0", "export"),
    *("compact", "compact --shrink", "backup new", "info", "inspect strings", "inspect records"),
    *("explain a", "verify", "salvage new", "report -o new"),
]


@pytest.mark.parametrize("line", NEED_A_STORE)
def test_only_add_creates_a_store(cli, line):
    name, *rest = line.split()
    assert "s.sdb: no such" in cli(name, "s.sdb", *rest, status=2).err.lower()
    assert os.listdir() == []


def test_index_creates_no_store(cli):
    for action in ("create", "drop"):
        assert "no such store" in cli("index", action, "s.sdb", "rosa", status=2).err
    assert os.listdir() == []


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("serach s.sdb a", "No such command"),
        ("index", "Missing command"),
        ("index create s.sdb", "Missing argument"),
        ("count s.sdb", "Give a PATTERN"),
        ("count s.sdb --verbose", "Put -- before a pattern"),
        ("count s.sdb -f missing", "missing: No such file"),
        ("search s.sdb a --width -1", "at least 0"),
        ("search s.sdb a --within 5-2", "FIRST-LAST"),
        ("search s.sdb a --using rosa", "no 'rosa' index"),
        ("search s.sdb a --bed --json", "cannot be combined"),
        ("get s.sdb 99999999999999999999999", "no string has id 99999999999999999999999"),
        ("get s.sdb 0 --range 5", "START:STOP"),
        ("remove s.sdb", "Say what to remove"),
        ("remove s.sdb 0 -i", "--ignore-case applies only to --containing"),
        ("remove s.sdb -i", "Say what to remove"),
        ("remove s.sdb --where n=1 -i", "--ignore-case applies only to --containing"),
        ("remove s.sdb 0 --where n=1", "--where applies only to --containing"),
        ("remove s.sdb muddy", "give a name with --name"),
        ("get s.sdb muddy", "give a name with --name"),
        ("put s.sdb todo -milk", "Put -- before a text"),
        ("compact s.sdb --memory lots", "memory must be"),
        ("index create s.sdb rosa --k 3", "no option 'k'"),
        ("index drop s.sdb kgram", "no 'kgram' index"),
        ("inspect s.sdb blocks", "no rosa index"),
        ("inspect s.sdb bwt --segment 1", "no segment 1"),
        ("inspect s.sdb records --start x", "not a key"),
        ("backup s.sdb s.sdb", "never replaces"),
        ("info .", "not a store"),
    ],
)
def test_a_mistake_is_one_line_that_names_its_cause(cli, rivers, line, message):
    result = cli(*line.split(), status=2)
    assert message in result.err
    assert result.out == b""


def test_the_version_is_that_of_the_installed_package(cli, monkeypatch):
    monkeypatch.setattr("importlib.metadata.version", {"suffixdb": "4.5"}.get)
    assert cli("--version").out == b"suffixdb 4.5\n"


def test_an_empty_pattern_is_refused(cli, rivers):
    assert "must not be empty" in cli("count", rivers, "", status=2).err


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (RuntimeError("two\nlines \x1b[2J"), r"unexpected RuntimeError: two\nlines \x1b[2J"),
        (MemoryError(), "out of memory"),
        (KeyError(3), "unexpected KeyError: 3"),
    ],
)
def test_whatever_is_raised_becomes_one_safe_line(cli, monkeypatch, error, message):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr(suffixdb, "open", fail)
    assert cli("count", "s.sdb", "a", status=2).err == f"suffixdb: {message}\n"


def test_a_closed_pipe_ends_quietly(make, spawn):
    process = spawn("search", make("ab" * 50_000), "a")
    assert process.stdout.readline().startswith(b"0\t\t0\t\ta\tbab")
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_full_disk_is_an_error(rivers, spawn):
    with open("/dev/full", "wb") as full:
        process = spawn("get", rivers, "0", stdout=full)
    assert (process.stderr.read(), process.wait()) == (b"suffixdb: No space left on device\n", 2)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_add_ends_quietly_and_leaves_nothing(spawn, number):
    inherited = signal.signal(number, signal.SIG_DFL)  # a background job ignores Ctrl-C
    process = spawn("add", "s.sdb", "-", "--format", "lines", stdin=subprocess.PIPE)
    signal.signal(number, inherited)
    process.stdin.write(b"more than a pipe holds\n" * 10_000)
    process.stdin.flush()
    assert os.path.exists("s.sdb")
    process.send_signal(number)
    assert (process.communicate(timeout=60)[1], process.returncode) == (b"", -number)
    assert os.listdir() == []


def test_count_imports_nothing_that_it_does_not_need(rivers, spawn):
    out, imports = spawn("count", rivers, "ss", python=("-X", "importtime")).communicate()
    assert out == b"3\tss\n"
    loaded = {line.rpartition("|")[2].strip() for line in imports.decode().splitlines()}
    assert "suffixdb.tools.escaping" in loaded
    unwanted = ("rich", "suffixdb.inputs", "suffixdb.transforms", "suffixdb.tools.json_output")
    assert not [name for name in loaded if name.startswith(unwanted)]


def test_one_ctrl_d_ends_typed_input(rivers, spawn):
    ours, theirs = pty.openpty()
    with open(ours, "wb", buffering=0) as keyboard, open(theirs, "rb") as terminal:
        process = spawn("count", rivers, "-f", "-", stdin=terminal)
        keyboard.write(b"ss\n\x04")
        assert process.communicate(timeout=60) == (b"3\tss\n", b"")


def test_progress_shows_on_a_terminal_only(cli, on_terminal):
    Path("a.txt").write_text("text")
    assert b"reading" in on_terminal("add", "s.sdb", "a.txt")
    assert cli("add", "s.sdb", "a.txt").err.startswith("Added 1 string")


def test_the_demo_finds_then_removes_and_leaves_nothing(cli, monkeypatch, tmp_path):
    library = tmp_path / "library"
    (library / "site-packages").mkdir(parents=True)
    for name in ("parse.py", "site-packages/other.py", "notes.txt"):
        (library / name).write_text("def urlsplit(self): ...")
    (library / "os.py").write_text("self")
    monkeypatch.setattr("sysconfig.get_path", lambda name: str(library))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    before, _, after = cli("demo").out.decode().partition("suffixdb remove")
    assert "stdlib/parse.py\t0\t" in before and "\n2\tself\n" in before
    assert "nothing found" in after and "\n1\tself\n" in after
    assert "\nparse.py:1:def urlsplit(" in after and "\nnew.py-2-    return url" in after
    assert os.listdir() == ["library"]
