"""Drives a store and a plain dict through the same changes, and compares every answer."""

import os
import random
import shutil
import tempfile
from pathlib import Path

import naive
import naive_filters
import naive_searches
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule
from planning import MERGES, merge_by

import suffixdb
from suffixdb import Record
from suffixdb.queries import costs
from suffixdb.writing import indexing

letters = st.sampled_from([b"a", b"a", b"b", b"b", b"c", b"\0", b"\xff"])
texts = st.one_of(
    st.lists(letters, max_size=40).map(b"".join),
    st.builds(
        lambda unit, n: b"".join(unit) * n, st.lists(letters, max_size=3), st.integers(0, 110)
    ),
)
records = st.builds(
    Record,
    texts,
    st.sampled_from([None, None, "", "x", "y z", "7"]),
    st.one_of(
        st.sampled_from([None, None, {}, {"n": [1, {2: b"3"}]}]),
        st.dictionaries(
            st.sampled_from("nm"), st.sampled_from([0, 1, 1, 2.5, 300, "a", True, None])
        ),
    ),
)
keys = st.sampled_from(["", "x", "y", 7])
named_records = st.builds(lambda record, key: record._replace(name=key), records, keys)
FILTERS = [{"n": 1}, {"n": None}, {"m": {">": 0}}, {"n": {"!=": 1}, "m": {"in": ["a", 0, None]}}]
GLOBS = {"x": {"x"}, "y*": {"y", "y z"}, "!?": {None, "", "y z"}}
"""Each with the names that it keeps."""
options = st.builds(
    lambda sizes, rate, compression, threads: {
        "segment_size": sizes[0],
        "overlap": sizes[1],
        "sample_rate": rate,
        "compression": compression,
        "threads": threads,
    },
    st.sampled_from([(7, 0), (9, 4), (16, 15), (60, 0), (60, 10), (300, 0), (None, 0)]),
    st.sampled_from([1, 3, 32, None]),
    st.sampled_from(["small", "fast", "small", None]),
    st.sampled_from([1, 2]),
)
rngs = st.integers(0, 1 << 30)
INDEXES = [
    ("text", {}),
    ("text", {}),
    ("rosa", {"block": 2}),
    ("rosa", {"block": 7}),
    ("kgram", {"k": 1}),
    ("kgram", {"k": 3}),
    ("kgram", {"k": 2, "lf": "wavelets"}),
]


class AbortedError(Exception):
    pass


def some_patterns(model, rng):
    patterns = [b"a", bytes(rng.choices(b"abc\0", k=rng.randint(1, 4)))]
    for record in rng.sample(list(model.values()), min(len(model), 3)):
        start = rng.randint(0, len(record.data))
        patterns.append(record.data[start : start + rng.choice([2, 3, 6, 20, 400])] or b"b")
    return patterns


def inside(within, id, start, stop, length):
    if isinstance(within, tuple):
        low, high, _ = slice(*within[1:]).indices(length)
        return id == within[0] and low <= start and stop <= high
    return within is None or id in (within if isinstance(within, range) else [within])


def check_queries(reader, model, rng):
    strings = {id: record.data for id, record in model.items()}
    patterns = some_patterns(model, rng)
    id = rng.choice([*model, 0])
    scopes = [
        None,
        id,
        range(rng.randint(-1, id), id + rng.randint(0, 9), rng.choice([1, 1, 2])),
        (id, rng.randint(-5, 30), rng.choice([None, -1, rng.randint(0, 90)])),
    ]
    for within in (None, rng.choice(scopes), rng.choice(scopes)):
        asked = {"within": within} if within is not None else {}
        using = rng.choice([None, "fm", *reader.stats()["indexes"], *reader.stats()["indexes"]])
        asked.update({"using": using} if using else {})
        expected = [
            [
                (id, at)
                for id, at in naive.locate(strings, pattern)
                if inside(within, id, at, at + len(pattern), len(strings[id]))
            ]
            for pattern in patterns
        ]
        assert reader.count_many(patterns, **asked).tolist() == list(map(len, expected))
        assert list(map(list, reader.locate_many(patterns, **asked))) == expected
        limit, width = rng.randint(0, 4), rng.randint(0, 12)
        limited = reader.locate_many(patterns, limit=limit, **asked)
        for pattern, hits, few in zip(patterns, expected, limited, strict=True):
            assert reader.count(pattern, **asked) == len(hits)
            assert reader.contains(pattern, **asked) == bool(hits)
            assert list(reader.locate(pattern, **asked)) == hits
            assert list(reader.iter_locate(pattern, **asked)) == hits
            for some in few, reader.locate(pattern, limit=limit, **asked):
                assert len(some) == min(limit, len(hits))
                assert list(some) == sorted(set(some) & set(hits))
        pattern, hits = patterns[-1], expected[-1]
        assert reader.explain(pattern, **asked)["count"] == len(hits)
        assert reader.context(pattern, width=width, **asked) == [
            (id, at, text[max(at - width, 0) : at], pattern, text[at + len(pattern) :][:width])
            for id, at in hits
            for text in [strings[id]]
        ]


