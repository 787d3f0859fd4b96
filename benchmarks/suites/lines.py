"""`grep` and `sync` on the Linux tree, beside ripgrep and codesearch, with every core."""

import os
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import suffixdb
from benchmarks.bench import Bench, code_digest
from benchmarks.child import Failure
from benchmarks.engines import timed
from benchmarks.measure import Rows, row
from benchmarks.tables import WRONG, Row
from benchmarks.targets import EXPRESSIONS, FEW_SEEDS, MANY_SEEDS, SOME_SEEDS

LINUX = "linux"
ROUNDS = 3
TREE_BYTES = 1_300_000_000
FILES_NAMED = 4000
# RE2's \w, \d and \b are ASCII. ripgrep gives the same lines, and is quicker, when its are too.
RIPGREP = "rg", "--no-config", "--no-unicode", "-n"
OURS = sys.executable, "-m", "suffixdb"

Side = Callable[[], Any]


def run(*command: Any, **settings: Any) -> bytes:
    done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, **settings)
    if done.returncode > 1:
        raise Failure(done.stderr.decode(errors="replace").strip()[-200:])
    return done.stdout


def unpack_tree(bench: Bench, folder: Path) -> dict[str, Any]:
    """Without the top `.gitignore`, in which Debian ignores everything."""
    left = TREE_BYTES * bench.scale if bench.scale < 1 else float("inf")
    with tarfile.open(bench.linux_archive(), "r|xz") as tar:
        for member in tar:
            name = member.name.partition("/")[2]
            if member.isfile() and name != ".gitignore":
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(tar.extractfile(member).read())
                if (left := left - member.size) < 0:
                    break
    return {}


def make_stores(tree: Path, folder: Path) -> dict[str, Any]:
    with suffixdb.open(folder / "default.sdb") as store:
        facts = {"sync": timed(store.sync, tree)[0], "text_bytes": store.stats()["text_bytes"]}
    shutil.copyfile(folder / "default.sdb", folder / "text.sdb")
    with suffixdb.open(folder / "text.sdb") as store:
        store.create_index("text")
    return facts


def make_codesearch_index(tree: Path, folder: Path) -> dict[str, Any]:
    environment = os.environ | {"CSEARCHINDEX": str(folder / "index")}
    return {"seconds": timed(partial(run, "cindex", tree, env=environment))[0]}


def race(ours: Side, theirs: Side, rounds: int = ROUNDS) -> tuple[list[float], list[Any]]:
    """Each side's median milliseconds and its answer. They take turns, after a round to warm."""
    times: tuple[list[float], list[float]] = [], []
    answers = [ours(), theirs()]
    for _ in range(rounds):
        for which, side in enumerate((ours, theirs)):
            seconds, answers[which] = timed(side)
            times[which].append(1e3 * seconds)
    return [median(some) for some in times], answers


def printed(output: bytes, prefix: bytes = b"") -> set[bytes]:
    return {one.removeprefix(prefix).removesuffix(b"\r") for one in output.split(b"\n")[:-1]}


def as_printed(lines: Iterable[suffixdb.Line]) -> set[bytes]:
    return {b"%s:%d:%s" % (os.fsencode(one.name), one.number, one.text) for one in lines}


def timed_row(work: str, times: list[float], beside: str, agree: bool, **more: Any) -> Row:
    failure = None if agree else WRONG
    return row(work, LINUX, "ms", times[0], beside, times[1], failure=failure, **more)


def all_lines(store: suffixdb.Store, pattern: str) -> list[suffixdb.Line]:
    return list(store.grep(pattern))


