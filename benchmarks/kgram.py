"""The `kgram` index against the FM path, and its size by k: kgram.py CORPORA OUT.json.

Targets: the first 10 hits in order of k-grams with about 100,000 hits, and their count within the
string of a random hit. Sizes: both LF methods beside a gamma-coded inverted k-gram index, as in
figures 5 to 8 of the paper, with the query times that the default k rests on.
"""

import argparse
import json
import math
import random
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import numpy as np

import suffixdb

HITS = 100_000
TARGET_RATIO = 20
TARGET_CORPORA = {"english": 5, "source": 5, "genomes": 11}
"""With the longest k to try, which is their default."""
TEXT_LENGTHS = (2, 3, 4, 6, 8, 12, 20)
SIZE_CORPORA = {
    "english": ((3, 4, 5, 6, 8), TEXT_LENGTHS),
    "source": ((3, 4, 5, 6, 8), TEXT_LENGTHS),
    "genomes": ((6, 8, 10, 11, 12), (6, 8, 12, 16, 20, 32)),
}
"""The values of k, and the pattern lengths that are timed for each."""
AUXILIARY = ("groups", "corrections", "contexts", "preceding", "following", "finals")


def read_slice(path: Path, megabytes: float) -> list[bytes]:
    with path.open("rb") as file:
        return file.read(int(megabytes * 1e6)).removesuffix(b"\0").split(b"\0")


def draw(strings: list[bytes], length: int, count: int, seed: int = 0) -> list[bytes]:
    """Patterns drawn evenly from the text."""
    rng = random.Random(seed)
    places = [max(len(string) - length + 1, 0) for string in strings]
    chosen = rng.choices(range(len(strings)), places, k=count)
    return [strings[i][(at := rng.randrange(places[i])) : at + length] for i in chosen]


def first_hits(db: suffixdb.Store, pattern: bytes, **options: Any) -> list[suffixdb.Hit]:
    return list(islice(db.iter_locate(pattern, **options), 10))


def count_within(db: suffixdb.Store, pattern: bytes, string: int, **options: Any) -> int:
    return db.count(pattern, within=string, **options)


def timed(queries: Sequence[Callable[..., Any]], using: str | None) -> tuple[float, list[Any]]:
    """The median microseconds of processor time that a query takes, and the answers."""
    times, answers = [], []
    for query in queries:
        started = time.process_time()
        answers.append(query(using=using))
        times.append(time.process_time() - started)
    return median(times) * 1e6, answers


def compare(queries: Sequence[Callable[..., Any]]) -> dict[str, Any]:
    (kgram, answers), (fm, expected), (planned, chosen) = (
        timed(queries, using) for using in ("kgram", "fm", None)
    )
    if not answers == expected == chosen:
        raise SystemExit("the kgram index and the FM path gave different answers")
    return {
        "kgram_us": kgram,
        "fm_us": fm,
        "planner_us": planned,
        "ratio": fm / kgram,
        "target": TARGET_RATIO,
    }


def frequent_grams(db: suffixdb.Store, strings: list[bytes], longest: int) -> list[bytes]:
    """Of the longest k-grams with HITS hits or more, the five that have the fewest."""
    for k in range(longest, 0, -1):
        likely = [gram for gram, _ in Counter(draw(strings, k, 20_000)).most_common(300)]
        if frequent := [gram for gram in likely if db.count(gram) >= HITS]:
            return sorted(frequent, key=db.count)[:5]
    raise SystemExit(f"no k-gram has {HITS:,} hits; take a larger slice")


def backup_bytes(db: suffixdb.Store, folder: Path) -> int:
    copy = folder / "copy.sdb"
    db.backup(copy)
    size = copy.stat().st_size
    copy.unlink()
    return size


