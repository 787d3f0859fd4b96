"""Warm queries on compacted stores: beside peers, on two threads, and without SIMD."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain
from statistics import median

import numpy as np

from benchmarks.bench import Bench
from benchmarks.child import Child, Failure
from benchmarks.engines import (
    OTHER_PEERS,
    Ours,
    Patterns,
    Peer,
    Sdsl,
    Timed,
    call_native,
    compile_native,
    each,
    timed,
)
from benchmarks.measure import (
    ROUNDS,
    Row,
    Rows,
    absent_patterns,
    compare,
    in_rounds,
    race,
    row,
    side,
)
from benchmarks.text import ALL, MAIN

FLOOR_BYTES = 256 << 20


def floor(bench: Bench) -> Rows:
    """Random reads of cache lines, which is what a query mostly waits for."""
    chase = compile_native("floor", bench.work).chase
    order = np.random.default_rng(1).permutation(bench.scaled(FLOOR_BYTES) // 64).astype(np.uint64)
    lines = np.zeros((len(order), 8), np.uint64)
    lines[order, 0] = np.roll(order, -1)
    for chains, work in ((1, "one at a time"), (32, "32 in flight")):
        at, steps = order[:: len(order) // chains][:chains].copy(), 500_000 // chains
        seconds = median(call_native(chase, lines, at, chains, steps) for _ in range(ROUNDS))
        yield row(f"random read, {work}", "none", "ns", 1e9 * seconds / (steps * chains))


def _beside(bench: Bench, kind: type[Peer], ours: Ours) -> Rows:
    corpus = ours.corpus
    try:
        with bench.peer(kind, corpus) as peer:
            for method, size in kind.works.items():
                yield compare(method, ours, kind.name, peer, size)
            if kind is Sdsl:
                total, sides = 2000 * (ROUNDS + 1), (side(ours, "count"), side(peer, "count"))
                for length in (4, 10, 100):
                    rounds = in_rounds(corpus.patterns(total, "lengths", length))
                    yield race(f"count, {length} bytes", corpus, kind.name, sides, rounds)
                rounds = in_rounds(absent_patterns(ours, total))
                yield race("count, absent", corpus, kind.name, sides, rounds)
    except Failure as failure:
        for method in kind.works:
            unit = "µs a hit" if method.startswith("locate") else "µs"
            yield row(method, corpus.name, unit, None, kind.name, failure=str(failure))


def _four_beside_one(ours: Ours) -> Row:
    drawn = (ours.corpus.patterns(10_000 * (ROUNDS + 1), "short", length) for length in (4, 1))
    times = [
        [1e6 * each(ours.store.count, some)[0] / len(some) for some in pair]
        for pair in zip(*map(in_rounds, drawn), strict=True)
    ]
    four, one = map(median, zip(*times[1:], strict=True))
    return row("count, 4 bytes", ours.corpus.name, "µs", four, "one byte", one)


def queries(bench: Bench) -> Rows:
    for corpus in bench.corpora(ALL):
        with bench.ours(corpus) as ours:
            yield from _beside(bench, Sdsl, ours)
            # The kernel does next to nothing for one byte, so this bounds all that surrounds it.
            rounds = in_rounds(corpus.patterns(10_000 * (ROUNDS + 1), "python", 1))
            share = median(each(ours.store.count, some)[0] / len(some) for some in rounds)
            yield row("Python's share of a count", corpus.name, "µs", 1e6 * share)
            yield _four_beside_one(ours)


def peers(bench: Bench) -> Rows:
    for corpus in bench.corpora(ALL):
        with bench.ours(corpus) as ours:
            for kind in OTHER_PEERS:
                yield from _beside(bench, kind, ours)


def _from_two_threads(pool: ThreadPoolExecutor, ours: Ours, method: str, some: Patterns) -> Timed:
    halves = some[: len(some) // 2], some[len(some) // 2 :]
    seconds, results = timed(lambda: list(pool.map(side(ours, method), halves)))
    return seconds, list(chain.from_iterable(answers for _, answers in results))


def threads(bench: Bench) -> Rows:
    for corpus in bench.corpora(MAIN):
        with bench.ours(corpus) as one, bench.ours(corpus, 2) as two, ThreadPoolExecutor(2) as pool:
            for method, size in (("count_many", 40_000), ("locate_many", 8000)):
                yield compare(method, two, "one thread", one, size, f"{method}, threads=2")
            for method, size in (("count", 8000), ("count_many", 40_000)):
                work = f"{method} from two Python threads"
                sides = partial(_from_two_threads, pool, one, method), side(one, method)
                rounds = in_rounds(corpus.patterns(size * (ROUNDS + 1), work))
                yield race(work, corpus, "one thread", sides, rounds)


def portable(bench: Bench) -> Rows:
    for corpus in bench.corpora(("english", "genomes")):
        child = Child(Ours, corpus, bench.store(corpus), SUFFIXDB_ISA="portable")
        with child, bench.ours(corpus) as ours:
            for method in ("count", "count_many", "locate_many"):
                yield compare(method, ours, "portable path", child, Sdsl.works[method])
