"""Screen reads against a genome: print those that lie on either strand with at most 2 mismatches.

python examples/screen_reads.py genome.fa.gz reads.fq
"""

import sys
import tempfile
from collections.abc import Iterator
from itertools import islice

import suffixdb


def batches_of_reads(path: str) -> Iterator[list[tuple[str, str]]]:
    """Names and bases from FASTQ of four lines a read."""
    with open(path) as lines:
        reads = zip(lines, lines, lines, lines, strict=True)
        while batch := [
            (name[1:].strip(), bases.strip()) for name, bases, _, _ in islice(reads, 50_000)
        ]:
            yield batch


def main(genome: str, reads: str) -> None:
    with tempfile.TemporaryDirectory() as folder, suffixdb.open(f"{folder}/genome.sdb") as db:
        # Upper case lets reads be found in soft-masked repeats too.
        names = {id: db.describe(id).name for id in db.add_file(genome, upper=True)}
        for batch in batches_of_reads(reads):
            found = db.locate_many(
                [bases.upper() for _, bases in batch], mismatches=2, strand="both"
            )
            for (read, _), hits in zip(batch, found, strict=True):
                if hits:
                    best = int(hits.distances.argmin())
                    id, offset = hits[best]
                    strand = "+" if hits.strands[best] > 0 else "-"
                    print(read, names[id], offset, strand, hits.distances[best], sep="\t")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
