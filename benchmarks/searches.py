"""Approximate search beside edlib, seqkit and bowtie, and case-blind search beside ripgrep.

    python -m benchmarks.searches CORPORA OUT.json [--scale 0.1]

Figures are median CPU microseconds a pattern, on one thread. Both sides must find the same.
Stores and bowtie's index are kept under CORPORA/searches.
"""

import argparse
import json
import random
import resource
import shutil
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import edlib

import suffixdb
from benchmarks.bench import Bench
from benchmarks.measure import MOST_HITS, ROUNDS, Rows, in_rounds, race, row
from benchmarks.text import Corpus

ERRORS = 2
READ_LENGTH = 100
READS_A_ROUND = 5000
PATTERNS_A_ROUND = 3
"""Beside a scan, which takes a large part of a second for each."""
SEQKIT_PATTERNS, SEQKIT_ROUNDS = 100, 2

Timed = tuple[float, Any]


def cpu_time(function: Callable[..., Any], *arguments: Any) -> Timed:
    """With that of the programs it runs."""

    def now() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    start = now()
    result = function(*arguments)
    return now() - start, result


def run(*command: Any) -> bytes:
    return subprocess.run(command, check=True, capture_output=True).stdout


def reads_of(corpus: Corpus, count: int, use: str, gaps: bool) -> list[bytes]:
    """Stretches of the genomes with none, one or two errors each."""
    rng, reads = random.Random(use), []
    for stretch in corpus.patterns(count, use, READ_LENGTH + ERRORS):
        read = bytearray(stretch)
        for _ in range(rng.randint(0, ERRORS)):
            at = rng.randrange(READ_LENGTH)
            removed, added = rng.choice([(1, 1), (1, 0), (0, 1)]) if gaps else (1, 1)
            read[at : at + removed] = rng.choices(b"ACGT", k=added)
        reads.append(bytes(read[:READ_LENGTH]))
    return reads


def locate_each(store: suffixdb.Store, patterns: list[bytes], **options: Any) -> Timed:
    return cpu_time(lambda: [store.locate(pattern, **options) for pattern in patterns])


def best_starts(hits: suffixdb.Hits) -> list[tuple[int, int, int]]:
    """edlib reports only the matches of a text's least distance."""
    found = list(
        zip(hits.ids.tolist(), hits.offsets.tolist(), hits.distances.tolist(), strict=True)
    )
    least = {id: min(distance for same, _, distance in found if same == id) for id in set(hits.ids)}
    return [hit for hit in found if hit[2] == least[hit[0]]]


def beside_edlib(store: suffixdb.Store, corpus: Corpus) -> Rows:
    # edlib finds where matches end, so it is given everything backwards.
    backwards = [document[::-1] for document in corpus.documents()]

    def scan(pattern: bytes) -> list[tuple[int, int, int]]:
        results = (edlib.align(pattern[::-1], text, "HW", "distance", ERRORS) for text in backwards)
        return sorted(
            (id, len(backwards[id]) - 1 - end, result["editDistance"])
            for id, result in enumerate(results)
            for _, end in result["locations"]
        )

    def theirs(patterns: list[bytes]) -> Timed:
        return cpu_time(lambda: [hit for pattern in patterns for hit in scan(pattern)])

    def ours(patterns: list[bytes]) -> Timed:
        seconds, found = locate_each(store, patterns, edits=ERRORS)
        return seconds, [hit for hits in found for hit in best_starts(hits)]

    reads = reads_of(corpus, PATTERNS_A_ROUND * (ROUNDS + 1), "edits", gaps=True)
    yield race(f"locate, {ERRORS} edits", corpus, "edlib", (ours, theirs), in_rounds(reads))


def write_fasta(path: Path, corpus: Corpus) -> Path:
    """Each sequence is named by its id."""
    path.write_bytes(b"".join(b">%d\n%s\n" % one for one in enumerate(corpus.documents())))
    return path


def beside_seqkit(bench: Bench, store: suffixdb.Store, corpus: Corpus) -> Rows:
    """seqkit keeps no index: each run, here of a round's patterns, indexes every sequence anew."""
    work = f"locate, {ERRORS} mismatches"
    if not shutil.which("seqkit"):
        yield row(work, corpus.name, "µs", None, "seqkit", failure="is not installed")
        return

    def theirs(fasta: Path, reads: list[bytes]) -> Timed:
        options = "--only-positive-strand", "--threads", "1", "--max-mismatch", str(ERRORS)
        seconds, output = cpu_time(run, "seqkit", "locate", *options, "-p", b",".join(reads), fasta)
        lines = (line.split(b"\t") for line in output.splitlines()[1:])
        return seconds, sorted((reads.index(one[2]), int(one[0]), int(one[4]) - 1) for one in lines)

    def ours(reads: list[bytes]) -> Timed:
        seconds, found = locate_each(store, reads, mismatches=ERRORS)
        return seconds, [(read, *hit) for read, hits in enumerate(found) for hit in hits]

    reads = reads_of(corpus, SEQKIT_PATTERNS * SEQKIT_ROUNDS, "mismatches", gaps=False)
    rounds = [list(dict.fromkeys(reads[at::SEQKIT_ROUNDS])) for at in range(SEQKIT_ROUNDS)]
    with bench.scratch() as scratch:
        sides = ours, partial(theirs, write_fasta(scratch / "genomes.fa", corpus))
        yield race(work, corpus, "seqkit", sides, rounds, patterns_a_run=SEQKIT_PATTERNS)


