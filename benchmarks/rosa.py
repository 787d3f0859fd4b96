"""RoSA against the FM path: rosa.py CORPORA OUT.json [--only NAME...] [--megabytes N]

Measures the paper's tables VI (space) and VII (disk accesses), locate, and cold counts. Both
sides must give the same answers. `versions` is twenty edited copies of a twentieth of `source`.
"""

import argparse
import json
import os
import random
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import mean, median
from typing import Any

import numpy as np

import suffixdb

NAMES = ("source", "versions", "english", "genomes", "reads")
SIDES = ("rosa", "fm")
VERSIONS, BYTES_AN_EDIT = 20, 10_000
LENGTHS = (4, 10, 20, 40, 100)
FREQUENCIES = (1, 10, 100, 1000, 10_000)
PATTERNS_A_CELL = 30
MOST_HITS = 10_000
ROUNDS = 5
COLD_PATTERNS = 25


def edited(document: bytes, rng: random.Random) -> bytes:
    """About once in BYTES_AN_EDIT, up to two bytes give way to up to two letters."""
    copy, at = bytearray(document), 0
    while (at := at + int(rng.expovariate(1 / BYTES_AN_EDIT))) < len(copy):
        copy[at : at + rng.randrange(3)] = rng.choices(range(97, 123), k=rng.randrange(3))
    return bytes(copy)


