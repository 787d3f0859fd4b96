"""The reading calls, on the inputs that have broken similar tools."""

import json
import pickle
import random

import naive
import numpy as np
import pytest

import suffixdb
from suffixdb import Context, Hit, Record
from suffixdb.queries import room


def test_the_example_of_the_interface(store):
    river = store.add("mississippi", name="river")
    assert store.count("issi") == 2
    assert list(store.locate("issi")) == [Hit(id=0, offset=1), Hit(id=0, offset=4)]
    with store.transaction() as txn:
        txn.remove(river)
        txn.add("missouri")
        assert txn.count("miss") == 1
        assert store.count("issi") == 2
    assert store.count("issi") == 0


@pytest.mark.parametrize("strings", [[], [b""], [b"a"], [b"ab" * 2500]])
def test_the_smallest_stores_answer(store, strings):
    assert store.add_many(strings) == range(len(strings))
    store.compact()
    assert store.count("a") == len(store.locate("a")) == sum(text.count(b"a") for text in strings)
    assert [text for _, text in store.items()] == strings
    assert store.count_many([]).tolist() == list(store.locate_many([])) == []


def test_every_byte_comes_back_and_counts_once(store):
    store.add(bytes(range(256)))
    assert store.get(0) == bytes(range(256))
    assert store.count_many(bytes([byte]) for byte in range(256)).tolist() == [1] * 256


@pytest.mark.parametrize(
    ("strings", "pattern", "offsets"),
    [
        ([b"a\0b\0a"], "a", [0, 4]),
        (["ab", "cd"], "bc", []),
        (["ab", "cd"], "b\0c", []),
        (["ACGACGACGA"], "ACGA", [0, 3, 6]),
        (["Привет"], "вет", [6]),
        (["ok 雨 ok"], "ok", [0, 7]),
        (["ok 雨 ok"], "雨", [3]),
        (["abc"], "abz", []),
    ],
)
def test_offsets_count_bytes_and_no_match_spans_strings(store, strings, pattern, offsets):
    store.add_many(strings)
    assert store.locate(pattern).offsets.tolist() == offsets
    assert store.locate(pattern, within=range(9)).offsets.tolist() == offsets


@pytest.mark.parametrize(("size", "overlap"), [(8, 4), (6, 0), (2, 0), (2, 1), (1, 0)])
def test_a_cut_string_acts_as_one(open_store, size, overlap):
    store = open_store(segment_size=size, overlap=overlap)
    store.add("mississippi")
    expected = {"issi": [1, 4], "ssi": [2, 5], "sissip": [3], "mississippi": [0], "imiss": []}
    for _ in range(2):
        assert {p: store.locate(p).offsets.tolist() for p in expected} == expected
        assert (len(store), store.get(0), store.extract(0, 3, 9)) == (1, b"mississippi", b"sissip")
        store.compact()


@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("options", [{}, {"segment_size": 300_000, "overlap": 10}])
def test_a_pattern_of_a_megabyte(open_store, periodic, options):
    text = b"a" * 1_100_000 if periodic else random.Random(1).randbytes(1_100_000)
    store = open_store(**options)
    store.add(text)
    assert store.count(text[5:1_000_005]) == (100_001 if periodic else 1)
    assert store.count(b"b" + text[5:1_000_005] + b"b") == 0


def test_counting_across_cuts_reads_no_samples(open_store):
    store = open_store(segment_size=1000, sample_rate=65536)
    store.add("ab" * 5000)
    report = store.explain("abab")
    assert report["count"] == 4999
    read = {name.split("/")[1] for one in report["segments"] for name in one["count"]["records"]}
    assert read == {"bwt", "cuts", "runs"}


def test_a_context_never_splits_a_character(store):
    text = "aé雨😀" * 3 + "X" + "😀雨éa" * 3
    store.add(text)
    before, after = text.split("X")
    for width in range(40):
        (context,) = store.context("X", width=width)
        assert context.before.decode() == before.encode()[30 - min(width, 30) :].decode(
            errors="ignore"
        )
        assert context.after.decode() == after.encode()[:width].decode(errors="ignore")


def test_a_context_keeps_bytes_that_are_no_character(store):
    store.add(b"\x80\x80\x80X\xe2\xe2\xe2")
    assert store.context("X", width=2) == [Context(0, 3, b"\x80\x80", b"X", b"\xe2\xe2")]


def test_hits_are_int64_arrays_and_plain_tuples(store):
    store.add_many(["abab", "ab"])
    hits = store.locate("ab")
    columns = hits.ids, hits.offsets, hits.lengths, hits.distances, hits.strands
    assert [column.tolist() for column in columns] == [
        [0, 0, 1],
        [0, 2, 0],
        [2] * 3,
        [0] * 3,
        [1] * 3,
    ]
    assert {column.dtype for column in columns} == {np.dtype(np.int64)}
    assert json.dumps(list(hits)) == "[[0, 0], [0, 2], [1, 0]]"
    assert pickle.loads(pickle.dumps(hits)) == hits == store.locate_many(["x", "ab"])[-1]
    assert hits[-1] == (1, 0)


def test_any_kind_of_text_is_a_pattern(store):
    store.add("naïve naïve")
    patterns = [
        "ïv",
        "ïv".encode(),
        bytearray(b"na"),
        memoryview(b"xnxa")[1::2],
        np.frombuffer(b"e", "u1"),
    ]
    assert [store.count(pattern) for pattern in patterns] == [2] * 5
    assert store.count_many(patterns).tolist() == [2] * 5
    assert store.count_many(["ïv", "na"]).tolist() == [2, 2]
    assert store.count_many(np.array(["na", "ve "])).tolist() == [2, 1]