def searching(tree: Path, stores: Path, index: Path | None) -> Rows:
    def ripgrep(pattern: str) -> Side:
        return partial(run, *RIPGREP, pattern, cwd=tree)

    for kind, patterns in ("default", FEW_SEEDS + SOME_SEEDS + MANY_SEEDS), ("text", EXPRESSIONS):
        with suffixdb.open(stores / f"{kind}.sdb", readonly=True) as store:
            for pattern in patterns:
                work = f"grep `{pattern}`" + ", with `text`" * (kind == "text")
                times, (lines, output) = race(partial(all_lines, store, pattern), ripgrep(pattern))
                ours = as_printed(lines)
                yield timed_row(work, times, "rg", ours == printed(output), lines=len(lines))
                if index and kind == "text":
                    environment = os.environ | {"CSEARCHINDEX": str(index)}
                    csearch = partial(run, "csearch", "-n", pattern, env=environment)
                    csearch()
                    seconds, output = timed(csearch)
                    # codesearch takes hidden files, and leaves out those with long or odd lines.
                    theirs = printed(output, os.fsencode(tree) + b"/")
                    agree = all(one.startswith(b".") or b"/." in one for one in theirs - ours)
                    yield timed_row(work, [times[0], 1e3 * seconds], "csearch", agree)
    # An installed package has its bytecode. Here the round that warms writes it.
    compiled = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(stores)}
    for pattern in FEW_SEEDS + SOME_SEEDS:
        command = partial(run, *OURS, "grep", stores / "default.sdb", pattern, env=compiled)
        times, (ours, theirs) = race(command, ripgrep(pattern))
        yield timed_row(f"suffixdb grep `{pattern}`", times, "rg", printed(ours) == printed(theirs))


def some_files(tree: Path, count: int) -> list[Path]:
    """From all over the tree."""
    files = sorted(path for path in tree.rglob("*") if path.suffix in (".c", ".h", ".rst"))
    return files[:: max(len(files) // count, 1)][:count]


def syncing(bench: Bench, tree: Path, stores: Path) -> Rows:
    search = partial(run, *RIPGREP, FEW_SEEDS[0], cwd=tree)
    edited = {path: path.read_bytes() for path in some_files(tree, 10)}
    with bench.scratch() as scratch:
        path = shutil.copyfile(stores / "default.sdb", scratch / "synced.sdb")

        def sync(changed: Iterable[Path]) -> suffixdb.Synced:
            for one in changed:
                with one.open("ab") as file:
                    file.write(b"/* edited */\n")
            with suffixdb.open(path) as store:
                return store.sync(tree)

        try:
            for work, changed in ("nothing", ()), ("ten files", edited):
                times, (synced, _) = race(partial(sync, changed), search)
                yield timed_row(f"sync, {work} changed", times, "rg", synced.added == len(changed))
        finally:
            for one, data in edited.items():
                one.write_bytes(data)


def naming_files(bench: Bench, tree: Path) -> Rows:
    """Both sides add the same files to a new store."""
    with bench.scratch() as scratch:
        (scratch / "files").mkdir()
        chosen = some_files(tree, bench.scaled(FILES_NAMED))
        names = [f"files/{number:04}-{one.name}" for number, one in enumerate(chosen)]
        for one, name in zip(chosen, names, strict=True):
            shutil.copyfile(one, scratch / name)
        times, contents = [], []
        for store, paths in ("named.sdb", names), ("folder.sdb", ["files"]):
            add = partial(run, *OURS, "add", store, "--replace", *paths, cwd=scratch)
            times.append(1e3 * timed(add)[0])
            with suffixdb.open(scratch / store, readonly=True) as opened:
                contents.append([entry.name for entry in opened.describe_many(opened.ids())])
        agree = contents[0] == contents[1] == names
        yield timed_row("add --replace, files named one by one", times, "their folder", agree)


def lines(bench: Bench) -> Rows:
    if not shutil.which("rg"):
        raise Failure("ripgrep is not installed")
    tree = bench.kept(LINUX, "tree", False, partial(unpack_tree, bench))["folder"]
    made = bench.kept(f"suffixdb-{LINUX}", code_digest(), False, partial(make_stores, tree))
    stores, index, indexed = made["folder"], None, {}
    if shutil.which("cindex"):
        indexed = bench.kept(
            f"csearch-{LINUX}", "index", False, partial(make_codesearch_index, tree)
        )
        index = indexed["folder"] / "index"
    yield row("first sync", LINUX, "s", made["sync"], index and "cindex", indexed.get("seconds"))
    for kind in ("default", "text"):
        size = (stores / f"{kind}.sdb").stat().st_size / made["text_bytes"]
        yield row(f"size, {kind}", LINUX, "× the text", size)
    yield from searching(tree, stores, index)
    yield from syncing(bench, tree, stores)
    yield from naming_files(bench, tree)
