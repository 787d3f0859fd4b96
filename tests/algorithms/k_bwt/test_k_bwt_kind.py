"""Options, the build's promises, the cost model, and damaged records."""

import contextlib
import json
import random

import msgpack
import numpy as np
import pytest
from memory import peak_memory
from naive_k_bwt import KIND, LF_METHODS, indexed, listed, stored

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.indexes.base import Region
from suffixdb.algorithms.k_bwt import build
from suffixdb.algorithms.parts import HEAD, Part, PartWriter
from suffixdb.algorithms.workspace import Workspace
from suffixdb.errors import CorruptStoreError
from suffixdb.ffi.k_bwt import EVERYWHERE, INTERSECT
from suffixdb.ffi.runtime import set_checkpoint


class Discard:
    def write(self, column, number, payload):
        pass


def words(count, seed=1):
    rng = random.Random(seed)
    return [bytes(rng.choices(b"aaabbc", k=rng.randrange(200))) for _ in range(count)]


def test_options_get_defaults_and_plain_values():
    assert KIND.options() == {"k": None, "lf": "corrections"}
    options = KIND.options(k=np.int64(255), lf="wavelets")
    assert msgpack.unpackb(msgpack.packb(options)) == {"k": 255, "lf": "wavelets"}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"k": 0}, "k is 0"),
        ({"k": 256}, "k is 256, not from 1 to 255"),
        ({"k": "4"}, "k is '4'"),
        ({"k": 4.0}, "k is 4.0"),
        ({"k": True}, "k is True"),
        ({"lf": "tables"}, "lf is 'tables'"),
        ({"lf": None}, "lf is None"),
    ],
)
def test_a_bad_option_is_named(given, message):
    with pytest.raises(ValueError, match=message):
        KIND.options(**given)


@pytest.mark.parametrize("size", [300, 30_000])
@pytest.mark.parametrize(
    ("common", "stray", "k"),
    [
        (b"ACGT", b"", 11),
        (b"ACGT", b"NRYKMSW", 11),
        (b"ACGTacgt", b"N", 11),
        (b"ACDEFGHIKLMNPQRSTVWY", b"X", 4),
        (bytes(range(256)), b"", 5),
    ],
)
def test_the_default_k_follows_the_common_alphabet_at_any_size(size, common, stray, k):
    text = bytes(random.Random(1).choices(common, k=size)) + stray
    assert indexed([text, *[b""] * size]).summary()["k"] == k


@pytest.mark.parametrize("lf", LF_METHODS)
def test_the_same_input_gives_the_same_bytes(lf):
    assert stored(words(200), k=4, lf=lf).records == stored(words(200), k=4, lf=lf).records


@pytest.mark.parametrize("lf", LF_METHODS)
def test_the_summary_and_the_tables_are_json_and_account_for_every_byte(lf):
    records = stored([b"acacacracaca", b"\xff"], k=3, lf=lf)
    index = KIND.open(Part(records))
    summary = json.loads(json.dumps(index.summary()))
    assert (summary["k"], summary["lf"], summary["groups"]) == (3, lf, 10)
    assert summary["size_histogram"] == {"1": 8, "2-3": 1, "4-7": 1}
    columns = [record for (name, _), record in records.records.items() if name != HEAD]
    assert sum(summary["bytes"].values()) == sum(map(len, columns))
    for table in KIND.tables:
        assert len(json.loads(json.dumps(index.entries(table, 0, 99)))) == index.table_size(table)
        assert index.entries(table, 99, 100) == []
    with pytest.raises(ValueError, match="'blocks'"):
        index.entries("blocks", 0, 1)


BIG = {
    "noise": lambda: [random.Random(1).randbytes(1_500_000)],
    "one group": lambda: [b"a" * 1_500_000],
    "tiny strings": lambda: [b"", b"a"] * 300_000,
    "next to nothing": lambda: [bytes(range(256))],
}


@pytest.mark.parametrize("name", BIG)
@pytest.mark.parametrize("lf", LF_METHODS)
def test_a_build_stays_within_the_memory_it_asks_for(name, lf):
    collection, options = Collection.of(BIG[name]()), KIND.options(k=3, lf=lf)
    peak = peak_memory(lambda: KIND.build(collection, options, PartWriter(Discard()), Workspace()))
    assert peak <= KIND.memory_needed(collection.rows, collection.strings, options)