def measure_targets(
    db: suffixdb.Store, strings: list[bytes], longest: int, folder: Path
) -> dict[str, Any]:
    grams = frequent_grams(db, strings, longest)
    without, started = backup_bytes(db, folder), time.perf_counter()
    db.create_index("kgram", k=len(grams[0]))
    seconds = time.perf_counter() - started
    rng, pairs = random.Random(1), []
    for gram in grams:  # this also reads the records in, so that both sides run warm
        hits, expected = db.locate(gram, using="kgram"), db.locate(gram, using="fm")
        if not np.array_equal((hits.ids, hits.offsets), (expected.ids, expected.offsets)):
            raise SystemExit("the kgram index and the FM path located different hits")
        pairs += [(gram, int(rng.choice(hits.ids))) for _ in range(50 // len(grams))]
    text = sum(map(len, strings))
    return {
        "text_bytes": text,
        "k": len(grams[0]),
        "hits": [db.count(gram) for gram in grams],
        "index_to_text": (backup_bytes(db, folder) - without) / text,
        "build_mb_a_second": text / seconds / 1e6,
        "first_10": compare([partial(first_hits, db, gram) for gram in (grams * 15)[:15]]),
        "count_within": compare([partial(count_within, db, *pair) for pair in pairs]),
        "median_string_bytes": median(len(strings[string]) for _, string in pairs),
    }


def inverted_indexes(strings: list[bytes]) -> Iterator[dict[str, Any]]:
    """For k = 1, 2...: the paper's v log n + v k log sigma, and its gaps in gamma code."""
    text = np.frombuffer(b"\0".join([*strings, b""]), np.uint8)
    symbol_bits = math.log2(max(np.count_nonzero(np.bincount(text)[1:]), 2))
    positions, grams = np.arange(len(text), dtype=np.int32), np.zeros(len(text), np.int32)
    for k in range(1, len(text)):
        symbols = text[positions - 1]
        order = symbols.argsort(kind="stable")[len(symbols) - np.count_nonzero(symbols) :]
        positions, grams, symbols = positions[order] - 1, grams[order], symbols[order]
        opens = np.append(True, (grams[1:] != grams[:-1]) | (symbols[1:] != symbols[:-1]))
        grams = opens.cumsum(dtype=np.int32)
        gaps = np.where(opens, positions + 1, np.diff(positions, prepend=0))
        count = int(grams[-1])
        yield {
            "k": k,
            "grams": count,
            "mean_group": len(positions) / count,
            "lists_bytes": int((2 * np.frexp(gaps)[1] - 1).sum()) // 8,
            "dictionary_bytes": int(count * (math.log2(len(text)) + k * symbol_bits)) // 8,
        }


def column_bytes(db: suffixdb.Store) -> Counter[str]:
    """The public API gives no sizes by structure."""
    sizes: Counter[str] = Counter()
    with db._hold() as view:
        for segment in view.segments:
            sizes.update(segment.index("kgram").summary()["bytes"])
    return sizes


def time_lengths(
    db: suffixdb.Store, strings: list[bytes], lengths: Sequence[int]
) -> dict[int, Any]:
    times = {}
    for length in lengths:
        queries = [partial(first_hits, db, gram) for gram in draw(strings, length, 15, length)]
        timed(queries, "kgram")
        times[length] = timed(queries, "kgram")[0]
    return times


def measure_sizes(
    db: suffixdb.Store, strings: list[bytes], corpus: str
) -> Iterator[dict[str, Any]]:
    ks, lengths = SIZE_CORPORA[corpus]
    for inverted in islice(inverted_indexes(strings), max(ks)):
        if (k := inverted.pop("k")) not in ks:
            continue
        row = {"k": k, "text_bytes": sum(map(len, strings)), "inverted": inverted}
        for lf in ("wavelets", "corrections"):
            db.create_index("kgram", k=k, lf=lf)
            sizes = column_bytes(db)
            row[lf] = {
                "bytes": sizes.total(),
                "auxiliary_bytes": sum(sizes[name] for name in AUXILIARY),
                "columns": sizes,
            }
            if lf == "corrections":
                row["first_10_us_by_length"] = time_lengths(db, strings, lengths)
            db.drop_index("kgram")
        yield row


def show_targets(corpus: str, found: dict[str, Any]) -> None:
    for name in ("first_10", "count_within"):
        times = found[name]
        print(
            f"{corpus:8} k={found['k']:<2} {name:12} kgram {times['kgram_us']:6.0f} us"
            f"  planner {times['planner_us']:6.0f} us  fm {times['fm_us']:7.0f} us"
            f"  {times['ratio']:7.1f}x (target {TARGET_RATIO}x)",
            flush=True,
        )


def show_sizes(corpus: str, row: dict[str, Any]) -> None:
    inverted, text = row["inverted"], row["text_bytes"]
    print(
        f"{corpus:8} k={row['k']:<2} size/text:"
        f" corrections {row['corrections']['bytes'] / text:.2f}"
        f"  wavelets {row['wavelets']['bytes'] / text:.2f}"
        f"  inverted {(inverted['lists_bytes'] + inverted['dictionary_bytes']) / text:.2f}"
        f"  first 10 hits {geometric_mean(row['first_10_us_by_length'].values()):.0f} us",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--megabytes", type=float, default=50, help="of a corpus, for the targets")
    parser.add_argument("--size-megabytes", type=float, default=10, help="for the sizes by k")
    arguments = parser.parse_args()
    results: dict[str, dict[str, Any]] = {"targets": {}, "sizes": {}}
    cases = [("targets", corpus, arguments.megabytes) for corpus in TARGET_CORPORA]
    cases += [("sizes", corpus, arguments.size_megabytes) for corpus in SIZE_CORPORA]
    for part, corpus, megabytes in cases:
        strings = read_slice(arguments.corpora / f"{corpus}.bin", megabytes)
        with tempfile.TemporaryDirectory() as name, suffixdb.open(Path(name, "store.sdb")) as db:
            db.add_many(strings)
            db.compact()
            if part == "targets":
                results[part][corpus] = measure_targets(
                    db, strings, TARGET_CORPORA[corpus], Path(name)
                )
                show_targets(corpus, results[part][corpus])
            else:
                for row in measure_sizes(db, strings, corpus):
                    results[part].setdefault(corpus, []).append(row)
                    show_sizes(corpus, row)
    arguments.output.write_text(json.dumps(results, indent=2) + "\n")


if __name__ == "__main__":
    main()
