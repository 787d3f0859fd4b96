import os
import random
import re
import signal
import string
import threading

import numpy as np
import pytest
from naive_regex import compiled, hits_in, lines_of, random_pattern, random_text, spans_in

from suffixdb.algorithms.regex import expression
from suffixdb.algorithms.regex.expression import Expression
from suffixdb.algorithms.regex.seeds import choose_seeds
from suffixdb.ffi.plain_lines import PlainLines

ROUNDS = int(os.environ.get("SUFFIXDB_FUZZ_ROUNDS", "400"))


def find(found_by, *texts):
    sizes = np.array(list(map(len, texts)), np.int64)
    joined = np.frombuffer(b"".join(texts), np.uint8)
    columns = found_by.find(PlainLines(joined, sizes.cumsum() - sizes, sizes.cumsum(), np.empty))
    return list(zip(*(column.tolist() for column in columns), strict=True))


def seeds_of(pattern, text, price=0.01, ceiling=1e4, counted=None):
    def count(strings):
        if counted is not None:
            counted.extend(strings)
        return np.array([text.count(one) for one in strings])

    found_by = pattern if isinstance(pattern, Expression) else Expression(pattern)
    return choose_seeds(found_by.tree, count, price, ceiling)


def check(pattern, texts, ignore_case=False, price=0.01):
    """Its hits, bounds and seeds agree with RE2 run over each line."""
    program = compiled(pattern, ignore_case)
    expected = [(n, *hit) for n, text in enumerate(texts) for hit in hits_in(program, text)]
    try:
        found_by = Expression(pattern, ignore_case=ignore_case, empty=True)
    except ValueError as error:
        assert "line feed" in str(error), pattern
        assert not any(program.search(line) for text in texts for _, line in lines_of(text))
        return 0
    assert find(Expression(pattern, ignore_case=ignore_case), *texts) == expected, pattern
    hits = find(found_by, *texts)
    assert [hit for hit in hits if hit[2]] == expected, pattern
    for number, text in enumerate(texts):
        for offset, line in lines_of(text) or [(0, b"")]:
            inside = any(n == number and 0 <= at - offset <= len(line) for n, at, _ in hits)
            assert inside == bool(program.search(line)), (pattern, line)
    seeds = seeds_of(found_by, b"\n".join(texts), price, 20)
    for number, offset, length in hits:
        assert found_by.tree.shortest <= length <= found_by.tree.longest, pattern
        match = texts[number][offset : offset + length]
        assert seeds is None or any(seed in match for seed in seeds), (pattern, match)
    return bool(seeds and hits)


@pytest.mark.parametrize("slice_bytes", [7, 1 << 20])
def test_random_expressions_agree_with_re2_on_each_line(monkeypatch, capfd, slice_bytes):
    monkeypatch.setattr(expression, "_SLICE_BYTES", range(slice_bytes, slice_bytes))
    monkeypatch.setattr(expression, "_ENDS_AT_ONCE", slice_bytes)
    monkeypatch.setattr(expression, "abandonable", lambda job: job())
    rng, seeded = random.Random(slice_bytes), 0
    for _ in range(ROUNDS):
        texts = [random_text(rng, size) for size in (0, 3, 40, 120)]
        seeded += check(random_pattern(rng), texts, rng.random() < 0.2, rng.choice([0.005, 0.2]))
    assert seeded > ROUNDS / 8
    assert capfd.readouterr().err == ""


def test_scrambled_syntax_is_refused_or_read_as_re2_reads_it(capfd):
    rng, accepted = random.Random(1), 0
    marks = [*"ab1,:^$-[]](){}|*+?\\\\.QEPpxi<>0\n", "[:", ":]", "(?", "alpha", "é"]
    for _ in range(5 * ROUNDS):
        pattern = "".join(rng.choices(marks, k=rng.randint(1, 9)))
        if compiled(pattern):
            accepted += 1
            check(pattern, [pattern.encode(), "".join(rng.choices(marks, k=40)).encode()])
        else:
            with pytest.raises(ValueError, match="bad regular expression"):
                Expression(pattern)
    assert accepted > ROUNDS
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("pattern", ["a|ab", "-", "a-?", r"\w+", "é", "b*", "[ -]+", "a.*b"])
def test_a_word_has_no_word_character_beside_it(monkeypatch, pattern):
    monkeypatch.setattr(expression, "_SLICE_BYTES", range(16, 16))
    text = "".join(random.Random(0).choices("aabé—- \n", k=2000)).encode()
    oracle = re.compile(rf"(?<!\w)(?a:{pattern})(?!\w)")
    expected = [
        (0, offset + len(line.decode()[: match.start()].encode()), len(match[0].encode()))
        for offset, line in lines_of(text)
        for match in oracle.finditer(line.decode())
        if match[0]
    ]
    assert expected
    assert find(Expression(pattern, word=True), text) == expected


