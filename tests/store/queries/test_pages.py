"""Pages and filters, beside SQLite's FTS5 as a second oracle, and particular snippets."""

import random
import sqlite3

import pytest
from planning import METHODS, force, take_small_steps

import suffixdb
from suffixdb import Match, Record

WORDS = ["river", "River", "bank", "banking", "delta", "Zürich", "ZÜRICH", "flood", "rare"]
FILTERS = [
    ({}, "1"),
    ({"where": {"tenant": 2}}, "tenant = 2"),
    ({"where": {"tenant": {"in": [0, 3]}, "day": {">=": 4}}}, "tenant IN (0, 3) AND day >= 4"),
    ({"where": {"day": {">": 1, "<=": 3}}, "within": range(90)}, "day IN (2, 3) AND id < 90"),
    ({"glob": "*.c"}, "name GLOB '*.c'"),
    (
        {"glob": "!*.c", "within": {3, 50, 51, 190, 900}},
        "name GLOB '*.h' AND id IN (3, 50, 51, 190)",
    ),
]


@pytest.fixture
def store(tmp_path):
    with suffixdb.open(tmp_path / "store") as opened:
        yield opened


@pytest.fixture(scope="module")
def notes(tmp_path_factory):
    """The same notes in a store of several segments with a journal, and in SQLite."""
    rng, database = random.Random(3), sqlite3.connect(":memory:")
    database.execute("CREATE TABLE notes (id INTEGER PRIMARY KEY, name, tenant, day)")
    database.execute("CREATE VIRTUAL TABLE texts USING fts5(text, tokenize='trigram')")
    records = []
    for id in range(200):
        text = " ".join(rng.choices(WORDS, [9, 3, 5, 2, 3, 1, 1, 2, 0.2], k=rng.randint(0, 7)))
        name, meta = f"{id}.{rng.choice('ch')}", {"tenant": id % 5, "day": id // 25}
        records.append(Record(text, name, meta))
        database.execute("INSERT INTO notes VALUES (?, ?, ?, ?)", (id, name, *meta.values()))
        database.execute("INSERT INTO texts(rowid, text) VALUES (?, ?)", (id, text))
    with suffixdb.open(tmp_path_factory.mktemp("notes") / "store") as opened:
        opened.add_many(records[:150])
        opened.create_index("kgram", k=3)
        opened.add_many(records[150:190])
        opened.remove_many(removed := rng.sample(range(190), 20))
        database.executemany("DELETE FROM notes WHERE id = ?", zip(removed))
        for text, name, meta in records[190:]:
            opened.add(text, name=name, meta=meta)
        yield opened, database
    database.close()


@pytest.mark.parametrize("method", [None, *METHODS])
def test_pages_are_those_of_fts5(notes, monkeypatch, method):
    (store, database), rng = notes, random.Random(method)
    if method:
        force(method, monkeypatch)
        take_small_steps(monkeypatch)
    for options, condition in FILTERS * 2:
        all_of, any_of, none_of = (
            rng.sample(WORDS, rng.choice(n)) for n in [(1, 2), (0, 2), (0, 1)]
        )
        clauses = [*all_of, *[f"({' OR '.join(any_of)})"] * bool(any_of)]
        match = " NOT ".join([f"({' AND '.join(clauses)})", *none_of])
        order, limit, offset = rng.choice(["id", "newest"]), rng.randint(1, 12), rng.choice([0, 3])
        expected = database.execute(
            "SELECT id, name, tenant FROM texts JOIN notes ON id = texts.rowid "
            f"WHERE texts MATCH ? AND {condition} ORDER BY id {'DESC' * (order == 'newest')}",
            (match,),
        ).fetchall()
        asked = {"any_of": any_of, "none_of": none_of, "ignore_case": True, **options}
        page = store.search(*all_of, order=order, limit=limit, offset=offset, **asked)
        assert [(m.id, m.name, m.meta["tenant"]) for m in page] == expected[offset:][:limit]
        assert store.matching(*all_of, **asked).tolist() == sorted(row[0] for row in expected)
        ranked = store.search(*all_of, order="rank", limit=None, **asked)
        assert sorted(one.id for one in ranked) == sorted(row[0] for row in expected)


@pytest.mark.parametrize(("options", "condition"), FILTERS[1:])
def test_a_filter_alone_lists_strings_as_sqlite_does(notes, options, condition):
    store, database = notes
    ids = [id for (id,) in database.execute(f"SELECT id FROM notes WHERE {condition} ORDER BY id")]
    assert store.matching(**options).tolist() == ids
    assert store.matching(limit=2, **options).tolist() == ids[:2]
    page = store.search(order="newest", offset=1, width=5, **options)
    assert [(one.id, one.snippet, one.highlights) for one in page] == [
        (id, store.get(id).decode()[:5], []) for id in ids[::-1][1:11]
    ]
    assert [(m.id, m.score) for m in store.search(order="rank", **options)] == [
        (id, 0) for id in ids[:10]
    ]


def test_a_snippet_counts_characters_and_joins_hits_that_overlap(store):
    store.add("😀😀😀é aaa雨aa ba", name="n", meta={"k": 1})
    store.add(b"\xe2\x82\xffaa\xf0\x9f")
    assert store.search("aa", width=4) == [
        Match(0, "n", {"k": 1}, None, "😀😀é aaa雨aa", [(4, 7), (8, 10)]),
        Match(1, None, None, None, "\ufffd\ufffdaa\ufffd", [(2, 4)]),
    ]
    assert store.search("aa", width=3)[0][4:] == ("😀é aaa雨a", [(3, 6)])
    assert store.search("aa", width=10**30, limit=1)[0].snippet == store.get(0).decode()


def test_a_score_ignores_the_filters(store):
    store.add_many(Record(text, meta={"n": n}) for n, text in enumerate(["ab ab", "ab", "c"]))
    scores = {one.id: one.score for one in store.search("ab", order="rank")}
    assert scores == pytest.approx({0: 0.518624, 1: 0.523548}, abs=1e-6)
    assert [one.score for one in store.search("ab", order="rank", where={"n": 0})] == [scores[0]]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"order": "oldest"}, ValueError, "order is 'oldest', not one of id, newest, rank"),
        ({"limit": -1}, ValueError, "limit"),
        ({"offset": "1"}, TypeError, "offset"),
        ({"width": -1}, ValueError, "width"),
        ({"none_of": "b"}, TypeError, "not one pattern"),
    ],
)
def test_a_bad_argument_is_named(store, arguments, error, message):
    with pytest.raises(error, match=message):
        store.search("a", **arguments)


