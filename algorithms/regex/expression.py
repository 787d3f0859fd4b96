"""A regular expression, checked and compiled, and its hits in a text of many lines."""

import re
from array import array
from bisect import bisect
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from suffixdb.algorithms.lazy import lazy
from suffixdb.algorithms.regex.engine import PROGRAM_BYTES, compile_pattern
from suffixdb.algorithms.regex.parser import parse
from suffixdb.algorithms.workspace import abandonable
from suffixdb.ffi.plain_lines import PlainLines
from suffixdb.ffi.runtime import Int64s, poll

MOST_PATTERN_BYTES = 100_000
_WORKING_BYTES = 8 * PROGRAM_BYTES
"""For RE2's program and the states of its automata, which it makes as it needs them."""
_STEPS_A_CALL = 1 << 26
"""RE2 cannot be interrupted. At worst it takes a step for each byte and instruction."""
_SLICE_BYTES = range(1 << 12, 1 << 20)
_ENDS_AT_ONCE = 1 << 17
MARGIN = 4
"""The bytes beside a match that decide whether it is one: a character, or CRLF."""
_NOT_WORD = {True: r"\W", False: r"[^\pL\pM\p{Nd}\p{Nl}\p{Pc}]"}
_LINE_FEED = re.compile(b"\n")


def _line_end(lines: memoryview, start: int, stop: int) -> int:
    """The first line feed from `start`, or else `stop`."""
    found = _LINE_FEED.search(lines, start, stop)
    return found.start() if found else stop


def _as_hits(plain: PlainLines, found: "array[int]") -> Int64s:
    spans = np.frombuffer(found, np.int64)
    return np.array([*plain.place(spans[::2]), spans[1::2] - spans[::2]])


@cache
def _word_edges() -> tuple[Any, Any]:
    beside = _NOT_WORD[False]
    return compile_pattern(f"(?:^|{beside})$", False), compile_pattern(f"^(?:{beside}|$)", False)


def is_word(line: bytes, start: int, stop: int) -> bool:
    """Whether a span of UTF-8 has no word character on either side."""
    before, after = _word_edges()
    return bool(
        before.search(line[max(start - MARGIN, 0) : start])
        and after.search(line[stop : stop + MARGIN])
    )


