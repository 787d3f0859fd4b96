"""The contents of the `format-2-*.store.xz` files, and the program that wrote them.

They stand for every store of format 2, one for each compression, and are never written again. The
program was run as `python -m compatibility.format_2` in `tests`. The indexes `rosa` and `kgram`
are as in format 1, whose stores have them.
"""

import lzma
import os
import tempfile
from pathlib import Path
from unittest import mock

from compatibility.format_1 import ODD, letters
from compatibility.packed import HERE, write_files
from reading import tar_of

import suffixdb
from suffixdb import Record


def note(n):
    """Its fields take every way and width that a column of labels has."""
    meta = {
        "same": 7,
        "tenant": n % 5 if n % 9 else None,
        "n": n,
        "time": 10**9 + 1000 * n,
        "huge": (n - 300) << 40,
        "kind": "note",
        "done": n % 3 == 0,
        "author": f"author {n % 270}",
        "tags": ["x", n],
        "path": f"{'archive/' * 7}{n % 12:02}/{n}",
        "weight": n / 4,
    }
    rare = {"rare": {"deep": [b"y", None]}, n: "a number as a key"} if n % 50 == 0 else {}
    return Record(letters(f"note {n}", 9 + n % 7, b"abcde "), f"note {n}", meta | rare)


NOTES = list(map(note, range(640)))
PAGE = letters("page", 700, b"abcde \n")
VERSIONS = [Record((PAGE + b"version %d\r\n" % n) * 13, f"version {n}") for n in range(30)]
"""Enough rows for a table, for two records of fast blocks, and for the text's dictionary."""
SLIP = Record(b"a slip " * 140)
OTHERS = [SLIP, *ODD, Record(b"lake", "Zu\u0308rich", {})]
TICKS = [Record(b"", None, {"huge": n << 40, "time": -n << 40}) for n in range(4200)]
"""Two chunks of labels, in two records."""
DOCUMENTS = {
    "bundle.tar": tar_of({"inner/a.txt": b"packed"}),
    "genes.fa": ">gene1 first\nACGT\nTTGA\n>ge\u0300ne2\u00a0second\nGG\n".encode(),
    "plain.txt": b"text\n" * 40,
    "reads.fq": b"@read1 lane\nGATTACA\n+\nIIIIIII\n",
    "rows.csv": b"name,text,size\nrow,a cell,big\n",
    "rows.jsonl": b'{"id": "object", "text": "a value", "n": 3}\n',
}
FROM_DOCUMENTS = [
    Record(b"packed", "docs/bundle.tar/inner/a.txt"),
    Record(b"ACGTTTGA", "gene1 first"),
    Record(b"GG", "ge\u0300ne2\u00a0second"),
    Record(DOCUMENTS["plain.txt"], "docs/plain.txt"),
    Record(b"GATTACA", "read1 lane"),
    Record(b"a cell", "row", {"size": "big"}),
    Record(b"a value", "object", {"n": 3}),
]
LINES = [Record(b"%d" % (n % 7), f"app.log:{n}") for n in range(1, 1100)]
"""The directory of names lists them under two keys."""
LOGS = {"app.log": b"".join(line.data + b"\n" for line in LINES)}
CUT = Record(letters("cut", 5000, b"xyz\n"), "cut", {"n": 1})
WAITING = [Record(b"stop\nhere", "waits \udcff", {"n": 1}), Record(b"gone", "gone"), Record(b"")]
"""These are in the journal."""
ADDED = [*NOTES, *VERSIONS, *OTHERS, *TICKS, *FROM_DOCUMENTS, *LINES, CUT, *WAITING]
DROPPED = [3, 100, 101]
"""A merge dropped these, and left gaps in the ids."""
REMOVED = [
    range(200, 280),  # a bitvector of dead rows
    [ADDED.index(VERSIONS[4])],  # a sparse one
    [ADDED.index(SLIP)],  # a run
    [500, ADDED.index(LINES[6])],  # recent rows, beside a part and alone
    [len(ADDED) - 2],  # a gap in the journal
]
GONE = set(DROPPED).union(*REMOVED)
LIVE = {id: record for id, record in enumerate(ADDED) if id not in GONE}


def sync(db, folder):
    return (
        db.sync(folder / "documents", prefix="docs/", format="detect"),
        db.sync(folder / "logs", format="lines"),
    )


def write_folders(folder):
    write_files(folder / "documents", DOCUMENTS)
    write_files(folder / "logs", LOGS)


def write(folder, compression):
    with suffixdb.open(folder / "new", threads=1, compression=compression) as db:
        db.add_many(NOTES)
        db.remove_many(DROPPED)
        db.compact()
        db.add_many([*VERSIONS, *OTHERS])
        db.add_many(TICKS)
        write_folders(folder / "first")
        with db.transaction() as txn:
            sync(txn, folder / "first")
        os.utime(folder / "first/documents/plain.txt")
        sync(db, (folder / "first").rename(folder / "moved"))
    with suffixdb.open(folder / "new", segment_size=3000, overlap=9, sample_rate=5) as db:
        db.add_many([CUT])
    with suffixdb.open(folder / "new") as db:
        db.create_index("text")
        for data, name, meta in WAITING:
            db.put(name, data, meta=meta) if name else db.add(data)
        for ids in REMOVED:
            db.remove_many(ids)
        db.backup(folder / "finished")
    return (folder / "finished").read_bytes()


if __name__ == "__main__":
    with mock.patch("suffixdb.storage.parity.STRIPE_PAGES", 12):  # so that a part has several
        for compression in "fast", "small":
            with tempfile.TemporaryDirectory() as folder:
                packed = lzma.compress(write(Path(folder), compression))
            with open(HERE / f"format-2-{compression}.store.xz", "xb") as file:
                file.write(packed)
