"""Degenerate primers beside seqkit, and `dna=True` beside plain counts.

seqkit keeps no index, so its time includes reading the FASTA file, and ours does not include
building the store. Both sides are whole commands on two threads, and must list the same sites.
"""

import os
import random
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import suffixdb
from benchmarks.bench import Bench
from benchmarks.engines import timed
from benchmarks.measure import ROUNDS, WRONG, Rows, in_rounds, race, row
from benchmarks.text import Corpus

PRIMERS, CODES_A_PRIMER, MISMATCHES = 100, 2, 2
EXACT_PRIMERS = 3
"""Beside `locate -d`, which scans the text twice for each."""
BATCH = 20_000
_CODES = {"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"}

Site = tuple[str, str, str, str, str]


def _primers(corpus: Corpus) -> Iterator[str]:
    chance = random.Random("primers")
    for pattern in corpus.patterns(PRIMERS, "primers"):
        bases = list(pattern.decode())
        for at in chance.sample(range(len(bases)), CODES_A_PRIMER):
            bases[at] = chance.choice([code for code in _CODES if bases[at] in _CODES[code]])
        yield "".join(bases)


def _write_fasta(path: Path, records: list[tuple[str, str]]) -> Path:
    path.write_text("".join(f">{name}\n{text}\n" for name, text in records))
    return path


def _sites(*command: Any, env: dict[str, str] | None = None) -> tuple[float, set[Site]]:
    """Sequence, start, end, primer and strand, from a command that prints BED."""
    run = partial(subprocess.run, check=True, capture_output=True, text=True, env=env)
    seconds, done = timed(run, list(map(str, command)))
    rows = (line.split("\t") for line in done.stdout.splitlines())
    return seconds, {
        (sequence, start, end, name.partition("/")[0], strand)
        for sequence, start, end, name, _, strand in rows
    }


def _beside_seqkit(bench: Bench) -> Rows:
    corpus = bench.corpus("genomes")
    primers = [(f"p{number}", primer) for number, primer in enumerate(_primers(corpus))]
    # seqkit refuses -d together with -m, so there it gets each primer's plain spellings.
    spellings = [
        (f"{name}/{number}", "".join(bases))
        for name, primer in primers
        for number, bases in enumerate(product(*(_CODES.get(code, code) for code in primer)))
    ]
    with bench.scratch() as scratch:
        sequences = [(f"s{id}", text.decode()) for id, text in enumerate(corpus.documents())]
        genomes, store = _write_fasta(scratch / "genomes.fa", sequences), scratch / "genomes.sdb"
        with suffixdb.open(store, threads=2) as opened:
            opened.add_file(genomes)
        # An installed package has its bytecode, which an editable one may be forbidden to write.
        env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(scratch)}
        few = primers[:EXACT_PRIMERS]
        for work, ours, mismatches, theirs, flags in (
            ("3 degenerate primers", few, 0, few, ["-d"]),
            (
                "100 degenerate primers, 2 mismatches",
                primers,
                MISMATCHES,
                spellings,
                ["-m", MISMATCHES],
            ),
        ):
            search = sys.executable, "-m", "suffixdb", "search", store, "--dna", "--strand", "both"
            file = _write_fasta(scratch / "ours.fa", ours)
            runs = [
                _sites(*search, "-f", file, "--mismatches", mismatches, "--bed", env=env)
                for _ in "123"
            ]
            file = _write_fasta(scratch / "theirs.fa", theirs)
            seconds, expected = _sites(
                "seqkit", "locate", "-j", 2, *flags, "-f", file, "--bed", genomes
            )
            is_same = all(sites == expected for _, sites in runs) and len(expected) >= len(ours)
            figures = median(seconds for seconds, _ in runs), "seqkit", seconds
            yield row(work, corpus.name, "s", *figures, failure=None if is_same else WRONG)


def _dna_counts(bench: Bench) -> Rows:
    corpus = bench.corpus("genomes")
    with bench.ours(corpus) as ours:
        sides = [partial(timed, partial(ours.store.count_many, dna=dna)) for dna in (True, False)]
        rounds = in_rounds(corpus.patterns(bench.scaled(BATCH, 100) * (ROUNDS + 1), "dna"))
        yield race("count_many, dna=True", corpus, "plain", (sides[0], sides[1]), rounds)


def sequences(bench: Bench) -> Rows:
    yield from _beside_seqkit(bench)
    yield from _dna_counts(bench)