def test_hits_in_characters_must_be_of_this_store(store):
    store.add_many(["né né", "é"])
    hits = store.locate("é")
    assert list(store.in_characters(hits[::-1])) == [(1, 0), (0, 4), (0, 1)]
    assert len(store.in_characters(hits[:0])) == 0
    with pytest.raises(ValueError, match="outside its string"):
        store.in_characters(suffixdb.Hits(hits.ids, hits.offsets, 9))
    store.remove(1)
    with pytest.raises(KeyError):
        store.in_characters(hits)


@pytest.mark.parametrize("order", ["id", "rank"])
def test_of_two_first_hits_the_longer_makes_the_snippet(store, order):
    store.add_many(["the searching of notes goes on"] + ["sea"] * 6)
    for patterns in ["sea", "searching of notes"], ["searching of notes", "sea"]:
        for all_of, any_of in (patterns, []), ([], patterns):
            (found,) = store.search(*all_of, any_of=any_of, order=order, width=4, within=0)
            assert (found.snippet, found.highlights) == ("the searching of notes goe", [(4, 22)])


def test_a_string_can_be_asked_for_thousands_of_patterns(store):
    words = [f"w{number}x" for number in range(1500)]
    store.add_many([" ".join(words), " ".join(words[1:])])
    assert store.matching(*words).tolist() == [0]