@pytest.mark.parametrize("pattern", [r"a\nb", "a\nb", r"[\n]+", r"(\012|a\x0a){2}", r"\Q" + "\n"])
def test_a_pattern_that_needs_a_line_feed_is_refused(pattern):
    with pytest.raises(ValueError, match="needs a line feed"):
        Expression(pattern)


def test_the_rarest_piece_gives_the_seeds():
    text = b"kmalloc(1, GFP_KERNEL)\n" * 50 + b"kmalloc(2, GFP_ATOMIC) Kmalloc v1.2.3 7.x\n"
    assert seeds_of(r"kmalloc\(.*GFP_ATOMIC\)", text) == {b"GFP_ATOMIC)": 1}
    assert seeds_of(r"(?i)KMALLOC\b", text) == {b"Kmalloc": 1, b"kmalloc": 51}
    assert seeds_of(r".+ATOMIC|v1\S*|absent", text) == {b"ATOMIC": 1, b"v1": 1}
    assert sum(seeds_of(r"\d+\.\d+", text).values()) == 2
    assert seeds_of(r"kmalloc|.", text) is None
    assert seeds_of(r"(kmalloc)?", text) is None


def test_little_is_counted_for_an_expression_that_matches_everywhere():
    counted = []
    seeds_of(r"\w+\s", string.ascii_letters.encode().replace(b"", b" ") * 200, 0.001, 500, counted)
    assert len(counted) < 2000


def test_case_folds_as_re2_folds_it():
    text = "ſK \u1fd3".encode()
    assert seeds_of("(?i)sk", text) == {"ſK".encode(): 1}
    assert bool(seeds_of("(?i)\u0390", text)) == bool(spans_in(compiled("(?i)\u0390"), text))
    assert seeds_of(b"(?i)\xe9k", b"\xe9K \xe9" + text) == {b"\xe9K": 1}


@pytest.mark.parametrize(
    "pattern",
    [
        "(" * 900 + "a" + ")b" * 900,
        "(a|" * 400 + "b" + ")+" * 400,
        "a" + "+(?i)" * 900,
        "(a?){1000}b",
        "[ab]{1000}",
        "(a|b|ab|ba)" * 300,
        "((a{10}){10}|b){10}",
    ],
    ids=lambda pattern: pattern[:12],
)
def test_deep_and_explosive_patterns_take_bounded_work(pattern):
    text = b"a" * 1000 + b"b" * 900 + b"\n" + bytes(random.Random(0).choices(b"ab", k=1200))
    assert check(pattern, [text]) is not None
    counted = []
    seeds_of(pattern, text, price=1, ceiling=2000, counted=counted)
    assert len(counted) < 20_000


def test_a_pattern_past_the_limits_is_refused():
    with pytest.raises(ValueError, match="may have 100,000 bytes, not 100,002"):
        Expression("é" * 50_001)
    with pytest.raises(ValueError, match="too large"):
        Expression(r"\pL{1000}")


def test_empty_matches_cost_no_call_a_byte(monkeypatch):
    calls = []
    monkeypatch.setattr(expression, "poll", lambda: calls.append(1))
    assert find(Expression("z*"), b"line\n" * 10_000 + b"zz") == [(0, 50_000, 2)]
    assert len(calls) < 10


def test_a_long_line_is_searched_in_slices_if_matches_are_bounded(monkeypatch):
    """Ctrl-C lands between two of them."""
    sizes, search = [], Expression._search

    def measured(self, lines, at, limit, end, *rest):
        sizes.append(end - at)
        return search(self, lines, at, limit, end, *rest)

    monkeypatch.setattr(Expression, "_search", measured)
    assert find(Expression("N[ACGT]{200}N"), b"ACGT" * (1 << 20)) == []
    assert max(sizes) < 1 << 20 < sum(sizes)


def test_ctrl_c_lands_while_re2_is_busy_with_one_long_line(monkeypatch):
    released, finished = threading.Event(), []

    def stuck(*arguments):
        assert threading.current_thread() is not threading.main_thread()
        os.kill(os.getpid(), signal.SIGINT)
        finished.append(released.wait(60))

    monkeypatch.setattr(Expression, "_search", stuck)
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            find(Expression("A.*N"), b"ACGT" * (2 << 20))
        assert not finished
    finally:
        released.set()
        signal.signal(signal.SIGINT, handler)