def load(corpora: Path, name: str, megabytes: int) -> list[bytes]:
    if name == "versions":
        rng = random.Random(1)
        first = read(corpora / "source.bin", megabytes * 10**6 // VERSIONS)
        return [edited(document, rng) for _ in range(VERSIONS) for document in first]
    return read(corpora / f"{name}.bin", megabytes * 10**6)


def read(path: Path, size: int) -> list[bytes]:
    with path.open("rb") as file:
        return file.read(size).removesuffix(b"\0").split(b"\0")


def draw(text: bytes, length: int, count: int, rng: random.Random) -> list[bytes]:
    starts = (rng.randrange(len(text) - length) for _ in range(count))
    return [pattern for at in starts if 0 not in (pattern := text[at : at + length])]


def require_same(ours: Any, theirs: Any) -> None:
    if not np.array_equal(ours, theirs):
        raise SystemExit("rosa and fm gave different answers")


def backup_size(db: suffixdb.Store, path: Path) -> int:
    path.unlink(missing_ok=True)
    db.backup(path)
    return path.stat().st_size


def build(documents: list[bytes], folder: Path, memory: str) -> dict[str, Any]:
    """Leave the indexed store in `folder`/store.sdb. Sizes are multiples of the text's."""
    with suffixdb.open(folder / "first.sdb", memory=memory) as db:
        db.add_many(documents)
        db.compact()
        plain = backup_size(db, folder / "store.sdb")
        start = time.perf_counter()
        db.create_index("rosa")
        seconds = time.perf_counter() - start
        whole, size = backup_size(db, folder / "store.sdb"), db.stats()["text_bytes"]
        with db._hold() as view:  # the public calls do not break an index down
            summaries = [segment.index("rosa").summary() for segment in view.segments]
            rows = [segment.rows for segment in view.segments]
    (folder / "first.sdb").unlink()
    averaged = ("reducible_share", "singleton_share", "bits_per_pointer", "tree_bits_per_pointer")
    return {
        "text_bytes": size,
        "segments": len(summaries),
        "build_mb_per_s": size / seconds / 1e6,
        "blocks": sum(summary["blocks"] for summary in summaries),
        "size": (whole - plain) / size,
        "size_with_fm": whole / size,
        "resident": sum(summary["resident_bytes"] for summary in summaries) / size,
        **{key: float(np.average([one[key] for one in summaries], 0, rows)) for key in averaged},
    }


def accesses(db: suffixdb.Store, text: bytes, rng: random.Random) -> list[dict[str, Any]]:
    """Disk accesses a segment for a count. As in the paper, frequencies are met within 25%."""
    cells = defaultdict(list)
    for length in LENGTHS:
        patterns = sorted(set(draw(text, length, 50_000, rng)))
        rng.shuffle(patterns)
        counts = db.count_many(patterns, using="fm")
        for frequency in FREQUENCIES:
            near = np.flatnonzero(np.abs(counts - frequency) <= frequency / 4)
            for at in near[:PATTERNS_A_CELL]:
                plan = db.explain(patterns[at], using="rosa")
                require_same(plan["count"], counts[at])
                reads = [segment["count"]["disk_accesses"] for segment in plan["segments"]]
                cells[length, frequency] += reads
    return [
        {"length": length, "hits": frequency, "mean": mean(reads), "most": max(reads)}
        for (length, frequency), reads in cells.items()
    ]


def race(db: suffixdb.Store, method: str, patterns: list[bytes], units: int) -> dict[str, float]:
    """Median microseconds of processor time a unit. A first round maps the records."""
    call, times = getattr(db, method), defaultdict(list)
    for _ in range(ROUNDS + 1):
        answers = []
        for side in SIDES:
            start = time.process_time()
            if method == "locate_many":
                answers.append(call(patterns, using=side))
            else:
                answers.append([call(pattern, using=side) for pattern in patterns])
            times[side].append((time.process_time() - start) * 1e6 / units)
    for ours, theirs in zip(*answers, strict=True):
        if method != "count":
            ours, theirs = (ours.ids, ours.offsets), (theirs.ids, theirs.offsets)
        require_same(ours, theirs)
    return compared({side: median(times[side][1:]) for side in SIDES})


def compared(times: dict[str, float]) -> dict[str, float]:
    return times | {"speedup": times["fm"] / times["rosa"]}


def warm(db: suffixdb.Store, text: bytes, rng: random.Random) -> dict[str, Any]:
    patterns = draw(text, 20, 3000, rng)
    counts = db.count_many(patterns)
    located, batched = {}, {}
    for low, high in (1, MOST_HITS), (1, 1), (2, 99), (100, 999), (1000, MOST_HITS):
        chosen = np.flatnonzero((low <= counts) & (counts <= high))[:1000]
        if len(chosen):
            some, hits = [patterns[at] for at in chosen], int(counts[chosen].sum())
            located[f"{low}-{high}"] = race(db, "locate", some, hits)
            batched[f"{low}-{high}"] = race(db, "locate_many", some, hits)
    return {
        "count_us": race(db, "count", patterns, len(patterns)),
        "locate_us_a_hit": located,
        "locate_many_us_a_hit": batched,
    }


def cold(path: Path, text: bytes, rng: random.Random) -> dict[str, Any]:
    """Median milliseconds of the first count after the file left the page cache, and the tenth."""
    first, tenth = defaultdict(list), defaultdict(list)
    for _ in range(COLD_PATTERNS):
        patterns, answers = draw(text, 20, 100, rng)[:10], []
        for side in SIDES:
            with path.open("rb") as file:
                os.fsync(file.fileno())
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            with suffixdb.open(path, readonly=True) as db:
                counts, clock = [], [time.perf_counter()]
                for pattern in patterns:
                    counts.append(db.count(pattern, using=side))
                    clock.append(time.perf_counter())
            first[side].append(1e3 * (clock[1] - clock[0]))
            tenth[side].append(1e3 * (clock[-1] - clock[-2]))
            answers.append(counts)
        require_same(*answers)
    return {
        "cold_first_count_ms": compared({side: median(first[side]) for side in SIDES}),
        "cold_tenth_count_ms": compared({side: median(tenth[side]) for side in SIDES}),
    }


def measure(documents: list[bytes], folder: Path, memory: str) -> dict[str, Any]:
    figures = build(documents, folder, memory)
    text, rng = b"\0".join(documents), random.Random(2)
    with suffixdb.open(folder / "store.sdb", readonly=True, threads=1) as db:
        figures |= warm(db, text, rng) | {"accesses": accesses(db, text, rng)}
    return figures | cold(folder / "store.sdb", text, rng)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--only", nargs="+", choices=NAMES, default=NAMES)
    parser.add_argument("--megabytes", type=int, default=201, help="of each corpus, at most")
    parser.add_argument("--memory", default="2G", help="enough to index one segment of them")
    parser.add_argument("--scratch", type=Path, help="a folder on a real disk, for cold counts")
    arguments = parser.parse_args()
    results = {}
    for name in arguments.only:
        with tempfile.TemporaryDirectory(dir=arguments.scratch) as folder:
            documents = load(arguments.corpora, name, arguments.megabytes)
            results[name] = measure(documents, Path(folder), arguments.memory)
        print(name, {key: value for key, value in results[name].items() if key != "accesses"})
        arguments.output.write_text(json.dumps(results, indent=1) + "\n")


if __name__ == "__main__":
    main()
