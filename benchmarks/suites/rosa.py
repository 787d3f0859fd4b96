"""RoSA against the FM path: the paper's tables VI (space) and VII (accesses), and times."""

import os
import random
from collections import defaultdict
from pathlib import Path
from statistics import mean, median

import numpy as np

import suffixdb
from benchmarks.bench import Bench
from benchmarks.engines import Ours, timed
from benchmarks.measure import MOST_HITS, ROUNDS, Rows, compare, in_rounds, race, require_same, row
from benchmarks.suites.startup import evict
from benchmarks.text import Corpus

SIDES = ("rosa", "fm")
VERSIONS, BYTES_AN_EDIT = 20, 10_000
LENGTHS = (4, 10, 20, 40, 100)
FREQUENCIES = (1, 10, 100, 1000, 10_000)
PATTERNS_A_CELL = 30
HITS = ((1, MOST_HITS), (1, 1), (2, 99), (100, 999), (1000, MOST_HITS))
COLD_TRIALS, FIRST_COUNTS = 25, 50
WARMING = 400_000
"""The index has tens of thousands of records, and each is checked on first use."""


def _edited(document: bytes, rng: random.Random) -> bytes:
    """About once in BYTES_AN_EDIT, up to two bytes give way to up to two letters."""
    copy, at = bytearray(document), 0
    while (at := at + int(rng.expovariate(1 / BYTES_AN_EDIT))) < len(copy):
        copy[at : at + rng.randrange(3)] = rng.choices(range(97, 123), k=rng.randrange(3))
    return bytes(copy)


def _versions(bench: Bench) -> Corpus:
    first, rng = list(bench.corpus("source", 1 / VERSIONS).documents()), random.Random(1)
    copies = (_edited(document, rng) + b"\0" for _ in range(VERSIONS) for document in first)
    (bench.work / "versions.bin").write_bytes(b"".join(copies))
    return Corpus(bench.work / "versions.bin")


def _build(corpus: Corpus, path: Path) -> Rows:
    """Leave the indexed store at `path`."""
    with suffixdb.open(path.with_name("first.sdb"), memory="2G") as db:
        db.add_many(corpus.documents())
        db.compact()
        db.backup(plain := path.with_name("plain.sdb"))
        seconds, _ = timed(db.create_index, "rosa")
        db.backup(path)
        text = db.stats()["text_bytes"]
        with db._hold() as view:  # the public calls do not break an index down
            summaries = [one.index("rosa").summary() for one in view.segments]
            rows = [one.rows for one in view.segments]
    resident = sum(one["resident_bytes"] for one in summaries)
    reducible = float(np.average([one["reducible_share"] for one in summaries], weights=rows))
    size = (path.stat().st_size - plain.stat().st_size) / text
    yield row("rosa, size", corpus.name, "of the text", size)
    yield row("rosa, size with the FM part", corpus.name, "of the text", path.stat().st_size / text)
    yield row("rosa, resident part", corpus.name, "% of the text", 100 * resident / text)
    yield row("rosa, reducible", corpus.name, "% of the pointers", 100 * reducible)
    yield row("rosa, build", corpus.name, "ns a byte", 1e9 * seconds / text)


def _accesses(db: suffixdb.Store, corpus: Corpus) -> Rows:
    """Disk accesses a segment for a count. As in the paper, frequencies are met within 25%."""
    reads = defaultdict(list)
    for length in LENGTHS:
        patterns = list(dict.fromkeys(corpus.patterns(50_000, "accesses", length)))
        counts = db.count_many(patterns, using="fm")
        for frequency in FREQUENCIES:
            near = np.flatnonzero(np.abs(counts - frequency) <= frequency / 4)
            cell = []
            for at in near[:PATTERNS_A_CELL]:
                plan = db.explain(patterns[at], using="rosa")
                require_same(plan["count"], counts[at])
                cell += [one["count"]["disk_accesses"] for one in plan["segments"]]
            reads[frequency] += cell
            if cell:
                work = f"rosa count of {length} bytes, about {frequency:,} hits"
                yield row(work, corpus.name, "mean disk accesses", mean(cell))
    unit, frequent = "disk accesses at most", reads[FREQUENCIES[-1]]
    yield row("rosa count", corpus.name, unit, max(map(max, filter(None, reads.values()))))
    yield row("rosa count above `block` hits", corpus.name, unit, max(frequent, default=None))


