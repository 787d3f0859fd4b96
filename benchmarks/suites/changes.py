"""Small durable commits, and counting in a store that has not been compacted."""

import shutil
from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import mean, median

import numpy as np

import suffixdb
from benchmarks.bench import Bench
from benchmarks.child import Failure
from benchmarks.engines import Fts5, Ours, Patterns, Timed, timed
from benchmarks.measure import (
    ROUND_SECONDS,
    ROUNDS,
    WRONG,
    Row,
    Rows,
    compare,
    in_rounds,
    race,
    row,
)
from benchmarks.text import MAIN, Corpus

COMMITS = 10_000
REMOVALS = 1000
STRING_BYTES = 200
TURNS = 20
FIGURES = {"": mean, ", median": median, ", p99": partial(np.percentile, q=99), ", slowest": max}
UPDATED_SHARE = 0.03


def _count_changed(
    bench: Bench, work: str, corpus: Corpus, path: Path, sign: int, strings: Iterable[bytes]
) -> Row:
    """Beside the compacted store, whose counts differ by those in `strings`."""
    with (
        suffixdb.open(path.with_name(f"difference{sign}.sdb")) as difference,
        Ours(corpus, path) as changed,
        bench.ours(corpus) as compacted,
    ):
        difference.add_many(strings)

        def expected(patterns: Patterns) -> Timed:
            seconds, counts = compacted.count(patterns)
            return seconds, counts + sign * difference.count_many(patterns)

        rounds = in_rounds(corpus.patterns(3000 * (ROUNDS + 1), work))
        segments = changed.store.stats()["segments"]
        return race(work, corpus, "compacted", (changed.count, expected), rounds, segments=segments)


def updates(bench: Bench) -> Rows:
    """The file after replacing strings one durable commit at a time, over what it could be."""
    corpus = bench.corpus("english")
    count = len(corpus.starts) - 1
    ids = np.random.default_rng(1).permutation(count)[: round(UPDATED_SHARE * count)].tolist()
    with bench.scratch() as scratch:
        path = shutil.copyfile(bench.store(corpus), scratch / "changed.sdb")
        with suffixdb.open(path) as store:
            fresh, problems = timed(lambda: store.verify(deep=True))
            for id in ids:
                with store.transaction() as transaction:
                    transaction.remove(id)
                    transaction.add(corpus.document(id))
            seconds, later_problems = timed(lambda: store.verify(deep=True))
            failure = WRONG if problems or later_problems else None
            work = "deep verify after updating 3%"
            yield row(work, corpus.name, "s", seconds, "fresh", fresh, failure=failure)
            size = path.stat().st_size
            store.backup(scratch / "its backup")
            store.compact()
            store.backup(scratch / "a compacted backup")
        for other in "its backup", "a compacted backup":
            ratio = size / (scratch / other).stat().st_size
            yield row(f"file after updating 3%, over {other}", corpus.name, "times", ratio)


def uncompacted(bench: Bench) -> Rows:
    for corpus in bench.corpora(MAIN):
        with Ours(corpus, bench.store(corpus, "added")) as added, bench.ours(corpus) as compacted:
            result = compare("count", added, "compacted", compacted, 3000, "count before compact")
            yield result | {"segments": added.store.stats()["segments"]}
        with bench.scratch() as scratch:
            path = shutil.copyfile(bench.store(corpus), scratch / "changed.sdb")
            ids = np.random.default_rng(1).permutation(len(corpus.starts) - 1)
            ids = ids[
                : np.searchsorted(np.diff(corpus.starts)[ids].cumsum(), corpus.size // 10) + 1
            ]
            with suffixdb.open(path) as store:
                store.remove_many(ids)
            removed = map(corpus.document, ids)
            yield _count_changed(bench, "count with 10% removed", corpus, path, -1, removed)


def commits(bench: Bench) -> Rows:
    """The plain rows are means, in which the merges that a few commits do count fully."""
    corpus = bench.corpus("english")
    strings = corpus.patterns(bench.scaled(COMMITS, TURNS), "commits", STRING_BYTES)
    alike = np.flatnonzero(abs(np.diff(corpus.starts) - 1 - STRING_BYTES) <= STRING_BYTES // 10)
    doomed = np.random.default_rng(1).permutation(alike)[: bench.scaled(REMOVALS, TURNS)]
    with bench.scratch() as scratch, ExitStack() as stack:
        path = shutil.copyfile(bench.store(corpus), scratch / "changed.sdb")
        store = stack.enter_context(suffixdb.open(path))
        failure = None
        try:
            peer = stack.enter_context(bench.peer(Fts5, corpus, scratch / "peer"))
        except Failure as error:
            failure = str(error)

        def take_turns(method: str, items: list[bytes] | list[int]) -> Rows:
            nonlocal failure
            ours, theirs = [], []
            for some in (items[turn::TURNS] for turn in range(TURNS)):
                seconds, ids = zip(
                    *(timed(getattr(store, method), one) for one in some), strict=True
                )
                ours += seconds
                arguments = (ids[0], some) if method == "add" else (some,)
                try:
                    if failure is None:
                        theirs += peer.call(method, *arguments, timeout=ROUND_SECONDS)
                except Failure as error:
                    failure = str(error)
            patterns = [
                string[:20] for string in strings[:5] + list(map(corpus.document, doomed[:5]))
            ]
            with Ours(corpus, path) as changed:
                if (
                    not failure
                    and changed.matching(patterns)[1] != peer.call("matching", patterns)[1]
                ):
                    failure = WRONG
            for suffix, figure in FIGURES.items():
                other = None if failure else 1e3 * float(figure(theirs))
                figures = 1e3 * float(figure(ours)), Fts5.name, other
                yield row(f"durable {method}{suffix}", corpus.name, "ms", *figures, failure=failure)

        yield from take_turns("add", strings)
        yield _count_changed(bench, "count after single commits", corpus, path, 1, strings)
        yield from take_turns("remove", doomed.tolist())
        seconds = []
        for string in corpus.patterns(200, "read after write", STRING_BYTES):
            store.add(string)
            seconds.append(timed(store.count, string[:20])[0])
        yield row("first count after a small add", corpus.name, "ms", 1e3 * mean(seconds))
