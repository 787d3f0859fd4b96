"""Make the reference corpora from Debian packages: corpora.py DIR [NAME...]

Each corpus is one file, DIR/NAME.bin: its documents, each followed by a zero byte.
The packages' own files (FASTA, FASTQ, gzip, xz, EUC-JP text) stay under DIR/raw.
A corpus that is already there is left alone. Needs `apt-get update` once.
"""

import gzip
import lzma
import random
import re
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path


def unpack(root: Path, package: str) -> Path:
    target = root / "raw" / package
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
            subprocess.run(["apt-get", "download", "-qq", package], cwd=scratch, check=True)
            deb = next(Path(scratch).glob("*.deb"))
            subprocess.run(["dpkg-deb", "-x", deb, Path(scratch) / "tree"], check=True)
            (Path(scratch) / "tree").rename(target)
    return target


def fasta(path: Path) -> Iterator[bytes]:
    data = (lzma if path.suffix == ".xz" else gzip).decompress(path.read_bytes())
    for record in data.split(b"\n>"):
        yield b"".join(record.split(b"\n")[1:]).upper()


def english(root: Path) -> Iterator[bytes]:
    """GCIDE dictionary, a paragraph a document (40 MB)."""
    path = unpack(root, "dict-gcide") / "usr/share/dictd/gcide.dict.dz"
    return (p for p in gzip.decompress(path.read_bytes()).split(b"\n\n") if p)


def linux_archive(root: Path) -> Path:
    return next((unpack(root, "linux-source-6.1") / "usr/src").glob("linux-source*.tar.xz"))


def source(root: Path, limit: int) -> Iterator[bytes]:
    """Linux source in archive order, a file a document, up to `limit` bytes."""
    with tarfile.open(linux_archive(root), "r|xz") as tar:
        for member in tar:
            data = tar.extractfile(member).read() if member.isfile() else b""
            if data and b"\0" not in data:
                limit -= len(data)
                if limit < 0:
                    return
                yield data


def genomes(root: Path) -> Iterator[bytes]:
    """Twenty bacterial genomes, a chromosome or plasmid a document (70 MB)."""
    paths = sorted(unpack(root, "ragout-examples").rglob("references/*.fasta.gz"))
    paths += sorted(unpack(root, "kleborate-examples").rglob("*.fna.xz"))
    return (sequence for path in paths for sequence in fasta(path))


def reads(root: Path) -> Iterator[bytes]:
    """A million simulated 100-base reads of E. coli with 0.5% substitutions (100 MB)."""
    genome = next(fasta(next(unpack(root, "ragout-examples").rglob("MG1655-K12.fasta.gz"))))
    rng = random.Random(1)
    for _ in range(1_000_000):
        start = rng.randrange(len(genome) - 100)
        read = bytearray(genome[start : start + 100])
        if rng.random() < 0.5:
            at = rng.randrange(100)
            read[at] = rng.choice(b"ACGT".replace(read[at : at + 1], b""))
        yield bytes(read)


def proteins(root: Path) -> Iterator[bytes]:
    """UniProt sample from the MMseqs2 examples (9 MB)."""
    return fasta(next(unpack(root, "mmseqs2-examples").rglob("DB.fasta.gz")))


def japanese(root: Path) -> Iterator[bytes]:
    """EDICT as UTF-8, a line a document (21 MB)."""
    data = (unpack(root, "edict") / "usr/share/edict/edict").read_bytes()
    return (line.decode("euc_jp").encode() for line in data.splitlines())


def releases(root: Path) -> Iterator[bytes]:
    """The headers in include/linux of nine builds of Linux 6.1, a file a document (160 MB)."""
    listed = subprocess.check_output(["apt-cache", "pkgnames", "linux-headers-6.1.0-"], text=True)
    builds = sorted(map(int, re.findall(r"-(\d+)-common$", listed, re.MULTILINE)))
    for package in (f"linux-headers-6.1.0-{build}-common" for build in builds[-9:]):
        headers = unpack(root, package) / "usr/src" / package / "include/linux"
        yield from map(Path.read_bytes, sorted(headers.rglob("*.h")))


def rrna(root: Path) -> Iterator[bytes]:
    """130,000 16S rRNA genes from NCBI, a gene a document (180 MB). Needs ncbi-blast+."""
    genes = unpack(root, "ncbi-rrna-data") / "usr/share/ncbi/data/Combined16SrRNA"
    dumped = subprocess.check_output(["blastdbcmd", "-db", genes, "-entry", "all", "-outfmt", "%s"])
    return islice(dumped.split(), 130_000)


CORPORA: dict[str, Callable[[Path], Iterable[bytes]]] = {
    "english": english,
    "source": partial(source, limit=200_000_000),
    "source-large": partial(source, limit=1_200_000_000),
    "genomes": genomes,
    "reads": reads,
    "proteins": proteins,
    "japanese": japanese,
    "releases": releases,
    "rrna": rrna,
}


def make(root: Path, name: str) -> Path:
    """The corpus's file, made first if it is not there."""
    path = root.resolve() / f"{name}.bin"
    if not path.exists():
        root.mkdir(parents=True, exist_ok=True)
        with path.with_suffix(".part").open("wb") as out:
            out.writelines(document + b"\0" for document in CORPORA[name](path.parent))
        path.with_suffix(".part").rename(path)
    return path


def main() -> None:
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= CORPORA.keys():
        sys.exit(f"{__doc__}\nNames: {', '.join(CORPORA)}")
    for name in sys.argv[2:] or [name for name in CORPORA if name != "source-large"]:
        path = make(Path(sys.argv[1]), name)
        print(f"{path} {path.stat().st_size:,} bytes")


if __name__ == "__main__":
    main()
