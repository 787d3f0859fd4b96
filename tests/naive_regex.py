"""Random expressions over all of RE2's syntax, and RE2 run over each line as their oracle."""

import re

import re2

LETTERS = "aaabbbcAB01 _-.kKsſKéÉσςΣ\u0390\u1fd3"
ODD = [b"\n", b"\n", b"\n", b"\r\n", b"\r", b"\xff", b"\xc3", b"\0", b"\t", b"{", b"]", b"\xe9"]
ATOMS = r"""
    . . \C \d \D \s \S \w \W \pL \p{Lu} \PL \p{Greek} \P{^Ll} \p{Any} \x61 \x{62} \141 \0 \012 \t
    \r \n \. \- \_ \{ \] \\ \x{e9} \xff ] } { {,2} {01} {1,x} {9999999999} \Qa.\E \Q\E \Q(\\E
    [ab] [a-c] [^a] [^\n] [\n] [\na] []a] [^]a] [a-] [-a] []-a] [a\]] [[] [[:alpha:]] [[:^lower:]]
    [[:digit:]a] [+-[:alpha:]] [\d-a] [\d-[:upper:]] [^\W\d] [\pL0] [\x00-\x{ff}] [^\x00-\x{ff}]
    [.$^|(] [é-ë] [Kk] [Aa] [\141-\143] [^\s\S] [:a] [^\P{Lu}A]
""".split()  # noqa: SIM905
ASSERTIONS = ["^", "$", r"\A", r"\z", r"\b", r"\B"]
FLAGS = ["i", "-i", "s", "m", "-m", "U", "is-m", "U-i", ""]
REPEATS = ["*", "+", "+", "?", "{2}", "{0}", "{1,}", "{2,}", "{0,2}", "{1,3}"]


def random_text(rng, size):
    letters = LETTERS[: rng.choice([6, 13, len(LETTERS)])]
    return b"".join(
        rng.choice(ODD) if rng.random() < 0.12 else rng.choice(letters).encode()
        for _ in range(size)
    )


def _item(rng, depth):
    kind = rng.random()
    if kind < 0.5:
        item = re2.escape(rng.choice(LETTERS[: rng.choice([6, len(LETTERS)])]))
    elif kind < 0.72:
        item = rng.choice(ATOMS)
    elif kind < 0.78:
        item = rng.choice(ASSERTIONS)
    elif kind < 0.83 or not depth:
        item = f"(?{rng.choice(FLAGS)})"
    else:
        name = f"n{rng.getrandbits(30)}"
        opening = rng.choice(["(", "(", f"(?{rng.choice(FLAGS)}:", f"(?P<{name}>", f"(?<{name}>"])
        item = f"{opening}{_alternation(rng, depth - 1)})"
    return item + (rng.choice(REPEATS) + "?" * (rng.random() < 0.2)) * (rng.random() < 0.25)


def _alternation(rng, depth):
    return "|".join(
        "".join(_item(rng, depth) for _ in range(rng.choice([0, 1, 1, 2, 2, 2, 3, 3, 4, 5])))
        for _ in range(rng.choice([1, 1, 1, 2, 3]))
    )


def compiled(pattern, ignore_case=False):
    """RE2's program for bytes, or None if it refuses the pattern."""
    options = re2.Options()
    options.log_errors, options.case_sensitive = False, not ignore_case
    if isinstance(pattern, bytes):
        options.encoding = re2.Options.Encoding.LATIN1
    try:
        return re2.compile(pattern if isinstance(pattern, bytes) else pattern.encode(), options)
    except re2.error:
        return None


def random_pattern(rng):
    """One that RE2 accepts, as `str` or `bytes`."""
    while True:
        pattern = _alternation(rng, 3) + r"\Qb" * (rng.random() < 0.02)
        if rng.random() < 0.3:
            pattern = pattern.encode("latin-1", "replace")
        if pattern and compiled(pattern):
            return pattern


def lines_of(text):
    """The offset and text of each line."""
    found = re.finditer(rb"([^\n]*?)\r?\n|([^\n]+)", text)
    return [(line.start(), line[1] or line[2] or b"") for line in found]


def spans_in(program, line):
    return [match.span() for match in program.finditer(line) if match.end() > match.start()]


def hits_in(program, text):
    """The offset and length of each hit."""
    return [
        (offset + start, stop - start)
        for offset, line in lines_of(text)
        for start, stop in spans_in(program, line)
    ]
