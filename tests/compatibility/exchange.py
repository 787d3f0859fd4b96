"""One turn of `make arm`'s exchange of stores: check what the other processor wrote, and add more.

Usage: exchange.py FOLDER
"""

import platform
import random
import sys
from pathlib import Path

import suffixdb

BATCH = 300


def text_of(id):
    return bytes(random.Random(id).choices(b"aaaab\n", k=id % 700))


def take_turn(path, compression):
    with suffixdb.open(path, compression=compression) as db:
        texts = [text_of(id) for id in range(len(db))]
        assert dict(db.items()) == dict(enumerate(texts))
        hits = [
            (id, at)
            for id, text in enumerate(texts)
            for at in range(len(text))
            if text.startswith(b"b\nab", at)
        ]
        for using in "fm", *db.stats()["indexes"]:
            assert list(db.locate(b"b\nab", using=using)) == hits
        assert db.verify(deep=True) == []
        db.add_many(map(text_of, range(len(texts), len(texts) + BATCH)))
        db.compact()
        for kind in "text", "rosa", "kgram":
            db.create_index(kind)
        print(f"{platform.machine()} read {len(texts)} strings of a {compression} store")


if __name__ == "__main__":
    for compression in "fast", "small":
        take_turn(Path(sys.argv[1], compression), compression)