def check_searches(reader, model, rng):
    strings = {id: record.data for id, record in model.items()}
    pattern = rng.choice(some_patterns(model, rng))[:8]
    asked = {
        rng.choice(["mismatches", "edits"]): rng.randint(0, min(len(pattern) - 1, 2)),
        "anchor": rng.choice([None, None, "start", "end", "whole"]),
        "using": rng.choice([None, *reader.stats()["indexes"]]),
        "ignore_case": True,
    }
    hits = naive_searches.search(strings, pattern, **asked)
    assert naive_searches.rows(reader.locate(pattern.upper(), **asked)) == hits
    assert reader.count(pattern, **asked) == len(hits)
    assert reader.matching(pattern, **asked).tolist() == sorted({hit[0] for hit in hits})
    scope = rng.choice([None, rng.sample(sorted(model), len(model) // 2)])
    terms = [one[:6] for one in rng.sample(some_patterns(model, rng), 2)]
    options = {"ignore_accents": rng.random() < 0.2, "within": scope, "using": asked["using"]}
    naive_searches.check_pages(reader, strings, terms, options, rng.randint(0, 4))
    assert reader.longest_matches(pattern * 2) == naive_searches.longest_matches(
        strings, pattern * 2
    )


def check_filters(reader, model, rng):
    where, glob = rng.choice(FILTERS), rng.choice([None, *GLOBS])
    where = rng.choice([where, None]) if glob else where
    passing = {
        id: record.data
        for id, record in sorted(model.items())
        if naive_filters.passes(record.meta, where or {})
        and (not glob or record.name in GLOBS[glob])
    }
    assert reader.matching(where=where, glob=glob).tolist() == list(passing)
    assert list(reader.locate(b"ab", where=where, glob=glob)) == naive.locate(passing, b"ab")


def check_labels(reader, model, rng):
    """In a transaction, this builds no segment."""
    for name in "", "x", "y", "y z", 7:
        assert reader.find(name) == [id for id in sorted(model) if model[id].name == str(name)]
    ids = rng.sample(sorted(model), len(model))
    assert reader.describe_many(ids) == [
        (id, model[id].name, len(model[id].data), model[id].meta) for id in ids
    ]


def check_strings(reader, model, rng):
    check_labels(reader, model, rng)
    check_filters(reader, model, rng)
    assert reader.get_many(sorted(model)[::-2]) == [model[id].data for id in sorted(model)[::-2]]
    assert len(reader) == len(model)
    assert reader.ids().tolist() == sorted(model)
    assert list(reader.items()) == [(id, model[id].data) for id in sorted(model)]
    assert reader.stats()["text_bytes"] == sum(len(record.data) for record in model.values())
    for id in rng.sample(range(max(model, default=0) + 3), 3):
        if id not in model:
            with pytest.raises(KeyError):
                reader.get(id)
            continue
        data, name, meta = model[id]
        start, stop = rng.randint(-9, len(data) + 1), rng.randint(-9, len(data) + 1)
        assert reader.get(id) == data
        assert reader.extract(id, start, stop) == data[start:stop]
        assert reader.describe(id) == (id, name, len(data), meta)


class StoreMachine(RuleBasedStateMachine):
    @initialize(
        options=options, seed=rngs, merges=st.sampled_from(MERGES), indexes_all=st.booleans()
    )
    def start(self, options, seed, merges, indexes_all):
        self.patches = pytest.MonkeyPatch()
        merge_by(merges, self.patches)
        if seed % 2:  # so few hits would never be planned for
            self.patches.setattr(costs, "UNPLANNED", 0)
        if indexes_all:
            self.patches.setattr(indexing, "TINY_ROWS", 1)
        self.rng = random.Random(seed)
        self.folder = Path(tempfile.mkdtemp())
        self.store = suffixdb.open(self.folder / "store", **options)
        self.model, self.next_id = {}, 0
        self.snapshots = []

    def teardown(self):
        if hasattr(self, "store"):
            self.store.close()
            self.patches.undo()
            shutil.rmtree(self.folder)

    def note_added(self, ids, added):
        assert list(ids) == list(range(self.next_id, self.next_id + len(added)))
        self.model.update(zip(ids, added, strict=True))
        self.next_id += len(added)

    def remove_some(self, target):
        ids = self.rng.sample(sorted(self.model), self.rng.randint(0, min(len(self.model), 3)))
        target.remove_many(ids)
        for id in ids:
            del self.model[id]

    def forget(self, key):
        ids = [id for id, record in self.model.items() if record.name == str(key)]
        for id in ids:
            del self.model[id]
        return len(ids)

    def note_put(self, ids, added):
        for id, record in zip(ids, added, strict=True):
            self.forget(record.name)
            self.note_added([id], [record._replace(name=str(record.name))])

    def put_one(self, target, record):
        self.note_put([target.put(record.name, record.data, meta=record.meta)], [record])

    @rule(record=named_records)
    def put(self, record):
        self.put_one(self.store, record)

    @rule(added=st.lists(named_records, max_size=6))
    def put_many(self, added):
        self.note_put(self.store.put_many(added), added)

    @rule(key=keys)
    def discard(self, key):
        assert self.store.discard(key) == self.forget(key)

    @rule(record=records)
    def add(self, record):
        self.note_added([self.store.add(record.data, name=record.name, meta=record.meta)], [record])

    @rule(added=st.lists(records, max_size=8))
    def add_many(self, added):
        self.note_added(self.store.add_many(added), added)

    @rule()
    def remove(self):
        self.remove_some(self.store)

    @rule()
    def remove_an_unknown_id(self):
        gone = self.rng.choice([id for id in range(-1, self.next_id + 1) if id not in self.model])
        with pytest.raises(KeyError):
            self.store.remove_many([*self.model, gone])

    @rule(
        steps=st.lists(
            st.one_of(records, st.tuples(named_records), st.sampled_from("rqfd")), max_size=8
        ),
        abort=st.booleans(),
    )
    def transaction(self, steps, abort):
        def failing():
            yield from [Record(b"ab" * 40, "x")] * 3
            raise AbortedError

        before = dict(self.model), self.next_id
        try:
            with self.store.transaction() as txn:
                for step in steps:
                    if step == "r":
                        self.remove_some(txn)
                    elif step == "q":
                        check_queries(txn, self.model, self.rng)
                        check_searches(txn, self.model, self.rng)
                        check_strings(txn, self.model, self.rng)
                    elif step == "f":
                        with pytest.raises(AbortedError):
                            self.rng.choice([txn.add_many, txn.put_many])(failing())
                    elif step == "d":
                        assert txn.discard("x") == self.forget("x")
                    elif len(step) == 1:
                        self.put_one(txn, *step)
                    else:
                        self.note_added(
                            [txn.add(step.data, name=step.name, meta=step.meta)], [step]
                        )
                    check_labels(txn, self.model, self.rng)
                assert self.store.ids().tolist() == sorted(before[0])
                if abort:
                    raise AbortedError
        except AbortedError:
            self.model, self.next_id = before

    @rule()
    def compact(self):
        self.store.compact()
        stats = self.store.stats()
        assert (stats["segments"], stats["dead_bytes"]) == (min(len(self.model), 1), 0)

    @rule(options=options)
    def reopen(self, options):
        self.store.close()
        self.snapshots = []
        self.store = suffixdb.open(self.folder / "store", **options)

    @precondition(lambda self: len(self.model) < 12)
    @rule()
    def add_a_backup(self):
        copy = self.folder / "copy"
        self.store.backup(copy)
        self.note_added(self.store.add_store(copy), [self.model[id] for id in sorted(self.model)])
        copy.unlink()

    @rule(index=st.sampled_from(INDEXES))
    def create_index(self, index):
        self.store.create_index(index[0], **index[1])

    @precondition(lambda self: self.store.stats()["indexes"])
    @rule()
    def drop_index(self):
        self.store.drop_index(self.rng.choice(sorted(self.store.stats()["indexes"])))

    @rule()
    def take_a_snapshot(self):
        self.snapshots = [(self.store.snapshot(), dict(self.model))]

    @invariant()
    def answers_as_the_model_does(self):
        for reader, model in (self.store, self.model), *self.snapshots:
            check_queries(reader, model, self.rng)
            if self.rng.random() < 0.3:
                check_searches(reader, model, self.rng)
            check_strings(reader, model, self.rng)


TestStore = StoreMachine.TestCase
TestStore.settings = settings(
    max_examples=int(os.environ.get("SUFFIXDB_MODEL_RUNS", "16")), stateful_step_count=20
)
