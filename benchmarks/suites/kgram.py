"""The `kgram` index against the FM path, and its size by k, as in figures 5 to 8 of the paper."""

import math
import random
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

import suffixdb
from benchmarks.bench import Bench
from benchmarks.child import Failure
from benchmarks.engines import Timed, each, timed
from benchmarks.measure import ROUNDS, Rows, in_rounds, race, require_same, row
from benchmarks.text import Corpus

HITS = 100_000
TIMED_BYTES, SIZED_BYTES = 50e6, 4e6
LONGEST_K = {"english": 5, "source": 5, "genomes": 11}
"""To try, which is their default."""
SIZED_KS = {"english": (3, 4, 5, 6, 8), "source": (3, 4, 5, 6, 8), "genomes": (6, 8, 10, 11, 12)}


@contextmanager
def _filled(bench: Bench, name: str, size: float) -> Iterator[tuple[Corpus, suffixdb.Store]]:
    corpus = bench.corpus(name, min(1, size / bench.corpus(name).size))
    with bench.scratch() as scratch, suffixdb.open(scratch / "store.sdb") as db:
        db.add_many(corpus.documents())
        db.compact()
        yield corpus, db


def _frequent_grams(db: suffixdb.Store, corpus: Corpus, hits: int) -> list[bytes]:
    """Of the longest k-grams with so many hits or more, the five that have the fewest."""
    for k in range(LONGEST_K[corpus.name], 0, -1):
        likely = Counter(corpus.patterns(20_000, "grams", k)).most_common(300)
        if frequent := [gram for gram, _ in likely if db.count(gram) >= hits]:
            return sorted(frequent, key=db.count)[:5]
    raise Failure(f"no k-gram has {hits:,} hits")


def _first_hits(db: suffixdb.Store, using: str, grams: list[bytes]) -> Timed:
    return each(lambda gram: list(islice(db.iter_locate(gram, using=using), 10)), grams)


def _counts_within(db: suffixdb.Store, using: str, pairs: list[Any]) -> Timed:
    return each(lambda pair: db.count(pair[0], within=pair[1], using=using), pairs)


def _times(db: suffixdb.Store, corpus: Corpus, hits: int) -> Rows:
    grams = _frequent_grams(db, corpus, hits)
    seconds, _ = timed(lambda: db.create_index("kgram", k=len(grams[0])))
    yield row("kgram, build", corpus.name, "ns a byte", 1e9 * seconds / corpus.size)
    rng, pairs = random.Random(1), []
    for gram in grams:  # this also reads the records in, so that both sides run warm
        found, expected = db.locate(gram, using="kgram"), db.locate(gram, using="fm")
        require_same((found.ids, found.offsets), (expected.ids, expected.offsets))
        ids = rng.choices(found.ids, k=50 * (ROUNDS + 1) // len(grams))
        pairs += [(gram, int(id)) for id in ids]
    for work, query, rounds in (
        ("first 10 hits", _first_hits, [grams] * (ROUNDS + 1)),
        ("count within", _counts_within, in_rounds(pairs)),
    ):
        sides = partial(query, db, "kgram"), partial(query, db, "fm")
        yield race(f"kgram, {work}", corpus, "fm path", sides, rounds, k=len(grams[0]))


def _inverted_bytes(text: np.ndarray) -> Iterator[int]:
    """For k = 1, 2...: the paper's v log n + v k log sigma, and its gaps in gamma code."""
    symbol_bits = math.log2(max(np.count_nonzero(np.bincount(text)[1:]), 2))
    positions, grams = np.arange(len(text), dtype=np.int32), np.zeros(len(text), np.int32)
    for k in range(1, len(text)):
        symbols = text[positions - 1]
        order = symbols.argsort(kind="stable")[len(symbols) - np.count_nonzero(symbols) :]
        positions, grams, symbols = positions[order] - 1, grams[order], symbols[order]
        opens = np.append(True, (grams[1:] != grams[:-1]) | (symbols[1:] != symbols[:-1]))
        grams = opens.cumsum(dtype=np.int32)
        gaps = np.where(opens, positions + 1, np.diff(positions, prepend=0))
        dictionary = int(grams[-1]) * (math.log2(len(text)) + k * symbol_bits)
        yield int((2 * np.frexp(gaps)[1] - 1).sum() + dictionary) // 8


def _sizes(db: suffixdb.Store, corpus: Corpus) -> Rows:
    ks, text = SIZED_KS[corpus.name], db.stats()["text_bytes"]
    inverted = list(islice(_inverted_bytes(corpus.data), max(ks)))
    for k in ks:
        for lf in "corrections", "wavelets":
            db.create_index("kgram", k=k, lf=lf)
            with db._hold() as view:  # the public calls give no sizes by structure
                sizes = [one.index("kgram").summary()["bytes"] for one in view.segments]
            ours, theirs = sum(sum(one.values()) for one in sizes) / text, inverted[k - 1] / text
            work = f"kgram size on {text / 1e6:.1g} MB, k={k}, {lf}"
            yield row(work, corpus.name, "of the text", ours, "inverted index, by formula", theirs)


def kgram(bench: Bench) -> Rows:
    for name in LONGEST_K:
        with _filled(bench, name, TIMED_BYTES) as (corpus, db):
            yield from _times(db, corpus, min(HITS, corpus.size // 100))
    for name in SIZED_KS:
        with _filled(bench, name, SIZED_BYTES) as (corpus, db):
            yield from _sizes(db, corpus)
