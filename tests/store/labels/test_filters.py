"""`where` against a naive model and against SQLite."""

import datetime
import json
import random
import sqlite3

import naive_filters
import numpy as np
import pytest

from suffixdb import Record
from suffixdb.state.filters.filter import make_filter

VALUES = {
    "small": [*range(-3, 9), None],
    "wide": [*range(0, 70_000, 97), -(2**40), None],
    "huge": [2**53, 2**53 + 1, 2.0**53, 2**63 - 1, 2**63, 2**64 - 1, -(2**63), float("inf"), 0.5],
    "text": ["", "a", "ab", "b", "é", "\uffff", "😀", "1"],
    "unique": [f"2024-{n:05}" for n in range(5000)],
    "real": [n / 7 for n in range(5000)],
    "mixed": [0, 1, 1.0, True, False, "1", None, b"1", {"small": 1}, float("nan"), -0.5],
    "list": [[], [None], [1, 5], ["a", 2], [[3], {"x": 4}], 4, [True]],
    "same": [7],
}


def passing(store, where=None, glob=None):
    with store._hold() as view:
        return view.passing(make_filter(where, glob)).tolist()


def some_meta(rng, share):
    fields = [field for field in VALUES if rng.random() < share]
    return {field: rng.choice(VALUES[field]) for field in fields} or None


def some_operand(rng, field):
    value = rng.choice(VALUES[field if rng.random() < 0.8 else rng.choice(list(VALUES))])
    if isinstance(value, list | dict | bytes) or value != value:
        return rng.choice([1, 2, 3, 4, 4.5, "a"])
    return value + 0.5 if type(value) is int and rng.random() < 0.2 else value


def some_entry(rng, field):
    tests = {}
    for name in rng.sample([*naive_filters.COMPARISONS, "in"], rng.randint(1, 2)):
        operands = [some_operand(rng, field) for _ in range(rng.randrange(5) + (name != "in"))]
        if name == "in" or operands[0] is not None or name in ("=", "!="):
            tests[name] = operands if name == "in" else operands[0]
    return tests or None


@pytest.fixture
def metas(store):
    """In columns, in outlines, missing, removed and in the journal."""
    rng, metas = random.Random(0), {}
    for count, share in (900, 1), (300, 0.6), (200, 0.05), (20, 0):
        some = [some_meta(rng, share) for _ in range(count)]
        metas |= zip(store.add_many(Record("x", None, meta) for meta in some), some, strict=True)
    removed = rng.sample(list(metas), 60)
    store.remove_many(removed)
    for meta in [some_meta(rng, 0.5) for _ in range(20)]:
        metas[store.add("y", meta=meta)] = meta
    return {id: meta for id, meta in metas.items() if id not in removed}


def test_numbers_that_round_to_one_double_compare_exactly(store):
    numbers = [-(2**53) - 1, -(2.0**53), 2.0**53, 2**53 + 1, 2**63 - 1, 2.0**63, 2**63 + 1]
    numbers += [2**64 - 2, 2**64 - 1, 2.0**64]
    store.add_many(Record("x", None, {"n": number}) for number in numbers)
    for at, number in enumerate(numbers):
        assert passing(store, {"n": number}) == [at]
        assert passing(store, {"n": {"<": number}}) == list(range(at))


@pytest.mark.parametrize("compacted", [False, True])
def test_filters_agree_with_the_model(store, metas, compacted):
    rng, sizes = random.Random(compacted), set()
    if compacted:
        store.compact()
    for _ in range(250):
        fields = rng.sample(list(VALUES), rng.choice([1, 1, 2]))
        where = {field: some_entry(rng, field) for field in fields}
        expected = [id for id, meta in metas.items() if naive_filters.passes(meta, where)]
        assert passing(store, where) == expected, where
        sizes.add(len(expected))
    assert len(sizes) > 50


