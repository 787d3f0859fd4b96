"""The contents of the `format-1-*.store.xz` files, and the program that wrote them.

They stand for every store of format 1. They are never written again: a release that cannot open
them needs a migration. Two hold `ADDED`, one for each way of keeping the k-BWT's LF; the third
holds `LARGE`, whose indexes would be too large to keep here.
"""

import hashlib
import os
import sys
import tempfile
from pathlib import Path

import suffixdb
from suffixdb import Record


def letters(seed, count, alphabet):
    """Text that depends on no library's random numbers."""
    noise = hashlib.shake_128(seed.encode()).digest(count)
    return bytes(alphabet[byte % len(alphabet)] for byte in noise)


LARGE = letters("unit", 50, b"ACGT") * 5300 + b"N"
"""Enough rows for a table and for two records of blocks."""
GENOME = Record(letters("genome", 5000, b"ACGT"))
NOTES = [
    Record(letters(f"note {n}", 40 + n % 7, b"abcde "), f"note {n}", {"n": n, "tags": ["x", b"y"]})
    for n in range(150)
]
ODD = [Record(b""), Record(bytes(range(256)), "bytes \udcff"), Record("Привет 雨".encode(), "")]
OVERLAPPED = Record(letters("overlapped", 700, b"xyz"), "overlapped")
DISJOINT = Record(b"mississippi" * 30, "disjoint")
FILES = {
    "genes.fa": b">gene1 first\nACGT\nTTGA\n",
    "app.log": b"started\n\nstopped\n",
    "plain": b"text",
}
FROM_FILES = [
    Record(b"ACGTTTGA", "gene1 first"),
    Record(b"started", "app.log:1"),
    Record(b"", "app.log:2"),
    Record(b"stopped", "app.log:3"),
    Record(b"text", "plain"),
]
WAITING = [Record(b"stop", "waits \udcff", {"n": 1}), Record(b"")]
"""These are in the journal."""
ADDED = [GENOME, *NOTES, *ODD, *FROM_FILES, OVERLAPPED, DISJOINT, *WAITING]
REMOVED = [range(10, 30), [40]]
"""The first become a bitvector of dead rows, and the second a run."""
LIVE = {id: record for id, record in enumerate(ADDED) if not any(id in ids for ids in REMOVED)}


def write(path, lf):
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, data in FILES.items():
            Path(name).write_bytes(data)
        with suffixdb.open("new", threads=1) as db:
            db.add(GENOME.data)
            with db.transaction() as txn:
                txn.add_many([*NOTES, *ODD])
                txn.add_file("genes.fa")
                txn.add_file("app.log", format="lines")
                txn.add_file("plain")
        with suffixdb.open("new", segment_size=400, overlap=9, sample_rate=5) as db:
            db.add(OVERLAPPED.data, name=OVERLAPPED.name)
        with suffixdb.open("new", segment_size=200) as db:
            db.add(DISJOINT.data, name=DISJOINT.name)
            for ids in REMOVED:
                db.remove_many(ids)
            db.create_index("rosa", block=16)
            db.create_index("kgram", k=3, lf=lf)
            for data, name, meta in WAITING:
                db.add(data, name=name, meta=meta)
            db.backup(path)


def write_large(path):
    with tempfile.TemporaryDirectory() as folder, suffixdb.open(Path(folder, "new")) as db:
        db.add(LARGE)
        db.backup(path)


if __name__ == "__main__":
    target, kind = Path(sys.argv[1]).resolve(), sys.argv[2]
    write_large(target) if kind == "large" else write(target, kind)