def _warm(corpus: Corpus, path: Path) -> Rows:
    with (
        Ours(corpus, path, warming=WARMING, using="rosa") as rosa,
        Ours(corpus, path, using="fm") as fm,
    ):
        yield from _accesses(rosa.store, corpus)
        yield compare("count", rosa, "fm path", fm, 3000, "rosa count, warm")
        for method in "locate", "locate_many":
            for low, high in HITS:
                work, rounds, hits = f"rosa {method}, {low}-{high} hits", [], []
                for drawn in in_rounds(corpus.patterns(2000 * (ROUNDS + 1), work)):
                    counts = fm.store.count_many(drawn)
                    chosen = np.flatnonzero((low <= counts) & (counts <= high))[:1000]
                    rounds.append([drawn[at] for at in chosen])
                    hits.append(int(counts[chosen].sum()))
                if all(hits):
                    sides = getattr(rosa, method), getattr(fm, method)
                    yield race(work, corpus, "fm path", sides, rounds, hits)


def _cold(corpus: Corpus, path: Path) -> Rows:
    """The first count after the file has left the page cache, and the tenth."""
    times = defaultdict(list)
    patterns = corpus.patterns(10 * COLD_TRIALS, "cold")
    for trial in range(COLD_TRIALS):
        answers = []
        for side in SIDES:
            evict(path)
            with Ours(corpus, path, warming=0, using=side) as ours:
                found = [ours.count([one]) for one in patterns[trial::COLD_TRIALS]]
            seconds, counts = zip(*found, strict=True)
            times[side].append(seconds)
            answers.append(counts)
        require_same(*answers)
    for nth, at in ("first", 0), ("tenth", -1):
        ours, theirs = (1e3 * median(one[at] for one in times[side]) for side in SIDES)
        yield row(f"rosa count, {nth} when cold", corpus.name, "ms", ours, "fm path", theirs)


def _reads_done(path: Path) -> int | None:
    """By the whole disk that holds a file, if the system says."""
    device = path.stat().st_dev
    figures = Path(f"/sys/dev/block/{os.major(device)}:{os.minor(device)}/stat")
    return int(figures.read_text().split()[0]) if figures.exists() else None


def _read_resident_part(db: suffixdb.Store) -> None:
    with db._hold() as view:  # no public call does only this
        for segment in view.segments:
            for name in segment.index("rosa").resident_columns():
                column = segment.index_parts["rosa"].column(name)
                for number in range(column.count):
                    column.publish(number)


def _reads_an_access(ours: Ours, path: Path, patterns: list[bytes]) -> float:
    ratios = []
    for pattern in patterns:
        before = _reads_done(path)
        ours.count([pattern])
        reads = _reads_done(path) - before
        plan = ours.store.explain(pattern, using="rosa")
        accesses = sum(one["count"]["disk_accesses"] for one in plan["segments"])
        ratios += [reads / accesses] if accesses else []
    return median(ratios)


def _real_reads(corpus: Corpus, path: Path) -> Rows:
    """What the disk does for a count, after eviction: while the resident part, which no access
    counts, is still coming in page by page; and once that is in memory."""
    if _reads_done(path) is None:
        return
    for work, is_resident in (", early on", False), ("", True):
        evict(path)
        with Ours(corpus, path, warming=0, using="rosa") as ours:
            ours.count(corpus.patterns(FIRST_COUNTS, "resident"))
            if is_resident:
                _read_resident_part(ours.store)
            ratio = _reads_an_access(ours, path, corpus.patterns(4 * COLD_TRIALS, "reads"))
        yield row(f"rosa count, reads of the disk{work}", corpus.name, "an access", ratio)


def rosa(bench: Bench) -> Rows:
    for corpus in bench.corpus("source"), _versions(bench):
        with bench.scratch() as scratch:
            for measure in _build, _warm, _cold, _real_reads:
                yield from measure(corpus, scratch / "store.sdb")