def test_filters_agree_with_sqlite(store, metas):
    rng, database = random.Random(2), sqlite3.connect(":memory:")
    fields = "small", "wide", "text", "unique"
    database.execute("CREATE TABLE strings (id, meta)")
    for id, meta in metas.items():
        kept = {field: value for field, value in (meta or {}).items() if field in fields}
        database.execute("INSERT INTO strings VALUES (?, ?)", (id, json.dumps(kept)))
    for _ in range(60):
        field, name = rng.choice(fields), rng.choice([*naive_filters.COMPARISONS, "in"])
        operands = rng.sample(VALUES[field][:-1], 3 if name == "in" else 1)
        test = f"json_extract(meta, '$.{field}') {name} ({','.join('?' * len(operands))})"
        rows = database.execute(f"SELECT id FROM strings WHERE {test} ORDER BY id", operands)
        where = {field: {name: operands if name == "in" else operands[0]}}
        assert passing(store, where) == [id for (id,) in rows]
    database.close()


def test_chunks_are_judged_by_their_extremes_and_few_rows_one_by_one(store):
    rng = random.Random(3)
    metas = [{"at": f"day {n:05}", "x": n / 2, "tenant": n % 50} for n in range(9000)]
    metas[8999]["x"] = float("nan")
    store.add_many(Record("", None, meta) for meta in metas)
    for _ in range(40):
        field, name = rng.choice(["at", "x"]), rng.choice([*naive_filters.COMPARISONS, "in"])
        one, other = (metas[rng.choice([0, 4095, 4096, 5000, 8998])][field] for _ in range(2))
        where = {field: {name: [one, 1.25, "e"] if name == "in" else one}}
        where[field] |= rng.choice([{}, {"<=": other}])
        where |= rng.choice([{}, {"tenant": 46}])
        expected = [id for id, meta in enumerate(metas) if naive_filters.passes(meta, where)]
        assert passing(store, where) == expected, where


def test_a_remembered_answer_follows_commits_and_tells_one_from_true(store):
    store.add_many(Record("x", None, {"n": n}) for n in [1, True, 1.0, 2] * 20)
    ones = [id for id in range(80) if id % 4 in (0, 2)]
    assert passing(store, {"n": 1}) == passing(store, {"n": np.int8(1)}) == ones
    assert passing(store, {"n": True}) == list(range(1, 80, 4))
    store.remove(0)
    assert passing(store, {"n": 1}) == ones[1:]
    store.add("y", meta={"n": 1})
    assert passing(store, {"n": 1}) == passing(store, {"n": {"in": {1}}}) == [*ones[1:], 80]


def test_a_cut_string_passes_once_and_lines_go_by_their_file(open_store, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    store = open_store(segment_size=100)
    store.add("long" * 100)
    store.add("long" * 100, name="a.txt", meta={"n": 1})
    (tmp_path / "b.log").write_text("one\ntwo\n")
    store.add_file("b.log", format="lines")
    assert passing(store, {"n": None}) == passing(store, glob="!*.txt") == [0, 2, 3]
    assert passing(store, glob="*.log") == passing(store, {"n": None}, ["*", "!a*"]) == [2, 3]
    assert passing(store, glob="b.log:2") == [3]


@pytest.mark.parametrize(
    ("where", "error", "cause"),
    [
        ("day>1", TypeError, "must be a dict"),
        ({1: 1}, TypeError, "field must be a str"),
        ({"a": {"==": 1}}, ValueError, "'==', not one of = !="),
        ({"a": {}}, ValueError, "no operator"),
        ({"a": [1, 2]}, TypeError, '{"in"'),
        ({"a": {"in": "ab"}}, TypeError, "takes a list"),
        ({"a": {"in": [b"x"]}}, TypeError, "not bytes"),
        ({"a": {"<": None}}, ValueError, "no order"),
        ({"a": float("nan")}, ValueError, "NaN"),
        ({"a": 2**64}, ValueError, "64 bits"),
        ({"a": datetime.date(2024, 1, 1)}, TypeError, "isoformat"),
    ],
)
def test_a_bad_filter_is_named(where, error, cause):
    with pytest.raises(error, match=cause):
        make_filter(where)