def bowtie_index(bench: Bench, corpus: Corpus) -> Path:
    folder = bench.work / f"bowtie-{corpus.name}-{corpus.size}"
    if not folder.exists():
        with bench.scratch() as scratch:
            fasta, built = write_fasta(scratch / "genomes.fa", corpus), scratch / "built"
            built.mkdir()
            run("bowtie-build", "--quiet", fasta, built / "index")
            built.rename(folder)
    return folder / "index"


def beside_bowtie(bench: Bench, store: suffixdb.Store, corpus: Corpus) -> Rows:
    work = f"locate_many, {ERRORS} mismatches, both strands"
    if not shutil.which("bowtie"):
        yield row(work, corpus.name, "µs", None, "bowtie", failure="is not installed")
        return
    index, genomes = bowtie_index(bench, corpus), list(corpus.documents())

    def align(reads: list[bytes]) -> Timed:
        with bench.scratch() as scratch:
            (scratch / "reads").write_bytes(b"\n".join(reads) + b"\n")
            options = "-v", str(ERRORS), "-a", "-r", "--suppress", "5,6,7,8"
            return cpu_time(run, "bowtie", *options, "-x", index, scratch / "reads")

    def theirs(reads: list[bytes]) -> Timed:
        """Less the time that starting and loading the index take."""
        seconds, output = align(reads)
        lines = map(bytes.split, output.splitlines())
        found = [(int(read), int(id), int(at), sign == b"+") for read, sign, id, at in lines]
        return seconds - align(reads[:1])[0], sorted(found)

    def ours(reads: list[bytes]) -> Timed:
        """bowtie leaves out matches that cover a letter other than A, C, G and T."""
        seconds, found = cpu_time(
            partial(store.locate_many, mismatches=ERRORS, strand="both"), reads
        )
        return seconds, sorted(
            (read, id, at, strand > 0)
            for read, hits in enumerate(found)
            for (id, at), strand in zip(hits, hits.strands, strict=True)
            if not genomes[id][at : at + READ_LENGTH].translate(None, b"ACGT")
        )

    reads = reads_of(corpus, READS_A_ROUND * (ROUNDS + 1), "bowtie", gaps=False)
    yield race(work, corpus, "bowtie", (ours, theirs), in_rounds(reads))


def beside_ripgrep(store: suffixdb.Store, corpus: Corpus) -> Rows:
    work = "locate, ignore_case"
    if not shutil.which("rg"):
        yield row(work, corpus.name, "µs", None, "rg", failure="is not installed")
        return
    options = "--no-config", "-i", "-F", "--text", "--byte-offset", "--only-matching", "-N"

    def theirs(patterns: list[bytes]) -> Timed:
        search = partial(run, "rg", *options, corpus.path, "-e")
        seconds, output = cpu_time(lambda: b"".join(map(search, patterns)))
        return seconds, [int(line.partition(b":")[0]) for line in output.split(b"\n")[:-1]]

    def ours(patterns: list[bytes]) -> Timed:
        """ripgrep leaves out a match that overlaps the one before."""
        (seconds, found), starts = locate_each(store, patterns, ignore_case=True), []
        for hits in found:
            reached = 0
            for start, length in zip(
                corpus.starts[hits.ids] + hits.offsets, hits.lengths, strict=True
            ):
                if start >= reached:
                    starts.append(start)
                    reached = start + length
        return seconds, starts

    wanted = PATTERNS_A_ROUND * (ROUNDS + 1)
    drawn = [
        one for one in corpus.patterns(20 * wanted, work) if one.isascii() and b"\n" not in one
    ]
    counts = store.count_many(drawn, ignore_case=True)
    patterns = [one for one, count in zip(drawn, counts, strict=True) if count <= MOST_HITS]
    yield race(work, corpus, "rg", (ours, theirs), in_rounds(patterns[:wanted]))


def measure(bench: Bench) -> Rows:
    def warm(corpus: Corpus) -> suffixdb.Store:
        store = suffixdb.open(bench.store(corpus), readonly=True, threads=1)
        store.locate_many(corpus.patterns(20_000, "warming"), limit=2)
        return store

    if bench.wants("locate, ignore_case"):
        with warm(source := bench.corpus("source")) as store:
            yield from beside_ripgrep(store, source)
    with warm(genomes := bench.corpus("genomes")) as store:
        if bench.wants(f"locate, {ERRORS} edits"):
            yield from beside_edlib(store, genomes)
        if bench.wants(f"locate, {ERRORS} mismatches"):
            yield from beside_seqkit(bench, store, genomes)
        if bench.wants(f"locate_many, {ERRORS} mismatches, both strands"):
            yield from beside_bowtie(bench, store, genomes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("corpora", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--scale", type=float, default=1, help="the share of each corpus to use")
    arguments = parser.parse_args()
    rows = []
    for one in measure(
        Bench(arguments.corpora, arguments.corpora / "searches", arguments.scale, None)
    ):
        print(json.dumps(one, ensure_ascii=False), flush=True)
        rows.append(one)
    arguments.output.write_text(json.dumps(rows, indent=1) + "\n")


if __name__ == "__main__":
    main()
