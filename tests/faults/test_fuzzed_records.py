"""Records that are wrong behind a valid checksum, as only malice or a bug could make them."""

import random
import resource
import sys
import zlib
from collections import defaultdict
from contextlib import suppress

import msgpack
import numpy as np
import pytest
from compatibility.format_1 import LIVE
from compatibility.packed import unpack_store
from damaging import (
    PATTERNS,
    flipped,
    make_store,
    places_of,
    questions,
    verify_file,
    without_parity,
)
from faulting import SANITIZED, in_child, rounds
from planning import MERGES, merge_by

import suffixdb
from suffixdb import Record
from suffixdb.ffi.segment import RUN
from suffixdb.state.labels.values import pack, unpack
from suffixdb.storage.manifest import MANIFEST, SPARE_MANIFEST, Manifest
from suffixdb.storage.records import HEADER_BYTES, Key, wrap
from suffixdb.upkeep.salvage import salvage

REFUSALS = suffixdb.CorruptStoreError, suffixdb.FormatVersionError
NUMBERS = [0, 1, 2, -1, 255, 256, 65535, 65536, 1 << 24, (1 << 31) - 1, (1 << 32) - 1, 1 << 61]
ODD_VALUES = [None, True, 0.5, "", "rosa", b"", b"a" * 300, [], [[]], {}, {"a": 1}, (1 << 64) - 1]