def test_large_batches_on_threads_agree_with_single_calls(open_store):
    rng = random.Random(3)
    strings = [bytes(rng.choices(b"abcd", k=rng.randrange(3000))) for _ in range(50)]
    store = open_store(threads=2, segment_size=2000, overlap=2)
    store.add_many(strings)
    distinct = [bytes(rng.choices(b"abcd", k=rng.randint(5, 9))) for _ in range(100)]
    expected = [naive.locate(dict(enumerate(strings)), pattern) for pattern in distinct]
    assert store.count_many(distinct * 100).tolist() == list(map(len, expected)) * 100
    assert list(map(list, store.locate_many(distinct * 100))) == expected * 100


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda db: db.count(""), ValueError, "empty"),
        (lambda db: db.count_many(["a", b""]), ValueError, "empty"),
        (lambda db: db.iter_locate(""), ValueError, "empty"),
        (lambda db: db.count(3), TypeError, "str or bytes-like, not int"),
        (lambda db: db.count_many("abc"), TypeError, "not one pattern"),
        (lambda db: db.count_many([b"a", None]), TypeError, "not NoneType"),
        (lambda db: db.locate("a", limit=-1), ValueError, "limit"),
        (lambda db: db.context("a", width=1.5), TypeError, "width"),
        (lambda db: db.count("a", colour=1), TypeError, "colour"),
        (lambda db: db.search("a", tenant=7), TypeError, "'tenant' is not .* goes in where="),
        (lambda db: db.search("a", ignorecase=True), TypeError, "did you mean ignore_case"),
        (lambda db: db.search(["a", "b"]), TypeError, r"not list; .*search\(\*patterns\)"),
        (lambda db: db.search("a", any_of=None), TypeError, "patterns must be a list.* not None"),
        (lambda db: db.get("key"), TypeError, r"not str; find\(name\)"),
        (lambda db: db.count("a", using="rosa"), ValueError, "no 'rosa' index"),
        (lambda db: db.count("a", using="trie"), ValueError, "trie"),
        (lambda db: db.count("a", within="x"), TypeError, "within"),
        (lambda db: db.count("a", within=(0, 1)), TypeError, "within"),
        (lambda db: db.get(1), KeyError, "1"),
        (lambda db: db.get(-1), KeyError, "-1"),
        (lambda db: db.describe(1 << 70), KeyError, "118"),
        (lambda db: db.get("0"), TypeError, "integer"),
        (lambda db: db.find(b"x"), TypeError, "str"),
    ],
)
def test_a_bad_argument_is_named(store, call, error, words):
    store.add("abc")
    assert store.count("a") == 1
    with pytest.raises(error, match=words):
        call(store)


def test_more_hits_than_memory_holds_are_refused_with_the_way_round(store, monkeypatch):
    store.add("a" * 100_000)
    monkeypatch.setattr(room, "usable_memory", lambda: 2 << 20)
    for call in store.locate, store.context, lambda pattern: store.locate_many([pattern]):
        with pytest.raises(suffixdb.MemoryBudgetError, match=r"100,000 hits.*limit="):
            call("a")
    assert len(store.locate("a", limit=10)) == 10
    assert store.contains("a", within=(0, 1, None))


def test_an_iterator_finishes_on_its_own_snapshot(store):
    store.add_many(f"string {n}" * 50 for n in range(1000))
    items, hits = store.items(), store.iter_locate("string")
    assert next(items) == (0, b"string 0" * 50)
    store.remove_many(range(1000))
    for n in range(5):
        store.add(random.Random(n).randbytes(300_000))
    assert list(items) == [(n, f"string {n}".encode() * 50) for n in range(1, 1000)]
    assert len(list(hits)) == 50_000


def test_a_store_opened_twice_outlives_one_handle(open_store):
    first, second = open_store(), open_store(readonly=True)
    first.add("shared")
    first.close()
    assert second.count("shared") == 1
    with pytest.raises(suffixdb.ClosedError):
        first.count("shared")
    with pytest.raises(suffixdb.ReadOnlyError):
        second.add("more")


def test_a_store_pickles_as_its_path_and_options(open_store):
    store = open_store(segment_size=4, readonly=False)
    store.add("abc")
    with pickle.loads(pickle.dumps(store)) as again:
        again.add("0123456789")
    assert (store.count("abc"), store.stats()["segments"]) == (1, 4)


def test_names_and_metadata_of_many_strings_survive_merges(open_store):
    store = open_store(segment_size=20_000)
    store.add_many(Record(f"text {n}", f"name {n % 3000}", {"n": n}) for n in range(6000))
    store.remove_many(range(0, 6000, 7))
    for _ in range(2):
        assert store.find("name 8") == [8, 3008]
        assert store.find("name 7") == [3007]
        assert store.find("name") == []
        assert store.describe(5998) == (5998, "name 2998", 9, {"n": 5998})
        store.compact()


def test_text_takes_less_room_in_a_store_than_outside(store, tmp_path):
    rng = random.Random(4)
    words = [bytes(rng.choices(b"etaoinshrdlu", k=rng.randint(2, 9))) for _ in range(2000)]
    store.add_many(b" ".join(rng.choices(words, k=100)) for _ in range(2000))
    store.backup(tmp_path / "copy")
    stats = json.loads(json.dumps(store.stats()))
    assert (tmp_path / "copy").stat().st_size < 0.8 * stats["text_bytes"]
    assert stats["format_version"] == 2
