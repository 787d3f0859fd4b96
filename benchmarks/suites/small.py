"""Stores with compression="small" beside sdsl's compressed indexes."""

import shutil
from pathlib import Path
from statistics import median
from typing import Any

import suffixdb
from benchmarks.bench import Bench, code_digest
from benchmarks.child import Failure
from benchmarks.engines import Ours, Sdsl, SdslHybrid, SdslRrr, SdslRuns, timed
from benchmarks.measure import Rows, compare, hit_rounds, race, row, side
from benchmarks.text import SMALL, Corpus

ADDED_SHARE = 0.15


def _stores(bench: Bench, corpus: Corpus) -> Path:
    """A folder with `128.sdb` and `512.sdb`: compacted, at those sample rates."""

    def build(folder: Path) -> dict[str, Any]:
        with bench.scratch() as scratch:
            for rate in 128, 512:
                options = {"compression": "small", "sample_rate": rate, "threads": 2}
                with suffixdb.open(scratch / "new.sdb", **options) as store:
                    if not len(store):
                        store.add_many(corpus.documents())
                    store.compact()
                    store.backup(folder / f"{rate}.sdb")
        return {}

    key = f"{corpus.size} {code_digest()}"
    return bench.kept(f"small-{corpus.name}", key, bench.rebuilds_ours, build)["folder"]


def _beside(bench: Bench, kind: type[Sdsl], ours: Ours) -> Rows:
    corpus = ours.corpus
    try:
        with bench.peer(kind, corpus) as peer:
            for method, size in kind.works.items():
                work = f"small, {method}"
                if method.startswith("count"):
                    yield compare(method, ours, kind.name, peer, size, work)
                else:  # the peers take a hundred times as long for a hit as the plain sdsl
                    sides = side(ours, method), side(peer, method)
                    yield race(work, corpus, kind.name, sides, *hit_rounds(ours, size, work, size))
    except Failure as failure:
        for method in kind.works:
            yield row(f"small, {method}", corpus.name, "µs", None, kind.name, failure=str(failure))


def _adding(bench: Bench, corpus: Corpus) -> Rows:
    documents, times = list(corpus.documents()), {"small": [], "fast": []}
    for compression in [*times] * 3:
        with bench.scratch() as scratch:
            options = {"compression": compression, "threads": 2}
            with suffixdb.open(scratch / "new.sdb", **options) as store:
                times[compression].append(1e9 * timed(store.add_many, documents)[0] / corpus.size)
    small, fast = map(median, times.values())
    yield row("small, add_many", corpus.name, "ns a byte", small, "fast", fast)


def small(bench: Bench) -> Rows:
    peers = SdslHybrid, SdslRuns, SdslRrr
    for corpus in bench.corpora(SMALL):
        folder, text = _stores(bench, corpus), corpus.size - (len(corpus.starts) - 1)
        indexes = [bench.peer_index(kind, corpus) for kind in peers]
        shutil.rmtree(SdslHybrid.cache(bench.work, corpus), ignore_errors=True)
        size, sparser = ((folder / f"{rate}.sdb").stat().st_size / text for rate in (128, 512))
        for kind, index in zip(peers, indexes, strict=True):
            theirs = index["bytes"] / text if "bytes" in index else None
            figures = size, kind.name, theirs
            yield row(
                "small, size", corpus.name, "of the text", *figures, failure=index.get("failure")
            )
        yield row("small, size with sample_rate=512", corpus.name, "of the text", sparser)
        with Ours(corpus, folder / "128.sdb") as ours:
            for kind in peers:
                yield from _beside(bench, kind, ours)
        yield from _adding(bench, bench.corpus(corpus.name, ADDED_SHARE))
