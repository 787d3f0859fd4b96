"""`sync`, against ripgrep's choice of files and against the folder itself."""

import gc
import gzip
import os
import random
import shutil
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

import pytest
from reading import zip_of

import suffixdb
from suffixdb.inputs import chunks, inputs, stamps

RIPGREP = shutil.which("rg", path=f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.delenv("XDG_CONFIG_HOME", raising=False)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "d").mkdir()
    return tmp_path / "d"


@pytest.fixture
def opened(monkeypatch):
    """The names of the files that are read."""
    names, read = set(), inputs.Input.chunks
    monkeypatch.setattr(inputs.Input, "chunks", lambda one: names.add(one.name) or read(one))
    return names


def write(files, under="d"):
    for name, data in files.items():
        path = Path(under, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data.encode() if isinstance(data, str) else data)


def contents(store):
    found = {store.describe(id).name: text for id, text in store.items()}
    assert len(found) == len(store)
    return found


def ripgreps(folder, *flags):
    line = [RIPGREP, "--no-config", "--files", "--null", *flags, "-g", "!.git"]
    listed = subprocess.run(line, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL).stdout
    return set(map(os.fsdecode, listed.split(b"\0")[:-1]))


def test_a_store_follows_random_changes(store, folder):
    chance, files = random.Random(1), {"stays": b"x"}
    write(files)
    assert store.sync("d") == (1, 0, 0, {})
    for _ in range(12):
        before = dict(files)
        for name in chance.sample([f"{a}{b}" for a in ("", "s/", "s/t/") for b in "abc"], 4):
            if name in files and chance.random() < 0.4:
                (folder / name).unlink()
                del files[name]
            else:
                files[name] = chance.choice([b"", b"ab", b"ba", b"a\r\nb"])
                write({name: files[name]})
        same = len(before.items() & files.items())
        assert store.sync("d") == (len(files) - same, len(before) - same, same, {})
        assert contents(store) == files
    assert store.verify(deep=True) == []


def test_it_owns_only_what_its_prefix_added(store, folder):
    write({"a": "one", "b": "two"})
    store.add("by hand", name="a")
    store.add_file("d/b")
    store.sync("d")
    store.sync("d", prefix="v2/")
    (folder / "a").unlink()
    assert store.sync("d") == (0, 1, 1, {})
    names = [store.describe(id).name for id in store.ids()]
    assert names == ["a", "d/b", "b", "v2/a", "v2/b"]


@pytest.mark.parametrize("move", [shutil.move, shutil.copytree])
def test_the_folder_and_the_store_may_move(open_store, move):
    write({"a": "one", "b": "two"})
    with suffixdb.open("d/s.sdb") as store:
        store.sync("d")
        store.compact()
    move("d", "e")
    write({"b": "TWO"}, "e")
    store = open_store("e/s.sdb")
    assert store.sync("e") == (1, 1, 1, {})
    assert dict(store.items()) == {0: b"one", 2: b"TWO"}


def test_an_unchanged_file_is_not_read(store, opened):
    write({"a": "one", "b": "two"})
    store.sync("d")
    opened.clear()
    write({"b": "TWO"})
    assert store.sync("d")[:3] == (1, 1, 1) and opened == {"b"}


def test_a_file_that_was_only_touched_is_read_once_more(open_store, opened):
    write({"a": "one", "b": "two", "c": "six"})
    store = open_store()
    store.sync("d")
    for name in "ab":
        os.utime(f"d/{name}")
        opened.clear()
        with store.transaction() as transaction:
            assert transaction.sync("d")[:3] == (0, 0, 3) and opened == {name}
            opened.clear()
            assert transaction.sync("d")[:3] == (0, 0, 3) and not opened
        store.add("another commit")
    store.compact()
    store.backup("copy.sdb")
    copy = open_store("copy.sdb")
    assert copy.sync("d")[:3] == (0, 0, 3) and not opened and copy.verify(deep=True) == []
    write({"a": "ONE"})
    assert copy.sync("d")[:3] == (1, 1, 2)


