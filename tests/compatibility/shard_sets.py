"""The contents of the `format-*.shards.tar.xz` files, and the program that wrote them.

Each release that brings a format runs `python -m compatibility.shard_sets` in `tests`, once.
"""

import json
import os
import tarfile
import tempfile
from pathlib import Path

from compatibility.format_1 import letters
from compatibility.packed import HERE, write_files

import suffixdb
from suffixdb import Record
from suffixdb.cluster import Shards, build


def posts(numbers):
    return [
        Record(
            letters(f"post {n}", 30 + n, b"abcde \n"), f"post {n}", {"n": n, "tags": ["xy"[n % 2]]}
        )
        for n in numbers
    ]


def as_json_lines(records):
    rows = ({"text": data.decode(), "name": name, **meta} for data, name, meta in records)
    return "".join(json.dumps(row) + "\n" for row in rows).encode()


GENE, LETTER = letters("gene", 400, b"ACGT"), letters("letter", 900, b"abcde \n")
SHARDS = [
    posts(range(30)),
    [Record(GENE, "gene1 first"), Record(LETTER, "letter.txt")],
    posts(range(25, 50)),
]
FILES = {
    "early.jsonl": as_json_lines(SHARDS[0]),
    "genes.fa": b">gene1 first\n%s\n" % GENE,
    "letter.txt": LETTER,
    "late.jsonl": as_json_lines(SHARDS[2]),
}
SHARD_SIZE = 3200
RECORDS = {(shard, id): one for shard, some in enumerate(SHARDS) for id, one in enumerate(some)}


def write():
    from distributed import Client

    with (
        tempfile.TemporaryDirectory() as folder,
        Client(processes=False, n_workers=1, dashboard_address=None) as client,
    ):
        os.chdir(folder)
        write_files(".", FILES)
        build(list(FILES), "shards", client=client, shard_size=SHARD_SIZE)
        with Shards("shards") as shards, suffixdb.open(shards.paths[0], readonly=True) as first:
            version = first.stats()["format_version"]
        with tarfile.open(HERE / f"format-{version}.shards.tar.xz", "x:xz") as archive:
            for path in Path("shards/shards.json"), *shards.paths:
                archive.add(path, path.name)


if __name__ == "__main__":
    write()
