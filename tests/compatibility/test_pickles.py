"""What the first release pickled still loads. `pickles-1.txt` is its output, and never changes."""

import base64
import pickle
from pathlib import Path

import suffixdb

LINES = Path(__file__).with_name("pickles-1.txt").read_text().splitlines()


def load(name):
    return pickle.loads(base64.b64decode(dict(map(str.split, LINES))[name]))


def test_a_store_reopens_with_its_options(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with suffixdb.open("s.sdb") as store:
        store.add("abab")
    with load("store") as store:
        assert store.count("ab") == 2
        assert store._session.options.sample_rate == 8
        assert store.get(store.add("new")) == b"new"


def test_results_keep_their_values():
    for hits in load("hits"), load("varied_hits"), load("many")[0], load("varied_many")[0]:
        assert list(hits) == [(0, 0), (0, 2)]
        assert (hits[1:].lengths.tolist(), hits.strands.tolist()) == ([2], [1, 1])
    assert load("hit") == suffixdb.Hit(0, 2)
    assert load("context") == [suffixdb.Context(0, 1, b"a", b"ba", b"b")]
    assert load("entry") == suffixdb.Entry(0, "n", 4, {"a": 1})
    assert load("record") == suffixdb.Record("a")
    assert load("spans") == [suffixdb.Span(1, 4, 1)]
    assert list(load("shard_hits")) == [(0, 0, 0), (0, 0, 2)]
    assert load("shard_context").match == b"ba"


def test_errors_keep_their_classes():
    errors = load("errors")
    assert len(errors) == 9
    assert all(type(error) is getattr(suffixdb, type(error).__name__) for error in errors)
    assert {str(error) for error in errors} == {"cause"}
