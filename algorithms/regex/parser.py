"""Parses RE2's syntax, because RE2 does not show its own tree.

It is given only patterns that RE2 accepts, so it looks for no errors. It finds where each class
ends and leaves what the class holds to RE2.
"""

import re
from math import inf
from typing import NamedTuple

from suffixdb.algorithms.regex.engine import encode, members_of
from suffixdb.algorithms.regex.tree import (
    ANY_BYTE,
    EMPTY,
    Character,
    Choice,
    Node,
    Repeat,
    Sequence,
    shallow,
)

_NUMBER = "(?:0|[1-9][0-9]{0,8})"  # with a leading zero or more digits, the braces are literal
_NAMED_CLASS = r"\\[pP](?:\{[^}]*\}|.)|\\[dDsSwW]"
_ESCAPE = r"\\(?:x\{[^}]*\}|x..|[0-7]{1,3}|.)"
_TOKEN = re.compile(
    rf"""(?P<flags>\(\?[imsU-]*[:)])
    |(?P<open>\((?:\?P?<[^>]*>)?)
    |(?P<close>\))
    |(?P<bar>\|)
    |(?P<repeat>(?:[*+?]|\{{{_NUMBER}(?:,{_NUMBER}?)?\}})\??)
    |(?P<assertion>[$^]|\\[AzbB])
    |(?P<quote>\\Q(?P<quoted>.*?)(?:\\E|\Z))
    |(?P<bracket>\[\^?)
    |(?P<wide>\.|\\C)
    |(?P<literal>\\[^0-9A-Za-z]|[^\\])
    |(?P<escape>{_NAMED_CLASS}|{_ESCAPE})""",
    re.VERBOSE | re.DOTALL,
)
_CLASS_ITEM = re.compile(
    rf"\[:\^?[a-z]+:\]|{_NAMED_CLASS}|(?:{_ESCAPE}|.)(?:-(?:{_ESCAPE}|[^\]]))?", re.DOTALL
)
_REPEATS = {"*": (0, inf), "+": (1, inf), "?": (0, 1)}
_AT_LINE_ENDS = {"^": "(?m:^)", r"\A": "(?m:^)", "$": "(?m:$)", r"\z": "(?m:$)"}


class Parsed(NamedTuple):
    tree: Node
    for_lines: str
    """The pattern for a text of many lines: its anchors hold at the ends of each. It captures
    nothing and may be put inside a group."""
    crosses_lines: bool
    """Whether it holds `\\C`, which RE2 cannot keep from matching a line feed."""


class _Group:
    """A group that is still open."""

    def __init__(self, folds: bool) -> None:
        self.folds = folds
        self.branches: list[list[Node]] = [[]]

    def close(self) -> Node:
        branches = [one[0] if len(one) == 1 else Sequence(one) for one in self.branches]
        return shallow(branches[0] if len(branches) == 1 else Choice(branches))


def _bounds(repeat: str) -> tuple[int, float]:
    if repeat[0] in _REPEATS:
        return _REPEATS[repeat[0]]
    numbers = repeat.strip("{}?").split(",")
    return int(numbers[0]), int(numbers[-1]) if numbers[-1] else inf


def _end_of_class(pattern: str, at: int) -> int:
    """`at` is the class's first item, which may be a `]`."""
    while item := _CLASS_ITEM.match(pattern, at):
        at = item.end()
        if pattern.startswith("]", at):
            break
    return at + 1


def _folds_after(flags: str, folds: bool) -> bool:
    turned_on, _, turned_off = flags.partition("-")
    return (folds or "i" in turned_on) and "i" not in turned_off


def _class(text: str, folds: bool, latin1: bool) -> Character:
    pattern = f"(?i:{text})" if folds else text
    return Character(pattern, members_of(pattern, latin1), 1 if latin1 else 4)


def _literal(character: str, folds: bool, latin1: bool) -> Character:
    pattern = f"\\x{{{ord(character):x}}}"
    if folds and (character.isalpha() or not character.isascii()):
        return _class(pattern, folds, latin1)
    return Character(pattern, (encode(character, latin1),), 0)


def parse(pattern: str, latin1: bool) -> Parsed:
    groups, written, crosses_lines, at = [_Group(False)], [], False, 0
    while token := _TOKEN.match(pattern, at):
        kind, text, at = token.lastgroup, token.group(), token.end()
        group = groups[-1]
        items = group.branches[-1]
        if kind == "literal":
            items.append(_literal(text[-1], group.folds, latin1))
        elif kind == "quote":
            items.extend(_literal(one, group.folds, latin1) for one in token["quoted"])
            text = rf"\Q{token['quoted']}\E"
        elif kind == "escape":
            items.append(_class(text, group.folds, latin1))
        elif kind == "bracket":
            at = _end_of_class(pattern, at)
            text = pattern[token.start() : at]
            items.append(_class(text, group.folds, latin1))
        elif kind == "wide":
            text = "." if latin1 else text
            crosses_lines |= text == ANY_BYTE
            items.append(Character(text, None, 1 if latin1 or text == ANY_BYTE else 4))
        elif kind == "assertion":
            items.append(EMPTY)
            text = _AT_LINE_ENDS.get(text, text)
        elif kind == "repeat":
            items[-1] = shallow(Repeat(items[-1], *_bounds(text)))
        elif kind == "bar":
            group.branches.append([])
        elif kind == "open":
            groups.append(_Group(group.folds))
            text = "(?:"
        elif kind == "close":
            groups.pop()
            groups[-1].branches[-1].append(group.close())
        elif text.endswith(":"):
            groups.append(_Group(_folds_after(text, group.folds)))
        else:
            group.folds = _folds_after(text, group.folds)
        written.append(text)
    return Parsed(groups[0].close(), "".join(written), crosses_lines)
