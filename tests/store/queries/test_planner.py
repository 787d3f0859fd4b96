"""What a query costs follows what it asks for. Work is counted here, never timed."""

import random
from collections import Counter
from itertools import islice

import pytest

import suffixdb
from suffixdb import Record
from suffixdb.ffi.matches import HITS
from suffixdb.queries import planner, shortcut
from suffixdb.queries.matchers.registry import matcher_for
from suffixdb.queries.sources.scan import Scan
from suffixdb.queries.sources.walk import Walk

STRINGS = 8000


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    """A megabyte, of which a quarter is "e". Only the later strings have "late"."""
    rng = random.Random(1)
    texts = ("".join(rng.choices("eghi", k=125)) + " late" * 9 * (n > 7000) for n in range(STRINGS))
    with suffixdb.open(tmp_path_factory.mktemp("planner") / "store", threads=1) as opened:
        opened.add_many(Record(text, meta={"n": n % 1000}) for n, text in enumerate(texts))
        opened.add_many(["needle"])
        opened.compact()
        yield opened


@pytest.fixture
def work(monkeypatch):
    """The hits located and the bytes scanned. The clock advances by what those should cost."""
    done = Counter()

    def locating(self, request, honest=Walk.matches):
        done["located"] += min(self.places[request.patterns].sum(), request.most)
        return honest(self, request)

    def scanning(self, request, honest=Scan.matches):
        done["scanned"] += request.size
        return honest(self, request)

    def unplanned(*given, honest=shortcut.few_matches):
        if (found := honest(*given)) is not None:
            done["located"] += found[:, HITS].sum()
        return found

    monkeypatch.setattr(shortcut, "few_matches", unplanned)
    monkeypatch.setattr(Walk, "matches", locating)
    monkeypatch.setattr(Scan, "matches", scanning)
    monkeypatch.setattr(planner, "perf_counter", lambda: 50e-9 * done["scanned"])
    return done


@pytest.mark.parametrize(
    "ask",
    [
        lambda store: store.search("E", ignore_case=True),
        lambda store: store.search("e", "g", none_of=["late"], offset=5),
        lambda store: store.search("e", order="newest", where={"n": {"<": 500}}),
        lambda store: store.matching("e", limit=10),
        lambda store: list(islice(store.iter_locate("E", ignore_case=True), 10)),
        lambda store: store.locate("e", limit=10, where={"n": 7}),
    ],
)
def test_the_first_of_very_many_hits_cost_little(store, work, ask):
    assert len(ask(store)) == 10
    assert work["located"] < 1000
    assert work["scanned"] < 10_000


def test_a_rare_pattern_is_located_and_nothing_is_scanned(store, work):
    assert [one.id for one in store.search("NEEDLE", ignore_case=True)] == [STRINGS]
    assert work == {"located": 1}


def test_a_scan_gives_way_where_hits_cluster(store, work):
    assert [one.id for one in store.search("late", limit=2)] == [7001, 7002]
    assert 0 < work["scanned"] < 300_000
    assert work["located"] == 9 * 999


def test_a_scan_leaves_a_string_at_its_first_hit(store, work):
    assert len(store.matching("e")) == STRINGS + 1
    assert not work["located"]
    assert work["scanned"] < 40 * STRINGS


def test_a_narrow_filter_makes_a_frequent_pattern_cheap(store, work):
    ids = store.matching(where={"n": 7})
    assert store.count("e", where={"n": 7}) == sum(store.get(id).count(b"e") for id in ids)
    assert not work["located"]
    assert work["scanned"] < 2000


def test_explain_tells_the_plan_and_the_texts_that_match(store):
    report = store.explain("NEEDLE", ignore_case=True)
    assert report["spellings"] == [{"segment": 0, "text": "needle", "count": 1}]
    assert [step["method"] for step in report["plans"]["locate"]] == ["backtracking"]
    report = store.explain("e", within=3)
    assert [step["method"] for step in report["plans"]["count"]] == ["decoding"]
    assert report["count"] == store.get(3).count(b"e")


def test_the_seeds_of_a_long_pattern_are_priced_as_one_site(tmp_path):
    genome = bytes(random.Random(2).choices(b"ACGT", k=1_000_000))
    with suffixdb.open(tmp_path / "store", threads=1) as store:
        store.add(genome)
        report = store.explain(genome[5000:8000], edits=150)
    assert (report["count"], report["method"]) == (301, "seeds")


def test_one_long_run_of_marks_widens_other_windows_only_so_far(tmp_path):
    with suffixdb.open(tmp_path / "store") as store:
        store.add_many(["needle", "z" + "\u0301" * 100])
        with store._hold() as view:
            matcher = matcher_for(store._query(view, {"ignore_accents": True}), ["ne"])
            assert 2 * 200 <= matcher.automata.longest.item() < 2 * 300
