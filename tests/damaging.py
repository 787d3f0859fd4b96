"""A small store with every kind of record, and ways to damage it and to question it."""

import os
import random
from contextlib import contextmanager
from functools import partial
from unittest import mock

import naive

import suffixdb
from suffixdb import Record
from suffixdb.algorithms.fm import build, removal
from suffixdb.algorithms.parts import Draft
from suffixdb.storage.pages import Pages
from suffixdb.storage.records import Key
from suffixdb.upkeep.verify import examine_file
from suffixdb.writing import stage, writer

PATTERNS = [b"a", b"abc", b"dab\0", b"cabbage and beans"]


BOTH_INDEXES = {"rosa": {"block": 64}, "kgram": {"k": 2}}


@contextmanager
def without_parity():
    """Parts are written as in format 1, so that any damage to them stays."""
    write = stage.Stage.write

    def write_others(self, key, payload):
        return None if key.column == "parity" else write(self, key, payload)

    with (
        mock.patch.object(stage.Stage, "write", write_others),
        mock.patch.object(stage, "ProtectedDraft", Draft),
    ):
        yield


def make_store(path, indexes=BOTH_INDEXES, compact=False, compression=None):
    """Returns its live records by id."""
    rng = random.Random(5)

    def records(sizes):
        return [
            Record(
                bytes(rng.choices(b"abcd\0", k=size)) + PATTERNS[-1] * (size % 3),
                f"name {rng.randrange(1000)}",
                {"size": size},
            )
            for size in sizes
        ]

    plain = records([0, 2, 400, *rng.choices(range(200), k=60)])
    cut = records([10, 1500, 30, 40, 2])
    with (
        suffixdb.open(path, compression=compression) as db,
        mock.patch.object(build, "MIN_ROWS", 1000),
    ):
        db.add_many(plain)
    with (
        suffixdb.open(path, segment_size=600, overlap=5, sample_rate=8) as db,
        mock.patch.object(removal, "MAX_PLAIN_ROWS", 8 if compression == "small" else 1000),
    ):
        db.add_many(cut)
        model = dict(enumerate(plain + cut))
        for ids in [7, 8, 9, 20], [1], [len(plain) + 2]:
            with mock.patch.object(writer, "RECENT_ROWS", 0):
                db.remove_many(ids)
            for id in ids:
                del model[id]
        db.remove(len(plain) + 4)  # its rows wait in the manifest
        del model[len(plain) + 4]
        if compact:
            db.compact()
        for kind, options in indexes.items():
            db.create_index(kind, **options)
        for record in records([7, 0, 32]):  # these wait in the journal
            model[db.add(record.data, name=record.name, meta=record.meta)] = record
    return model


def places_of(path):
    """Where each record lies in the file."""
    with open(path, "rb") as file:
        pages = Pages(file.fileno())
        return {Key.parse(key): place for key, place in pages.walk(pages.commits[0].root, print)}


def verify_file(path, deep=False, progress=None):
    return examine_file(path, deep, progress).problems


def overwrite(path, at, data):
    with open(path, "r+b") as file:
        os.pwrite(file.fileno(), data, at)


def flipped(data, at, rng):
    mask = rng.choice([1 << rng.randrange(8), rng.randint(1, 255)])
    return data[:at] + bytes([data[at] ^ mask]) + data[at + 1 :]


def questions(model, kinds=("fm", "rosa", "kgram")):
    """Pairs of a function of a store and its right result."""
    texts = {id: record.data for id, record in model.items()}
    some, named = max(texts, key=lambda id: len(texts[id])), list(texts)[5]
    name = model[named].name

    def located(pattern, using, db):
        return db.count(pattern, using=using), list(db.locate(pattern, using=using))

    asked = [
        (lambda db: dict(db.items()), texts),
        (lambda db: (len(db), db.ids().tolist()), (len(texts), list(texts))),
        (lambda db: db.extract(some, 590, 640), texts[some][590:640]),
        (lambda db: db.describe(named), (named, name, len(texts[named]), model[named].meta)),
        (lambda db: db.find(name), [id for id in model if model[id].name == name]),
        (lambda db: db.count(texts[some][500:700]), 1),
        (lambda db: {one.match for one in db.context(b"abc")}, {b"abc"}),
    ]
    for pattern in PATTERNS:
        hits = naive.locate(texts, pattern)
        asked += [(partial(located, pattern, using), (len(hits), hits)) for using in kinds]
    return asked


def refusals(path, asked):
    """How many questions a store refuses. Any answer that it gives must be right."""
    try:
        db = suffixdb.open(path)
    except suffixdb.CorruptStoreError:
        return len(asked)
    refused = 0
    with db:
        for question, answer in asked:
            try:
                assert question(db) == answer
            except suffixdb.CorruptStoreError:
                refused += 1
    return refused
