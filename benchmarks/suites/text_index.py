"""The `text` index: its size, the time to build it, and reading everything with and without it."""

import shutil
from collections import deque
from statistics import median

import suffixdb
from benchmarks.bench import Bench
from benchmarks.engines import timed
from benchmarks.measure import WRONG, Rows, row

READINGS = 3


def _time_of_items(store: suffixdb.Store) -> float:
    return timed(deque, store.items(), 0)[0]


def text_index(bench: Bench) -> Rows:
    for corpus in bench.corpora(("english", "source")):
        with bench.scratch() as scratch:
            plain, indexed = bench.store(corpus), scratch / "indexed.sdb"
            with suffixdb.open(shutil.copyfile(plain, scratch / "first.sdb"), threads=2) as store:
                seconds, _ = timed(store.create_index, "text")
                store.backup(indexed)
                text = store.stats()["text_bytes"]
            size = (indexed.stat().st_size - plain.stat().st_size) / text
            yield row("text, size", corpus.name, "of the text", size)
            yield row("text, build", corpus.name, "ns a byte", 1e9 * seconds / text)
            with (
                suffixdb.open(indexed, readonly=True, threads=2) as ours,
                suffixdb.open(plain, readonly=True, threads=2) as theirs,
            ):
                trios = zip(ours.items(), theirs.items(), corpus.documents(), strict=True)
                same = all(one == other and one[1] == right for one, other, right in trios)
                times = [(_time_of_items(ours), _time_of_items(theirs)) for _ in range(READINGS)]
            with_it, without = (1e9 * median(side) / text for side in zip(*times, strict=True))
            figures = "ns a byte", with_it, "without it", without
            yield row("text, items", corpus.name, *figures, failure=None if same else WRONG)