class Expression:
    """A `str` pattern reads text as UTF-8, and a `bytes` pattern a byte a character.

    With `word`, a match has no word character on either side. With `empty`, a line that matches
    emptily has a hit of no length there. With `once`, a line's first hit is its only one. Raises
    `ValueError` if the pattern is too large, needs a line feed, or is refused by RE2.
    """

    def __init__(
        self,
        pattern: str | bytes,
        *,
        ignore_case: bool = False,
        word: bool = False,
        empty: bool = False,
        once: bool = False,
    ) -> None:
        self._latin1 = isinstance(pattern, bytes)
        size = len(pattern if isinstance(pattern, bytes) else pattern.encode())
        if size > MOST_PATTERN_BYTES:
            raise ValueError(
                f"a regular expression may have {MOST_PATTERN_BYTES:,} bytes, not {size:,}"
            )
        text = pattern.decode("latin-1") if isinstance(pattern, bytes) else pattern
        compile_pattern(text, self._latin1)
        parsed = parse("(?i)" * ignore_case + text, self._latin1)
        self.tree, self._pattern, self._crosses_lines = parsed
        if self.tree.needs_line_feed:
            raise ValueError(
                "the regular expression needs a line feed, but each line is searched on its own"
            )
        self._once, self.reach = once, np.inf if once else self.tree.longest + MARGIN
        """How many bytes on each side of a part of a match decide it. It may be infinite."""
        self._word, self.is_hit_if_empty = word, empty and not self.tree.shortest
        self._program = self._as_word("^|") if word else self._compile(self._pattern)
        most = _STEPS_A_CALL // max(self._program.programsize, 1)
        self._slice = min(max(most, _SLICE_BYTES.start), _SLICE_BYTES.stop)

    def _compile(self, pattern: str) -> Any:
        return compile_pattern(pattern, self._latin1, memory=_WORKING_BYTES, in_lines=True)

    def _as_word(self, or_else: str) -> Any:
        beside = _NOT_WORD[self._latin1]
        return self._compile(f"(?m:{or_else}{beside})({self._pattern})(?m:{beside}|$)")

    @lazy
    def _word_inside_line(self) -> Any:
        return self._as_word("")

    @lazy
    def _first_character(self) -> Any:
        """Finds where a match that is not empty may begin, so that empty ones are passed over."""
        return self._compile("|".join(dict.fromkeys(self.tree.firsts())) or r"\n")

    def find(self, plain: PlainLines, *, begin: int = 0, first_only: bool = False) -> Int64s:
        """In order: the number of each hit's stretch, its offset there, and its length.

        The text before `begin` is only context. With `first_only`, a stretch has at most one hit.
        """
        return np.concatenate(list(self.batches(plain, begin, first_only)), axis=1)

    def batches(self, plain: PlainLines, begin: int, first_only: bool) -> Iterator[Int64s]:
        """What `find` gives, a bounded number of hits at a time."""
        lines, found, at, limit = plain.lines.data, array("q"), begin, 0
        skips = [*plain.starts.tolist(), len(lines)] if first_only else []
        while at < len(lines):
            poll()
            if at >= limit:
                limit, end = self._next_slice(lines, at)
            job = partial(self._search, lines, at, limit, end, found, skips)
            at = abandonable(job) if end - at > 4 * self._slice else job()
            if len(found) >= _ENDS_AT_ONCE:
                yield _as_hits(plain, found)
                found = array("q")
        yield _as_hits(plain, found)

    def _next_slice(self, lines: memoryview, at: int) -> tuple[int, int]:
        """A limit, and an end before which all matches lie that begin from `at` up to it."""
        last = len(lines) - 1
        limit = min(at + self._slice, last)
        furthest = int(min(limit + self.reach, last))
        end = _line_end(lines, at if self._crosses_lines else limit, furthest)
        return (end + 1 if lines[end] == ord("\n") else limit), end

    def _search(
        self,
        lines: memoryview,
        at: int,
        limit: int,
        end: int,
        found: "array[int]",
        skips: list[int],
    ) -> int:
        """Add the spans of the hits that begin before `limit`. Gives where the next may begin.

        If there are `skips`, the search goes on from the next of them after each hit.
        """
        if self.tree.shortest and not (skips or self._word or self._once):  # in half the time
            for match in self._program.finditer(lines, at, end):
                poll()
                if (span := match.span())[0] >= limit:
                    break
                found.extend(span)
                at = span[1]
                if len(found) >= _ENDS_AT_ONCE:
                    return int(at)
            return max(at, limit)
        leftmost = self._leftmost_word if self._word else self._program.search
        group = int(self._word)
        line_end = -1 if self.is_hit_if_empty else end
        while at < limit and (match := leftmost(lines, at, end)):
            poll()
            if len(found) >= _ENDS_AT_ONCE:
                return at
            start, at = span = match.span(group)
            if start >= limit:
                return limit
            if start < at or ((skips or self._once) and self.is_hit_if_empty):
                found.extend(span)
                if skips:
                    at = skips[bisect(skips, start)]
                elif self._once:
                    at = _line_end(lines, start, end) + 1
                continue
            if start > line_end:
                found.extend(span)
                line_end = _line_end(lines, start, end)
            first = start < line_end and self._first_character.search(lines, start + 1, line_end)
            at = first.start() if first else min(line_end + 1, limit)
        return max(at, limit)

    def _leftmost_word(self, lines: memoryview, at: int, end: int) -> Any:
        """RE2 cannot look behind, so the search takes in the character before `at`."""
        if at == 0 or lines[at - 1] == ord("\n"):
            return self._program.search(lines, at, end)
        behind = at - 1
        while not self._latin1 and behind > max(at - MARGIN, 0) and lines[behind] >> 6 == 0b10:
            behind -= 1
        match = self._program.search(lines, behind, end)
        if match and match.start(1) < at:
            match = self._word_inside_line.match(lines, behind, end)
            if not match or match.start(1) < at:
                return self._program.search(lines, at, end)
        return match
