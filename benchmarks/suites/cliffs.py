"""The dearest queries, beside reading every string with `items` and scanning it by other means."""

import re
import shutil
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path
from typing import Any

import suffixdb
from benchmarks.bench import Bench
from benchmarks.engines import timed
from benchmarks.measure import WRONG, Rows, row
from benchmarks.text import Corpus
from suffixdb import Context, Store

BESIDE = "items and a scan"
ROUNDS, WIDTH, EDITS = 3, 40, 5
PRIMER, OPPOSITE = b"AGAGTTTGATCCTGGCTCAG", b"CTGAGCCAGGATCAAACTCT"

Items = Iterable[tuple[int, bytes]]
Work = tuple[Callable[[Store], Any], Callable[[Items], Any], Callable[[Any, Any], bool]]
"""Our way, the other way, and whether their answers agree."""


def _contexts(items: Items) -> list[Context]:
    starts = re.compile(b" (?=the )").finditer
    return [
        Context(id, at, text[max(at - WIDTH, 0) : at], text[at : at + 5], text[at + 5 :][:WIDTH])
        for id, text in items
        for at in map(re.Match.start, starts(text))
    ]


def _first_hits(items: Items) -> list[tuple[int, int]]:
    every = re.compile(b"[eE]").finditer
    return list(islice(((id, one.start()) for id, text in items for one in every(text)), 20))


def _least_distances(items: Items) -> dict[tuple[int, int], int]:
    """edlib gives only the best sites in each string, so it does less than is asked of us."""
    import edlib

    found = {
        (id, strand): edlib.align(primer, text, "HW", k=EDITS)["editDistance"]
        for id, text in items
        for strand, primer in ((1, PRIMER), (-1, OPPOSITE))
    }
    return {key: distance for key, distance in found.items() if distance >= 0}


def _same_distances(hits: suffixdb.Hits, theirs: dict[tuple[int, int], int]) -> bool:
    order = (-hits.distances).argsort()
    keys = zip(hits.ids[order].tolist(), hits.strands[order].tolist(), strict=True)
    return dict(zip(keys, hits.distances[order].tolist(), strict=True)) == theirs


WORKS: dict[str, dict[str, Work]] = {
    "english": {
        "matching e": (
            lambda store: store.matching("e"),
            lambda items: [id for id, text in items if b"e" in text],
            lambda ours, theirs: ours.tolist() == theirs,
        ),
        "context of the": (lambda store: store.context(" the "), _contexts, list.__eq__),
        "first 20 of e": (
            lambda store: list(islice(store.iter_locate("e", ignore_case=True), 20)),
            _first_hits,
            list.__eq__,
        ),
    },
    "genomes": {
        "count_by_string G": (
            lambda store: store.count_by_string("G"),
            lambda items: +Counter({id: text.count(b"G") for id, text in items}),
            Counter.__eq__,
        ),
        "primer with 5 edits": (
            lambda store: store.locate(PRIMER, edits=EDITS, strand="both"),
            _least_distances,
            _same_distances,
        ),
    },
}


def _with_text(bench: Bench, corpus: Corpus) -> Path:
    def build(path: Path) -> None:
        with (
            bench.scratch() as scratch,
            suffixdb.open(shutil.copyfile(bench.store(corpus), scratch / "new")) as store,
        ):
            store.create_index("text")
            store.backup(path)

    return bench.kept_store(f"text-{corpus.name}", corpus, build)


def _race(store: Store, name: str, corpus: str, work: Work) -> Rows:
    """The best of a few rounds on each side."""
    ask, scan, agree = work
    ours, theirs = [], []
    for _ in range(ROUNDS):
        seconds, answer = timed(ask, store)
        ours.append(1e3 * seconds)
        seconds, expected = timed(lambda: scan(store.items()))
        theirs.append(1e3 * seconds)
        failure = None if agree(answer, expected) else WRONG
        del answer, expected
    yield row(name, corpus, "ms", min(ours), BESIDE, min(theirs), failure=failure)


def cliffs(bench: Bench) -> Rows:
    for name, works in WORKS.items():
        corpus = bench.corpus(name)
        for prefix, path in ("", bench.store(corpus)), ("with text, ", _with_text(bench, corpus)):
            with suffixdb.open(path, readonly=True) as store:
                for work, sides in works.items():
                    if bench.wants(prefix + work):
                        yield from _race(store, prefix + work, name, sides)
