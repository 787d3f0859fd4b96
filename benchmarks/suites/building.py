"""Filling, compacting and reading back a store, its size, and the sorter alone."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any

import numpy as np

import suffixdb
from benchmarks.bench import Bench
from benchmarks.child import Child, Failure
from benchmarks.engines import OTHER_PEERS, Peer, Sdsl, timed
from benchmarks.measure import WRONG, Row, Rows, row
from benchmarks.text import ALL, MAIN, Corpus
from suffixdb.ffi.sort import suffix_array

SORTED_BYTES = 16_000_000


def _beside_build(
    work: str, corpus: Corpus, seconds: float, kind: type[Peer], index: dict[str, Any]
) -> Row:
    ours, theirs = (
        value and 1e9 * value / corpus.size for value in (seconds, index.get("seconds"))
    )
    more = {"failure": index.get("failure"), "theirs_from_an_earlier_run": index["earlier"] or None}
    more |= {"threads": 2, "their_threads": 1}
    return row(work, corpus.name, "ns a byte", ours, kind.name, theirs, **more)


def _beside_index(bench: Bench, corpus: Corpus, kind: type[Peer]) -> Rows:
    index, text = bench.peer_index(kind, corpus), corpus.size - (len(corpus.starts) - 1)
    facts = bench.stores(corpus)
    yield _beside_build("add_many", corpus, facts["add_many"], kind, index)
    finished = facts["add_many"] + facts["compact"]  # the store whose size and queries are shown
    yield _beside_build("add_many and compact", corpus, finished, kind, index)
    ours = bench.store(corpus).stat().st_size / text
    theirs = index["bytes"] / text if "bytes" in index else None
    yield row(
        "size", corpus.name, "of the text", ours, kind.name, theirs, failure=index.get("failure")
    )


def build(bench: Bench) -> Rows:
    for corpus in bench.corpora(ALL):
        facts = bench.stores(corpus, fresh=True)
        yield from _beside_index(bench, corpus, Sdsl)
        times = facts["compact"], "add_many", facts["add_many"]
        yield row("compact", corpus.name, "s", *times, segments=facts["segments"])
        with suffixdb.open(bench.store(corpus), readonly=True, threads=2) as store:
            seconds, strings = timed(lambda: [string for _, string in store.items()])
        result = row("items", corpus.name, "ns a byte", 1e9 * seconds / corpus.size, threads=2)
        yield result if strings == list(corpus.documents()) else result | {"failure": WRONG}


def peer_builds(bench: Bench) -> Rows:
    """The slow peers build two at a time, each on one thread."""
    corpora = list(bench.corpora(ALL))
    pairs = [(kind, corpus) for kind in OTHER_PEERS for corpus in corpora]
    with ThreadPoolExecutor(2) as pool:
        built = pool.map(lambda pair: bench.peer_index(*pair), pairs)
        for (kind, corpus), index in zip(pairs, built, strict=True):
            print(f"  {kind.name} on {corpus.name}: {index.get('failure', 'built')}", flush=True)
    for kind, corpus in pairs:
        yield from _beside_index(bench, corpus, kind)


class Sorters:
    """Both sort the same single string, so that their suffix arrays are equal."""

    def race(self, corpus: Corpus, size: int) -> tuple[float, float]:
        from pydivsufsort import divsufsort

        text = np.append(np.maximum(corpus.data[:size], 1), np.uint8(0))

        def rounds() -> Iterator[tuple[float, float]]:
            for _ in range(3):
                ours, suffixes = timed(suffix_array, text, np.array([len(text) - 1]))
                theirs, expected = timed(divsufsort, text)
                if not np.array_equal(suffixes, expected):
                    raise Failure(WRONG)
                yield 1e9 * ours / len(text), 1e9 * theirs / len(text)

        ours, theirs = map(median, zip(*rounds(), strict=True))
        return ours, theirs


def sorter(bench: Bench) -> Rows:
    with Child(Sorters, OMP_NUM_THREADS="1") as child:
        for corpus in bench.corpora(MAIN):
            ours = theirs = failure = None
            try:
                ours, theirs = child.call("race", corpus, bench.scaled(SORTED_BYTES))
            except Failure as error:
                failure = str(error)
            yield row(
                "sort", corpus.name, "ns a byte", ours, "pydivsufsort", theirs, failure=failure
            )
