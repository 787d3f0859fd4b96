"""Writing within a budget, with anonymous memory sampled from outside the writing process."""

import mmap
import shutil
from pathlib import Path
from statistics import median
from typing import Any

import suffixdb
from benchmarks.bench import Bench
from benchmarks.child import Child
from benchmarks.engines import each, timed
from benchmarks.measure import ROUNDS, Row, Rows, in_rounds, require_same, row
from benchmarks.text import Corpus
from suffixdb.writing import policy

SEGMENT_COUNTS = (1, 4, 16, 64, 256)
OVERLAP = 2000
"""As in the S-BWT paper's experiments."""


class Writer:
    def __init__(self, path: Path, options: dict[str, Any]) -> None:
        self.store = suffixdb.open(path, **options)

    def add_many(self, corpus: Corpus) -> float:
        return timed(self.store.add_many, corpus.documents())[0]

    def add_as_one_string(self, corpus: Corpus) -> float:
        return timed(lambda: self.store.add_file(corpus.path, format="file", encoding="raw"))[0]

    def compact(self) -> float:
        return timed(self.store.compact)[0]

    def never_merge(self) -> None:
        policy.FLOOR_ROWS = policy.WORK_A_ROW = 0


def _check_by_scanning(corpus: Corpus, path: Path) -> int:
    """Compare a few counts with a scan of the text. Gives the number of segments."""
    with (
        suffixdb.open(path, readonly=True) as store,
        corpus.path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text,
    ):
        patterns = sorted(corpus.patterns(4, "scan"), key=store.count)[:2]
        for pattern in patterns:
            count, at = 0, -1
            while (at := text.find(pattern, at + 1)) >= 0:
                count += 1
            require_same(store.count(pattern), count)
        return store.stats()["segments"]


def _write(bench: Bench, corpus: Corpus, megabytes: int, method: str, compact: bool) -> Rows:
    budget = megabytes << 20
    with (
        bench.scratch() as scratch,
        Child(Writer, scratch / "new.sdb", {"memory": budget, "threads": 2}) as child,
    ):
        for step, *arguments in [(method, corpus), ("compact",)][: 1 + compact]:
            seconds = child.call(step, *arguments)
            work = f"memory, {step.replace('_as_one_string', ' as one string')}, {megabytes}M"
            more = {"seconds": seconds, "input_bytes": corpus.size}
            more["segments"] = _check_by_scanning(corpus, scratch / "new.sdb")
            yield row(work, corpus.name, "MB", child.peak / 1e6, "budget", budget / 1e6, **more)


def _convert(bench: Bench, corpus: Corpus, megabytes: int) -> Rows:
    budget = megabytes << 20
    with bench.scratch() as scratch:
        path = shutil.copyfile(bench.store(corpus), scratch / "converted.sdb")
        for compression in "small", "fast":
            options = {"memory": budget, "threads": 2, "compression": compression}
            with Child(Writer, path, options) as child:
                seconds = child.call("compact")
            _check_by_scanning(corpus, path)
            work, peak = f"memory, compact to {compression}, {megabytes}M", child.peak / 1e6
            yield row(work, corpus.name, "MB", peak, "budget", budget / 1e6, seconds=seconds)


def memory(bench: Bench) -> Rows:
    yield from _write(bench, bench.corpus("source"), 64, "add_as_one_string", compact=False)
    yield from _write(bench, bench.corpus("reads"), 32, "add_many", compact=True)
    yield from _convert(bench, bench.corpus("source"), 32)


def large(bench: Bench) -> Rows:
    def pace(result: Row) -> float:
        return 1e9 * result["seconds"] / result["input_bytes"]

    (tenth,) = _write(bench, bench.corpus("source-large", 0.1), 256, "add_many", compact=False)
    corpus = bench.corpus("source-large")
    steps = _write(bench, corpus, 256, "add_many", compact=True)
    yield (added := next(steps))
    yield row("ten times the input", corpus.name, "ns a byte", pace(added), "a tenth", pace(tenth))
    for compacted in steps:
        yield compacted
        yield row("compact", corpus.name, "s", compacted["seconds"], "add_many", added["seconds"])


def segments(bench: Bench) -> Rows:
    """One string cut into k pieces, a segment each, on one thread, as in the S-BWT paper."""
    corpus = bench.corpus("english")
    rounds = in_rounds(corpus.patterns(300 * (ROUNDS + 1), "segments"))
    expected = None
    for overlap, kind in ((0, "disjoint"), (OVERLAP, "overlapped")):
        for count in SEGMENT_COUNTS[bool(overlap) :]:
            size = -(-corpus.size // count) + overlap + 1
            options = {"threads": 1, "segment_size": size, "overlap": overlap}
            with bench.scratch() as scratch:
                with Child(Writer, scratch / "new.sdb", options) as child:
                    child.call("never_merge")
                    seconds = child.call("add_as_one_string", corpus)
                with suffixdb.open(scratch / "new.sdb", readonly=True, threads=1) as store:
                    store.count_many(corpus.patterns(2000, "warming"))
                    times, answers = zip(*(each(store.count, some) for some in rounds), strict=True)
                    made = store.stats()["segments"]
            require_same(answers, expected := expected or answers)
            more = {"segments": made, "pieces": kind, "seconds": seconds, "peak_bytes": child.peak}
            query = 1e6 * median(times[1:]) / len(rounds[0])
            yield row(f"count in {made} {kind} pieces", corpus.name, "µs", query, **more)