@pytest.mark.parametrize("lf", LF_METHODS)
def test_a_large_build_asks_for_under_six_bytes_a_row(lf):
    assert KIND.memory_needed(10**8, 10**6, KIND.options(lf=lf)) < 6 * 10**8


def test_a_build_reports_progress_and_can_be_stopped():
    stages = []

    def stop_once_writing():
        if "writing k-grams" in stages:
            raise KeyboardInterrupt

    workspace = Workspace(progress=lambda stage, done, total: stages.append(stage))
    set_checkpoint(stop_once_writing)
    try:
        with pytest.raises(KeyboardInterrupt):
            KIND.build(Collection.of(words(9)), KIND.options(), PartWriter(Discard()), workspace)
    finally:
        set_checkpoint(None)
    assert stages == ["sorting k-grams", "writing k-grams"]


def test_samples_get_denser_when_padding_would_overflow_the_positions(monkeypatch):
    monkeypatch.setattr(build, "MAX_POSITIONS", 450)
    index = indexed([b"ab"] * 100, k=2)
    assert index.summary()["sample_rate"] == 2
    assert listed(index.places(b"b", ordered=True)) == [(i, 1) for i in range(100)]


def test_the_cost_follows_the_work_that_a_query_takes():
    index = indexed(words(300), k=4)

    def cost(length, wanted, share=1.0, hits=100_000):
        return index.cost(length, hits, wanted, share)

    assert cost(4, 0) < cost(4, 10) == cost(4, 10, hits=10**6) < cost(4, 100_000) / 1000
    assert cost(4, 0) < cost(4, 0, share=0.01) < cost(1, 0, share=0.01)
    assert cost(4, 10, share=0.5) < cost(1, 10, share=0.5)
    assert cost(4, 10) < cost(9, 10) < cost(9, 0) / 100
    assert all(0 < cost(m, 10, share, hits=0) < 1000 for m in (1, 4, 9) for share in (0.0, 1.0))
    assert cost(4, 10) < indexed(words(300), k=4, lf="wavelets").cost(4, 99, 10, 1)


SMALL = words(10)


def ask_everything(records):
    """Whether each question was answered or refused. Anything else escapes."""
    try:
        index = KIND.open(Part(records))
    except CorruptStoreError:
        return [False]
    region, lengths = Region((3, 5), (7, 9)), Collection.of(SMALL).lengths()
    questions = [
        lambda: index.rows(b"ab"),
        lambda: index.cost(1, 50, 10, 0.5),
        lambda: index.extract(np.arange(len(lengths), dtype=np.uint32), 0 * lengths, lengths),
        lambda: index.kernel.count(b"aabaa", EVERYWHERE, INTERSECT),
        *(lambda t=t: index.entries(t, 0, 40) for t in KIND.tables),
        *(lambda p=p: index.count(p, region) for p in (b"a", b"aab", b"abaab")),
        *(lambda p=p: listed(index.places(p, ordered=True)) for p in (b"c", b"aab", b"abaab")),
    ]
    answered = []
    for question in questions:
        answered.append(False)
        with contextlib.suppress(CorruptStoreError):
            question()
            answered[-1] = True
    return answered


@pytest.mark.parametrize("lf", LF_METHODS)
def test_damaged_columns_raise_or_answer_but_never_crash(lf):
    records, rng = stored(SMALL, k=3, lf=lf), random.Random(2)
    assert all(ask_everything(records))
    noticed = set()
    for key, sound in sorted(records.records.items()):
        for _ in range(30):
            damaged = bytearray(sound)
            for _ in range(rng.choice([1, 1, 8])):
                damaged[rng.randrange(len(sound))] = rng.choice([0, 255, rng.randrange(256)])
            records.records[key] = bytes(damaged[: rng.choice([None] * 9 + [len(sound) // 2])])
            if not all(ask_everything(records)):
                noticed.add(key)
        records.records[key] = sound
    assert noticed == set(records.records)


@pytest.mark.parametrize("lf", LF_METHODS)
@pytest.mark.parametrize("value", [None, -1, 1 << 40, "x", [], [0], [[1], [1], 0]])
def test_a_head_with_a_wrong_field_is_refused(lf, value):
    records = stored(SMALL, k=3, lf=lf)
    head = Part(records).head
    for field in head.keys() - {"columns"}:
        records.records[HEAD, 0] = msgpack.packb({**head, field: value})
        assert not all(ask_everything(records)), field