def test_an_edit_that_keeps_size_and_time_is_seen(store, folder):
    write({"a": "one"})
    store.sync("d")
    status = os.stat("d/a")
    write({"a": "ONE"})
    os.utime("d/a", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert store.sync("d")[:3] == (1, 1, 0) and contents(store) == {"a": b"ONE"}


def test_an_edit_in_the_same_tick_of_a_coarse_clock_is_seen(store, monkeypatch):
    second, of_file = int(time.time()) * 10**9, inputs.Input.of_file

    def coarse(*arguments, **options):
        found = of_file(*arguments, **options)
        found.status = second, second, 1
        return found

    monkeypatch.setattr(inputs.Input, "of_file", coarse)
    monkeypatch.setattr(stamps.time, "time_ns", lambda: second + 10**9)
    for text in "one", "two", "six":
        write({"a": text})
        store.sync("d")
        assert contents(store) == {"a": text.encode()}


def test_other_options_read_a_file_again(store):
    write({"log": "a\nb\n", "none": ""})
    store.sync("d")
    assert store.sync("d", format="lines", upper=True) == (1, 2, 0, {"none": "it holds no strings"})
    assert contents(store) == {"log:1": b"A", "log:2": b"B"}
    assert store.sync("d", format="lines", upper=True)[:3] == (0, 0, 1)


def test_a_wrong_folder_is_refused_unless_forced(store):
    write({"a": "one"})
    write({"z": "other"}, "e")
    store.sync("d")
    with pytest.raises(ValueError, match=r"none of the 1 file .*--force"):
        store.sync("e")
    for path, error in ("missing", FileNotFoundError), ("d/a", NotADirectoryError):
        with pytest.raises(error):
            store.sync(path, force=True)
    assert contents(store) == {"a": b"one"}
    assert store.sync("e", force=True) == (1, 1, 0, {})


@pytest.mark.filterwarnings("error")
def test_what_is_left_out_has_its_cause(store):
    write({"a": "text", ".env": "x", "b.o": b"\x7fELF\0\xff", ".ignore": "out/", "out/c": "x"})
    write({"wide": "text".encode("utf-16"), "z.gz": gzip.compress(b"packed")})
    os.symlink("a", "d/link")
    os.mkfifo("d/pipe")
    synced = store.sync("d")
    assert contents(store) == {"a": b"text", "wide": b"text", "z.gz": b"packed"}
    words = {".env": "hidden", ".ignore": "hidden", "b.o": "binary", "out": "ignored"}
    words |= {"link": "symbolic link", "pipe": "pipe"}
    assert synced.left_out.keys() == words.keys()
    assert all(word in synced.left_out[name] for name, word in words.items())


def test_what_cannot_be_read_keeps_its_strings(store, monkeypatch):
    write({"z.gz": gzip.compress(b"old"), "locked/a": "kept", "racing": "kept", "bin": "text"})
    store.sync("d")
    large = gzip.compress(b"new" * (3 << 20), 1)
    write({"z.gz": large[:-8] + bytes(8), "racing": "going", "bin": b"\0", "new": "new"})
    scandir = os.scandir

    def refuse(path):  # permissions would not stop root
        if path.endswith("locked"):
            raise PermissionError(13, "Permission denied", path)
        return scandir(path)

    def remove_meanwhile(*_):
        Path("d/racing").unlink(missing_ok=True)

    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="3 bad files"):
        patch.setattr(os, "scandir", refuse)
        synced = store.sync("d", progress=remove_meanwhile)
    assert contents(store) == {
        "z.gz": b"old",
        "locked/a": b"kept",
        "racing": b"kept",
        "new": b"new",
    }
    words = {
        "z.gz": "damaged",
        "locked": "Permission denied",
        "racing": "vanished",
        "bin": "binary",
    }
    assert synced[:3] == (1, 1, 0) and synced.left_out.keys() == words.keys()
    assert all(word in synced.left_out[name] for name, word in words.items())


def test_an_archive_is_one_file(store):
    write({"a.zip": zip_of({"x": b"one", "y/z.fa": b">s\nAC\n", "bin": b"\0"}), "b": "stays"})
    assert store.sync("d", format="detect") == (2, 0, 0, {"a.zip/bin": "it is binary"})
    assert store.sync("d", format="detect")[:3] == (0, 0, 2)
    write({"a.zip": zip_of({"x": b"two"})})
    assert store.sync("d", format="detect")[:3] == (1, 1, 1)
    assert contents(store) == {"a.zip/x": b"two", "b": b"stays"}


def test_it_is_part_of_its_transaction(store):
    write({"a": "one"})
    with pytest.raises(ZeroDivisionError), store.transaction() as transaction:
        transaction.sync("d")
        write({"a": "two"})
        assert transaction.sync("d")[:3] == (1, 1, 0) and contents(transaction) == {"a": b"two"}
        raise ZeroDivisionError
    assert len(store) == 0


PARTS = ["a", "b.c", "b.o", "ab", ".h", "é", "x y", "#n", "!m", "caf\udce9"]
RULES = [
    *("a", "/a", "a/", "*.o", "*", "**", "*/", "/*", "a/*", "a/**", "**/ab", "a/**/b.c", "ab/b.?"),
    *("[ab]*", "[!a]b", ".h", "é", "?", "x y ", "x\\ y", "#n", "\\#n", "\\!m", "*/b.c", "caf*", ""),
]


