"""Every reading call, with every option and every method, against the naive model."""

import os
import random

import naive_searches
import pytest
from planning import METHODS, force, take_small_steps

import suffixdb
from suffixdb.writing import indexing

RUNS = int(os.environ.get("SUFFIXDB_MODEL_RUNS", "4"))
ALPHABETS = {
    "binary": [b"a", b"a", b"b", b"\0"],
    "dna": [bytes([base]) for base in b"ACGTACGTACGTacgtNKs"],
    "rna": [bytes([base]) for base in b"ACGUACGUACGUTuRN"],
    "accents": [
        *map(str.encode, "aAeéÉèḕuüßı\u0301\u0308\u0345\u0360한하\u1112\u1161\u11ab"),
        b"\xcc",
    ],
    "unicode": [*map(str.encode, "aAkK\u212asſσςΣßẞϑΘ𐐨𐐀ⱥȺ"), b"\xff", b"\x84", b"\xe2"],
}
PIECES = [(2, 0), (3, 2), (7, 0), (9, 4), (16, 15), (60, 10), (100, 0), (None, 0)]


def fill(path, rng, letters, pieces=PIECES):
    """A store of several commits with some removals, and its strings as lists of letters."""
    size, overlap = rng.choice(pieces)
    rate = rng.choice([1, 3, 32])
    store = suffixdb.open(path, segment_size=size, overlap=overlap, sample_rate=rate, threads=1)
    motif, strings = rng.choices(letters, k=12), {}
    for _ in range(rng.randint(1, 3)):
        added = [
            mutated(motif[: rng.randint(0, 12)] * rng.choice([1, 1, 4]), rng, letters)
            + rng.choices(letters, k=rng.choice([0, 0, 3, 20]))
            for _ in range(rng.randint(1, 5))
        ]
        strings.update(zip(store.add_many(map(b"".join, added)), added, strict=True))
    if rng.random() < 0.4:
        store.compact()
    for id in rng.sample(sorted(strings), min(len(strings) - 1, rng.randint(0, 2))):
        store.remove(id)
        del strings[id]
    return store, strings


def mutated(text, rng, letters):
    text = list(text)
    for _ in range(rng.randint(0, 2)):
        at = rng.randint(0, len(text))
        text[at : at + rng.randint(0, 1)] = rng.choices(letters, k=rng.randint(0, 1))
    return text


def draw_query(rng, strings, kind, indexes):
    errors = rng.choice([{}, {"mismatches": rng.randint(1, 3)}, {"edits": rng.randint(1, 3)}])
    id = rng.choice([*strings, 0])
    scopes = [
        id,
        range(rng.randint(-1, id), id + rng.randint(0, 9), rng.choice([1, 2])),
        rng.sample(range(-1, id + 4), 3),
        (id, rng.choice([0, 0, 2, -9]), rng.choice([None, -1, rng.randint(0, 40)])),
    ]
    options = {
        "within": rng.choice([None, None, None, *scopes]),
        "anchor": rng.choice([None, None, None, "start", "end", "whole"]),
        "ignore_case": rng.random() < 0.5,
        "strand": rng.choice([None, "both"]) if kind in ("dna", "rna") else None,
        "dna": kind in ("dna", "rna") and rng.random() < 0.5,
        "ignore_accents": kind == "accents" and rng.random() < 0.9,
        "best": "edits" in errors and rng.random() < 0.3,
        "using": rng.choice([None, "fm", *indexes]),
        **errors,
    }
    patterns = []
    for _ in range(rng.randint(1, 3)):
        text = rng.choice(list(strings.values()))
        start = rng.choice([0, rng.randint(0, len(text)), max(len(text) - 5, 0)])
        part = mutated(text[start : start + rng.choice([1, 3, 5, 14])], rng, ALPHABETS[kind])
        while len(naive_searches.plain(b"".join(part), options)) <= errors.get("edits", 0):
            part.append(rng.choice(ALPHABETS[kind]))
        patterns.append(b"".join(part))
    return patterns, options


@pytest.mark.parametrize("seed", range((RUNS + 1) // 2))
@pytest.mark.parametrize("kind", ALPHABETS)
@pytest.mark.parametrize("method", METHODS)
def test_options_combine_as_the_model_says(tmp_path, monkeypatch, method, kind, seed):
    rng = random.Random(f"{method} {kind} {seed}")
    force(method, monkeypatch)
    monkeypatch.setattr(indexing, "TINY_ROWS", 1)
    if seed % 2:
        take_small_steps(monkeypatch)
    store, letters = fill(tmp_path / "store", rng, ALPHABETS[kind])
    strings = {id: b"".join(text) for id, text in letters.items()}
    with store:
        if method == "lists" or rng.random() < 0.5:
            kinds = [("kgram", {"k": 2}), ("kgram", {}), ("rosa", {"block": 4}), ("text", {})]
            index, settings = rng.choice(kinds[:2] if method == "lists" else kinds)
            store.create_index(index, **settings)
        for _ in range(5):
            patterns, options = draw_query(rng, letters, kind, store.stats()["indexes"])
            naive_searches.check_every_call(store, strings, patterns, options, rng.randint(0, 4))
        assert store.explain(patterns[0], **options)["count"] == store.count(patterns[0], **options)


@pytest.mark.parametrize("seed", range((RUNS + 1) // 2))
@pytest.mark.parametrize("kind", ALPHABETS)
def test_few_hits_found_without_a_plan_are_those_of_the_model(tmp_path, kind, seed):
    rng = random.Random(f"{kind} {seed}")
    store, letters = fill(tmp_path / "store", rng, ALPHABETS[kind], [(None, 0)])
    strings = {id: b"".join(text) for id, text in letters.items()}
    with store:
        for _ in range(8):
            patterns, options = draw_query(rng, letters, kind, {})
            options |= dict.fromkeys(["using", "strand"], None)
            for name in "edits", "mismatches", "best":
                options.pop(name, None)
            naive_searches.check_every_call(store, strings, patterns, options, rng.randint(0, 4))


@pytest.mark.parametrize("seed", range(3 * RUNS))
def test_longest_matches_are_those_of_the_model(tmp_path, seed):
    rng = random.Random(seed)
    alphabet = ALPHABETS[rng.choice(["binary", "dna"])]
    store, letters = fill(tmp_path / "store", rng, alphabet, PIECES[2:])
    with store:
        unit = rng.choices(alphabet, k=rng.randint(1, 5))
        for text in unit * rng.randint(33, 50), mutated(unit * 40, rng, alphabet):
            letters[store.add(b"".join(text))] = text
        strings = {id: b"".join(text) for id, text in letters.items()}
        for _ in range(2):
            sources = [*letters.values(), unit * 90, rng.choices(alphabet, k=30), [b"?"]]
            parts = (mutated(one, rng, alphabet) for one in rng.choices(sources, k=3))
            query = b"".join(map(b"".join, parts)) * rng.randint(1, 2)
            every = naive_searches.longest_matches(strings, query)
            for least in 1, rng.randint(2, 12), rng.randint(13, 90):
                expected = [span for span in every if span[1] - span[0] >= least]
                assert store.longest_matches(query, min_length=least) == expected