def mutate_value(value, rng):
    if isinstance(value, dict | list) and value and rng.random() < 0.95:
        value = value.copy()
        at = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        if rng.random() < 0.05:
            del value[at]
        elif isinstance(value, list) and rng.random() < 0.05:
            value.insert(at, rng.choice(value))
        else:
            value[at] = mutate_value(value[at], rng)
        return value
    if type(value) is int and rng.random() < 0.85:
        return rng.choice([value + 1, value - 1, value * 2, value // 2, *rng.sample(NUMBERS, 4)])
    if isinstance(value, bytes) and value and rng.random() < 0.8:
        return mutate_bytes(value, rng)
    return rng.choice(ODD_VALUES)


def mutate_bytes(data, rng):
    choice, width = rng.random(), rng.choice([2, 4, 4, 8])
    filled = [at for at, byte in enumerate(data) if byte] or [0]
    at = rng.choice([rng.randrange(len(data)), rng.choice(filled), rng.choice(filled[:40])])
    if choice < 0.5:
        return flipped(data, at, rng)
    if choice < 0.85:
        at -= at % width
        word = (rng.choice(NUMBERS) % 256**width).to_bytes(width, "little")
        return (data[:at] + word + data[at + width :])[: len(data)]
    if choice < 0.93:
        return data[:at] + rng.randbytes(len(data[at : at + 64])) + data[at + 64 :]
    return rng.choice([data[:at], data + data[:at], bytes(len(data))])


def mutate_record(key, payload, rng):
    if key.column in ("head", "manifest") and rng.random() < 0.9:
        return msgpack.packb(mutate_value(msgpack.unpackb(payload), rng))
    return mutate_bytes(payload, rng)


INDEXES = {
    "no index": {},
    "rosa": {"rosa": {"block": 16}},
    "text": {"text": {}},
    "corrections": {"kgram": {"k": 3}},
    "wavelets": {"kgram": {"k": 3, "lf": "wavelets"}},
}


def exercise(db, model, folder):
    """Use every decoder. Any answer will do, but no error other than a refusal."""
    ids, long = list(model), max((record.data for record in model.values()), key=len)
    patterns, using = [*PATTERNS, long[500:700]], next(iter(db.stats()["indexes"]), "fm")
    calls = [
        lambda: db.count_many(patterns, using=using),
        lambda: [(db.count(one), db.locate(one, using=using)) for one in patterns[1:]],
        lambda: db.locate_many(patterns, using=using),
        lambda: db.explain(b"abc", using=using),
        lambda: db.count(b"ab", within=range(9), using=using),
        lambda: db.locate(b"abcd", within=(64, 100, 900), using=using),
    ]
    for pattern in b"ab", b"abc", long[594:606]:
        calls += [
            lambda given=pattern: db.context(given, using=using, limit=50),
            lambda given=pattern: list(db.iter_locate(given, using=using)),
        ]
    if using in ("fm", "text"):
        calls += [lambda id=id: (db.describe(id), db.extract(id, 3, 700)) for id in ids[1::14]]
        calls += [
            lambda: list(db.items()),
            lambda: db.find(model[ids[5]].name),
            lambda: (db.describe_many(ids), db.find("gene1"), db.find("app.log:2")),
            lambda: [db.matching(where={key: {">": 5}}) for key in ("size", "n")],
            lambda: db.search(glob=["*1", "*.log"], where={"tags": None}),
            lambda: db.add_file(folder, replace=True),
            lambda: db.locate(long[590:604], mismatches=1),
            lambda: db.context(long[590:604], edits=1),
            lambda: db.locate(b"CABB", ignore_case=True),
            lambda: [db.count(b"ns", anchor=anchor) for anchor in ("start", "end", "whole")],
            lambda: (db.count_by_string(b"abc"), db.matching(b"abc", none_of=[b"dab"])),
            lambda: db.search(b"ab", b"C", order="newest", ignore_case=True),
            lambda: db.search(b"abc", order="rank", ignore_accents=True),
            lambda: db.in_characters(db.locate(long[590:604], edits=2, best=True)),
            lambda: list(db.grep(b"abc+d", before=1, limit=20)),
            lambda: db.longest_matches(long[570:640]),
            lambda: db.remove(ids[0]),
            lambda: db.remove_many(ids[-3:-1]),
            db.compact,
            lambda: list(db.items()),
        ]
    for call in calls:
        try:
            call()
        except REFUSALS:
            pass
        except KeyError as error:
            assert error.args[0] in ids


def check_agreement(path, model, unvouched):
    """A store that passes the deep check must answer as its own strings do.

    They are the model's, except where the forged record was a string's only copy.
    """
    with suffixdb.open(path) as db:
        held = {id: Record(text, *db.describe(id)[1::2]) for id, text in db.items()}
        model = model | {id: held[id] for id in unvouched if id in held}
        assert [record.data for record in held.values()] == [one.data for one in model.values()]
        for question, answer in questions(held, ["fm", *db.stats()["indexes"]]):
            assert question(db) == answer or answer == []


class Fuzzer:
    def __init__(self, path, model, indexes=()):
        self.path, self.model = path, model
        self.copy, self.empty = path.with_name("copy"), path.with_name("empty")
        self.empty.mkdir()
        self.data, self.columns, self.records = self.path.read_bytes(), defaultdict(list), {}
        places = places_of(self.path)
        index_part = sorted({key.part for key in places})[-2]
        for key, (start, size) in places.items():
            if not indexes or key.part >= index_part:
                self.records[key] = self.data[start + HEADER_BYTES : start + size]
                self.columns[key.column].append(key)
        often = ["head"] * 5 + ([] if indexes else ["bwt", "bwt", "runs", "labels", "labels"])
        self.names = [*self.columns, *often]

    def mutate(self, rng):
        """New payloads, by key."""
        key = rng.choice(self.columns[rng.choice(self.names)])
        keys = (MANIFEST, SPARE_MANIFEST) if key.column == "manifest" else (key,)
        return dict.fromkeys(keys, mutate_record(key, self.records[key], rng))

    def forge(self, rng):
        """Returns the ids of the strings that the forged record holds in plain form."""
        changed = self.mutate(rng)
        print(*changed, file=sys.stderr)
        self.path.write_bytes(self.data)
        with suffixdb.open(self.path) as db:
            values = {bytes(key): wrap(key, payload) for key, payload in changed.items()}
            db._session.environment.write(values, [])
        manifest = Manifest.decode(self.records[MANIFEST])
        return range(manifest.first_waiting_id, manifest.next_id) if MANIFEST in changed else ()

    def attempt(self, seed):
        """Returns whether `verify` found the forgery."""
        print("seed", seed, end=" ", file=sys.stderr)
        unvouched = self.forge(random.Random(seed))
        self.copy.unlink(missing_ok=True)
        found = True
        with suppress(suffixdb.FormatVersionError):
            found = bool(verify_file(self.path, deep=True))
        if not found:
            check_agreement(self.path, self.model, unvouched)
        with suppress(*REFUSALS):
            if seed % 8 == 0:
                salvage(self.path, self.copy)
            elif seed % 8 == 1:
                with suffixdb.open(self.copy) as other:
                    other.add_store(self.path)
        with (
            suppress(*REFUSALS),
            suffixdb.open(self.path) as db,
            pytest.MonkeyPatch.context() as patch,
        ):
            merge_by(MERGES[seed % len(MERGES)], patch)
            exercise(db, self.model, self.empty)
        return found

    def run(self, seeds):
        def work():
            if not SANITIZED:
                resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
            assert sum(map(self.attempt, seeds)) > len(seeds) // 2

        in_child(work)


class OldLabelFuzzer(Fuzzer):
    """It forges a chunk of format 1 labels, mostly inside its compression, and gives
    the list of chunks and the head the new size."""

    def mutate(self, rng):
        key = rng.choice(self.columns["labels"])
        listing, head = Key(key.part, "label_chunks", 0), Key(key.part, "head", 0)
        listed = np.frombuffer(self.records[listing], np.int64).reshape(-1, 3).copy()
        at, labels = rng.randrange(len(listed)), self.records[key]
        start, stop = np.cumsum([0, *listed[:, 2]])[at : at + 2]
        chunk = labels[start:stop]
        plain, choice = zlib.decompress(chunk[1:]) if chunk[0] else chunk[1:], rng.random()
        if choice < 0.1:
            return {listing: mutate_bytes(self.records[listing], rng)}
        if choice < 0.2:
            chunk = mutate_bytes(chunk, rng)
        else:
            plain = (
                pack(mutate_value(unpack(plain), rng)) if choice < 0.8 else mutate_bytes(plain, rng)
            )
            chunk = rng.choice([b"\0" + plain, b"\1" + zlib.compress(plain)])
        fields = msgpack.unpackb(self.records[head])
        labels = labels[:start] + chunk + labels[stop:]
        listed[at, 2], fields["columns"]["labels"][1] = len(chunk), len(labels)
        return {key: labels, listing: listed.tobytes(), head: msgpack.packb(fields)}


@pytest.mark.parametrize(
    ("indexes", "compression"), [*((name, "fast") for name in INDEXES), ("no index", "small")]
)
def test_no_record_can_cause_a_crash_a_hang_or_a_foreign_error(tmp_path, indexes, compression):
    path, kinds = tmp_path / "store", INDEXES[indexes]
    with without_parity():  # or it alone would give every forgery away
        model = make_store(path, kinds, bool(kinds), compression)
    Fuzzer(path, model, kinds).run(range(rounds(20, 600) if kinds else rounds(60, 2000)))


def test_nor_can_a_chunk_of_format_1_labels(tmp_path):
    with suffixdb.open(path := unpack_store("format-1-corrections", tmp_path)) as db:
        for kind in db.stats()["indexes"]:
            db.drop_index(kind)
    OldLabelFuzzer(path, LIVE).run(range(rounds(30, 2000)))


def test_a_forged_overlap_does_not_make_a_merge_ask_for_gigabytes(tmp_path):
    with suffixdb.open(tmp_path / "store", segment_size=600, overlap=5) as db:
        for _ in range(2):
            db.add_many([bytes(range(250)) * 4])
    data = (tmp_path / "store").read_bytes()
    with suffixdb.open(tmp_path / "store") as db:
        for key, (start, size) in places_of(tmp_path / "store").items():
            if key.column == "runs":
                runs = np.frombuffer(data[start + HEADER_BYTES : start + size], RUN).copy()
                runs["overlap"][runs["offset"] > 0] = 1 << 27
                db._session.environment.write({bytes(key): wrap(key, runs.tobytes())}, [])

    def work():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 24, 1 << 24))
        with suffixdb.open(tmp_path / "other", memory="16M") as other:
            other.add_many([b"a"])
            with pytest.raises(suffixdb.CorruptStoreError):
                other.add_store(tmp_path / "store")
                other.compact()

    in_child(work)