@pytest.mark.parametrize("seed", range(3))
def test_the_files_are_those_that_ripgrep_takes(open_store, tmp_path, seed):
    chance = random.Random(seed)

    def rules():
        lines = [chance.choice(["", "", "!"]) + one for one in chance.sample(RULES, 3)]
        return chance.choice(["\n", "\r\n"]).join(line for line in lines if line != "!")

    def fill(folder, depth):
        for name in chance.sample(PARTS, 5):
            if depth and chance.random() < 0.4:
                fill(folder / name, depth - 1)
            else:
                write({name: "text"}, folder)
        odds = {".gitignore": 0.5, ".ignore": 0.15, ".rgignore": 0.05, ".git/info/exclude": 0.2}
        write({name: rules() for name, odd in odds.items() if chance.random() < odd}, folder)

    write({".config/git/ignore": "b.o\n"}, "home")
    store = open_store()
    for number in range(8):
        fill(root := tmp_path / f"tree{number}", 3)
        if number % 2:
            (root / ".git").mkdir(exist_ok=True)
        for options, flags in [
            ({}, []),
            ({"hidden": True}, ["--hidden"]),
            ({"ignore": False}, ["--no-ignore"]),
            ({"glob": ["*.c", "a/**", "!ab"]}, ["-g", "*.c", "-g", "a/**", "-g", "!ab"]),
        ]:
            store.sync(root, force=True, **options)
            names = {store.describe(id).name for id in store.ids()}
            assert names == ripgreps(root, *flags), (root, options)


@pytest.mark.parametrize(
    "rules",
    ["*.{o,h}", "*\n!{a,b}.{c,h}", "{s,t}/", "{s/a,b}.o", "\\{a,b\\}", "{a\n[{]*", "{é,a}.*"],
)
def test_braces_in_an_ignore_file_are_choices(store, rules):
    names = {"a.o", "b.h", "b.o", "a.c", "é.c", "s/a.o", "t/x", "{a,b}"}
    write({".ignore": rules, **dict.fromkeys(names, "x")})
    store.sync("d")
    assert contents(store).keys() == ripgreps("d") < names


def test_the_rules_of_folders_above_and_of_a_worktree_apply(store):
    write({".gitignore": "*.o\n/src/gen\n", ".git": "gitdir: ../main/.git/worktrees/d\n"})
    write({".git/worktrees/d/commondir": "../..\n", ".git/info/exclude": "*.tmp\n"}, "main")
    write({".gitconfig": "[core]\n\texcludesFile = ~/mine\n", "mine": "*.bak\n"}, "home")
    write(dict.fromkeys(["a.c", "a.o", "a.tmp", "a.bak", "gen/x", "s/gen"], "x"), "d/src")
    store.sync("d/src")
    assert contents(store).keys() == {"a.c", "s/gen"}


def test_links_are_followed_as_ripgrep_follows_them(store):
    write({"s/a": "one"})
    write({"b": "two"}, "outside")
    for name, target in {"s/up": "..", "out": "../outside", "f": "s/a", "dead": "no"}.items():
        os.symlink(target, f"d/{name}")
    os.symlink("self", "d/self")
    os.symlink("../store.sdb", "d/store")
    with pytest.warns(UserWarning, match="link"):
        synced = store.sync("d", follow=True)
    assert contents(store).keys() == ripgreps("d", "--follow") - {"store"} == {"s/a", "out/b", "f"}
    assert synced.left_out.keys() == {"s/up", "dead", "self"}


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_real_tree_gives_the_text_files_that_ripgrep_searches(store):
    shutil.copytree(Path(sysconfig.get_path("stdlib"), "email"), "d/email")
    shutil.copytree(Path(__file__).parents[2] / "docs", "d/docs")
    write({".gitignore": "*.svg\nmime/\n!email/mime/\n_*.py\n", ".git/HEAD": "", "crlf": "a\r\n"})
    store.sync("d")
    expected = {name: Path("d", name).read_bytes() for name in ripgreps("d")}
    assert contents(store) == {name: data for name, data in expected.items() if b"\0" not in data}
    assert len(store) > 30


@pytest.mark.parametrize("is_enabled", [True, False])
def test_the_cycle_collector_is_left_as_it_was(tmp_path, is_enabled):
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder" / "a").write_text("a")
    (gc.enable if is_enabled else gc.disable)()
    try:
        with suffixdb.open(tmp_path / "collected.sdb") as db:
            assert db.sync(tmp_path / "folder").added == 1
        assert gc.isenabled() == is_enabled
    finally:
        gc.enable()


@pytest.mark.parametrize("size", [1, 2, 3, 1 << 20])
def test_a_file_has_the_same_lines_whole_and_as_lines(folder, monkeypatch, size):
    monkeypatch.setattr(chunks, "SIZE", size)
    chance = random.Random(size)
    for number in range(30):
        (folder / f"{number}").write_bytes(bytes(chance.choices(b"a\r\r\n", k=number)))
    found = []
    for format in "file", "lines":
        with suffixdb.open(format) as db:
            db.sync(folder, format=format)
            found.append(sorted((one.name, one.number, one.text) for one in db.grep("^")))
    assert found[0] == found[1] and any(b"a\ra" in text for *_, text in found[1])
