"""Regular expressions and lines, by each plan, against RE2 run over every line."""

import os
import random
import re
from collections import Counter

import pytest
from naive_regex import compiled, hits_in, lines_of, random_pattern, random_text, spans_in
from planning import force, take_small_steps

import suffixdb
from suffixdb import Line, Record
from suffixdb.inspection.opened import fixed
from suffixdb.inspection.searches import MatchingLines
from suffixdb.queries import passages
from suffixdb.queries.matchers import regex
from suffixdb.queries.results import lines as line_results
from suffixdb.queries.sources import scan, seeds

ROUNDS = int(os.environ.get("SUFFIXDB_FUZZ_ROUNDS", "8"))


@pytest.fixture(params=["planned", "seeds", "decoding"])
def plan(request, monkeypatch):
    """Forces a source wherever it can answer, and makes every share and margin tiny."""
    if request.param != "planned":
        force(request.param, monkeypatch)
        take_small_steps(monkeypatch)
        monkeypatch.setattr(regex.Regex, "byte_price", 1)
        monkeypatch.setattr(scan, "SHARE_BYTES", 1 << 20)
        monkeypatch.setattr(scan.Scan, "bytes_at_once", 300)
        monkeypatch.setattr(seeds, "CANDIDATES_A_SHARE", 20)
        monkeypatch.setattr(passages, "BYTES_AT_ONCE", 500)
        monkeypatch.setattr(passages, "LINE_BYTES", 3)
        monkeypatch.setattr(regex, "BYTES_AT_ONCE", 400)
        monkeypatch.setattr(line_results, "FIRST_HITS", 2)
        monkeypatch.setattr(line_results, "MOST_HITS", 100)
    return request.param


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A store with pieces, removed strings and a journal, and its live strings by id."""
    rng = random.Random(0)
    texts = [random_text(rng, rng.choice([0, 1, 10, 60, 200])) for _ in range(14)]
    texts[4] = random_text(rng, 900)
    texts[9] = bytes(rng.choices(b"aab", k=700)) + b"a" * 400 + b"\r\nab"
    with suffixdb.open(tmp_path_factory.mktemp("regex") / "s", segment_size=600, threads=1) as db:
        db.add_many(Record(text, f"{id}.txt", {"odd": id % 2}) for id, text in enumerate(texts))
        db.remove_many([2, 7])
        texts.append(b"ab\nlast b\r")
        db.add(texts[-1], name="14.txt", meta={"odd": 0})
        yield db, {id: text for id, text in enumerate(texts) if id not in (2, 7)}


def triples(hits):
    return list(zip(hits.ids.tolist(), hits.offsets.tolist(), hits.lengths.tolist(), strict=True))


def naive_hits(texts, pattern, ignore_case=False):
    program = compiled(pattern, ignore_case)
    return [(id, *hit) for id, text in texts.items() for hit in hits_in(program, text)]


def naive_lines(texts, program, before=0, after=0, limit=None):
    found, left = [], 10**9 if limit is None else limit
    for id, text in texts.items():
        lines, shown = lines_of(text), {}
        for at, (_, line) in enumerate(lines):
            if left and (match := program.search(line)):
                left -= 1
                for near in range(max(at - before, 0), min(at + after + 1, len(lines))):
                    shown.setdefault(near, [])
                shown[at] = spans_in(program, line) or [match.span()]
        found += [Line(id, f"{id}.txt", at + 1, *lines[at], shown[at]) for at in sorted(shown)]
    return found


def patterns(db, seed):
    rng = random.Random(seed)
    fixed = ["aa", "aab?", "a{3}", "ab+a", "^a", "b$", r"\bab\b", "a.*b", "(ab|ba){2}", "^$", "b*"]
    for pattern in [*fixed, *(random_pattern(rng) for _ in range(ROUNDS))]:
        try:
            db.contains(pattern, regex=True, within=[])
        except ValueError as error:
            assert "line feed" in str(error)
        else:
            yield rng, pattern


def test_every_query_agrees_with_re2(stored, plan):
    db, texts = stored
    methods = Counter()
    for number, (rng, pattern) in enumerate(patterns(db, plan)):
        options = {"regex": True, "ignore_case": rng.random() < 0.2}
        hits = naive_hits(texts, pattern, options["ignore_case"])
        assert triples(db.locate(pattern, **options)) == hits, pattern
        some = triples(db.locate(pattern, limit=3, **options))
        assert len(set(some)) == min(len(hits), 3) and set(some) <= set(hits), pattern
        ids = Counter(hit[0] for hit in hits)
        assert db.matching(pattern, **options).tolist() == sorted(ids), pattern
        if number % 3 == 0:
            assert list(db.iter_locate(pattern, **options)) == [hit[:2] for hit in hits], pattern
            assert db.count_by_string(pattern, **options) == ids, pattern
            assert db.contains(pattern, **options) == bool(hits), pattern
            explained = db.explain(pattern, **options)
            assert explained["count"] == len(hits), pattern
            methods[explained["method"]] += 1
    assert {"seeds": methods["seeds"] > 1, "decoding": not methods["seeds"]}.get(plan, True)


def test_filters_and_anchors_choose_among_the_hits_of_whole_lines(stored, plan):
    db, texts = stored
    for rng, pattern in patterns(db, plan + "filters"):
        id = rng.choice([4, 9])
        start, stop = sorted(rng.sample(range(1000), 2))
        every = naive_hits(texts, pattern)
        later = [(i, at, n) for i, at, n in every if i == id and start <= at]
        options, hits = rng.choice(
            [
                ({"within": (id, start, stop)}, [hit for hit in later if sum(hit[1:]) <= stop]),
                ({"within": (id, start, None)}, later),
                ({"where": {"odd": 1}}, [hit for hit in every if hit[0] % 2]),
                ({"anchor": "start"}, [hit for hit in every if hit[1] == 0]),
                ({"anchor": "end"}, [hit for hit in every if sum(hit[1:]) == len(texts[hit[0]])]),
            ]
        )
        assert triples(db.locate(pattern, regex=True, **options)) == hits, (pattern, options)
        ids = sorted({hit[0] for hit in hits})
        assert db.matching(pattern, regex=True, **options).tolist() == ids, (pattern, options)


def test_a_batch_of_expressions_and_a_page(stored, plan):
    db, texts = stored
    batch = ["aab", b"a+\\b", "absent", ".", "(?i)k|c.*a"]
    hits = [naive_hits(texts, pattern) for pattern in batch]
    assert db.count_many(batch, regex=True).tolist() == list(map(len, hits))
    assert list(map(triples, db.locate_many(batch, regex=True))) == hits
    holders = [{hit[0] for hit in some} for some in hits]
    found = db.matching(".", any_of=batch[:3], none_of=batch[4:], regex=True)
    assert set(found.tolist()) == (holders[0] | holders[1]) - holders[4]
    page = db.search("a+b", regex=True, order="newest", limit=3)
    newest = sorted({hit[0] for hit in naive_hits(texts, "a+b")})[:-4:-1]
    assert [match.id for match in page] == newest
    assert all(re.fullmatch("(a+b)+", one.snippet[slice(*one.highlights[0])]) for one in page)


def test_lines_agree_with_re2(stored, plan):
    db, texts = stored
    for rng, pattern in patterns(db, plan + "lines"):
        options = {
            "before": rng.choice([0, 0, 1, 3]),
            "after": rng.choice([0, 0, 1, 10**30]),
            "limit": rng.choice([None, None, None, 0, 1, 7]),
        }
        expected = naive_lines(texts, compiled(pattern), **options)
        assert list(db.grep(pattern, **options)) == expected, (pattern, options)
        every, most = naive_lines(texts, compiled(pattern)), rng.choice([2, 3])
        with fixed(db) as opened:
            quick = MatchingLines(opened, pattern)
            ids = {line.id for line in quick.leading(1)}
            counts, some = list(quick.counts()), [line[:5] for line in quick.leading(most)]
        assert ids == {line.id for line in every}, pattern
        sizes = Counter(line[:2] for line in every)
        assert counts == [(*file, size) for file, size in sizes.items()], pattern
        for id in ids:
            leading = [line[:5] for line in every if line.id == id][:most]
            assert [line for line in some if line[0] == id][:most] == leading, pattern


@pytest.mark.parametrize("text", ["aa", "b", ".", "b\r", "é", "a a"])
def test_plain_text_gives_the_lines_of_its_expression(stored, plan, text):
    db, texts = stored
    for ignore_case, near in (False, 0), (True, 2):
        options = {"ignore_case": ignore_case, "before": near, "after": near}
        escaped = re.escape(text)
        expected = naive_lines(texts, compiled(escaped, ignore_case), near, near)
        assert list(db.grep(text, regex=False, **options)) == expected
        words = list(db.grep(escaped, word=True, **options))
        assert list(db.grep(text, regex=False, word=True, **options)) == words


@pytest.fixture
def db(tmp_path):
    with suffixdb.open(tmp_path / "s") as db:
        yield db


def test_lines_take_the_other_options(db):
    db.add("Zürich\nzurich!\nZurch\nzur\nich")
    assert [one.number for one in db.grep("zurich", regex=False, ignore_accents=True)] == [2]
    options = {"regex": False, "ignore_case": True, "edits": 1, "best": True}
    assert [(one.number, one.spans) for one in db.grep("zurich", **options)] == [
        (2, [(0, 6)]),
        (3, [(0, 5)]),
    ]
    assert next(db.grep("ch$")) == Line(0, None, 1, 0, "Zürich".encode(), [(5, 7)])


def test_strings_added_as_lines_have_their_file_and_neighbours(db, plan, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in ("a.log", "one\n\nhit\nfour\nhit\n"), ("b.log", "1\n2\nhit\n4\n5\n"):
        (tmp_path / name).write_text(text)
        db.add_file(name, format="lines")
        db.add("first\nhit", name="c.log:7")
    db.remove(9)
    db.add("")
    found = [(one.name, one.number, bool(one.spans)) for one in db.grep("hit", before=1, after=2)]
    other = [("c.log:7", 1, False), ("c.log:7", 2, True)]
    assert found == [
        *[("a.log", number, number % 2 == 1) for number in (2, 3, 4, 5)],
        *other,
        *[("b.log", number, number == 3) for number in (2, 3, 5)],
        *other,
    ]
    assert list(db.grep("^$")) == [Line(1, "a.log", 2, 0, b"", [(0, 0)])]


@pytest.mark.parametrize("using", ["fm", "text", "kgram", "rosa"])
def test_threads_and_optional_indexes_change_no_answer(tmp_path, monkeypatch, using):
    rng = random.Random(1)
    texts = {0: bytes(rng.choices(b"aab", k=6000)), 1: random_text(rng, 4000)}
    monkeypatch.setattr(scan, "SHARE_BYTES", 700)
    monkeypatch.setattr(seeds, "CANDIDATES_A_SHARE", 5)
    with suffixdb.open(tmp_path / "s", threads=3) as db:
        db.add_many(Record(text, f"{id}.txt") for id, text in texts.items())
        if using != "fm":
            db.create_index(using)
        for pattern in "...", "b{5}a", "a[^c]*b$", "(?i)k.?é":
            hits = db.locate(pattern, regex=True, using=using)
            assert triples(hits) == naive_hits(texts, pattern)
            assert db.count(pattern, regex=True, using=using) == len(hits)
            assert list(db.grep(pattern, using=using)) == naive_lines(texts, compiled(pattern))


@pytest.fixture
def bytes_read(monkeypatch):
    sizes, read = [], suffixdb.state.view.View.read

    def counted(view, ids, starts, stops, workspace):
        sizes.append(int((stops - starts).sum()))
        return read(view, ids, starts, stops, workspace)

    monkeypatch.setattr(suffixdb.state.view.View, "read", counted)
    return sizes


def test_a_long_line_is_read_round_seeds_or_a_few_times_in_all(db, bytes_read, monkeypatch):
    line = bytes(random.Random(0).choices(b"ACGT", k=120_000))
    db.add(line)
    motif = "GATT[AC]CA.{2,5}T"
    assert triples(db.locate(motif, regex=True)) == naive_hits({0: line}, motif)
    assert 0 < sum(bytes_read) < len(line) / 10
    monkeypatch.setattr(scan.Scan, "bytes_at_once", 4000)
    for pattern in "[ACGT]{40}", "A.*G":
        bytes_read.clear()
        assert triples(db.locate(pattern, regex=True)) == naive_hits({0: line}, pattern)
        assert sum(bytes_read) < 5 * len(line)


def test_the_first_lines_come_before_the_rest_is_read(db, bytes_read):
    db.add_many([b"some words on a line\n" * 500] * 30)
    for pattern in "words", r"\w+\W":
        bytes_read.clear()
        assert next(db.grep(pattern)).number == 1
        assert sum(bytes_read) < db.stats()["text_bytes"] / 4


def test_lines_come_from_the_state_at_the_call(db):
    db.add("a\nb\na")
    lines = db.grep("a")
    db.remove(0)
    assert [line.number for line in lines] == [1, 3]
    assert list(db.grep("a")) == []


def test_explain_shows_the_piece_and_its_count(db):
    db.add_many(["kmalloc(1, GFP_KERNEL)\n" * 5000, "kmalloc(2, GFP_ATOMIC);\nf(GFP_ATOMIC)"])
    explained = db.explain(r"kmalloc\(.*GFP_ATOMIC\)", regex=True)
    assert (explained["method"], explained["count"]) == ("seeds", 1)
    assert [(one["text"], one["count"]) for one in explained["seeds"]] == [("GFP_ATOMIC)", 2)]


def test_explain_names_the_index_of_every_segment_when_seeds_take_steps(stored, monkeypatch):
    force("seeds", monkeypatch)
    take_small_steps(monkeypatch)
    segments = stored[0].explain("ab", regex=True)["segments"]
    assert len(segments) > 2 and {one["index"] for one in segments} == {"fm"}


@pytest.mark.parametrize(
    ("pattern", "options", "message"),
    [
        ("a(", {}, "missing \\)"),
        (r"(a)\1", {}, "invalid escape"),
        (r"a\nb", {}, "line feed"),
        ("a\nb", {"regex": False}, "line feed"),
        ("", {}, "empty"),
        ("a" * 100_001, {}, "may have 100,000 bytes"),
        ("a", {"before": -1}, "before"),
        *[
            ("ACGT", {name: value}, f"regex and {name}")
            for name, value in {
                "edits": 1,
                "mismatches": 1,
                "strand": "both",
                "dna": True,
                "ignore_accents": True,
            }.items()
        ],
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_has_no_meaning_is_refused_at_the_call(db, pattern, options, message):
    with pytest.raises(ValueError, match=message):
        db.grep(pattern, **options)
