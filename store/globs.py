"""Globs, with the meanings of ripgrep's `-g`."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_TOKEN = re.compile(r"\\.|\*\*?|\[(?:[!^].|[^!^])[^]]*\]|.", re.DOTALL)
_RANGE = re.compile(r"(.)(?:-(.))?", re.DOTALL)
_FOLDERS_KEPT = 1 << 16


def _bytewise(text: str) -> str:
    """A character for each byte of the UTF-8: `?` and a class match one byte."""
    return text if text.isascii() else text.encode(errors="surrogateescape").decode("latin-1")


def _translate_class(token: str) -> str:
    is_negated = token[1] in "!^"
    ranges = _RANGE.findall(token[1 + is_negated : -1])
    for low, high in ranges:
        if high and high < low:
            raise ValueError(f"its range {low}-{high} runs backward")
    inside = "".join("-".join(re.escape(_bytewise(end)) for end in ends if end) for ends in ranges)
    return f"[{'^' * is_negated}{inside}]"


def _translate(glob: str) -> str:
    """A regular expression for a whole path."""
    tokens = _TOKEN.findall(glob)
    parts: list[str] = []
    choices: list[list[list[str]]] = []  # for each open brace: what came before, and its choices
    swallows_slash = False
    for at, token in enumerate(tokens):
        before, after = tokens[at - 1] if at else "/", "".join(tokens[at + 1 : at + 2])
        ends = not after or bool(choices and after in ",}")
        if swallows_slash:
            swallows_slash = False
        elif token == "**" and (before == "/" or not parts) and (after == "/" or ends):
            swallows_slash = after == "/"
            parts.append("(?:.*/)?" if swallows_slash else ".*")
        elif token[0] == "*" or token == "?":
            part = "[^/]" if token == "?" else "[^/]*"
            parts += [] if token != "?" and parts[-1:] == [part] else [part]
        elif token == "[":
            raise ValueError("it has a [ without a ]")
        elif token[0] == "[":
            parts.append(_translate_class(token))
        elif token == "\\":
            raise ValueError("it ends with a backslash")
        elif token == "{":
            choices.append([parts, parts := []])
        elif token == "," and choices:
            choices[-1].append(parts := [])
        elif token == "}":
            if not choices:
                raise ValueError("it has a } without a {")
            parts, *some = choices.pop()
            parts.append(f"(?:{'|'.join(map(''.join, filter(None, some)))})")
        else:
            parts.append(re.escape(_bytewise(token[-1])))
    if choices:
        raise ValueError("it has a { without a }")
    return "".join(parts)


class Rule(NamedTuple):
    pattern: re.Pattern[str]
    """For a whole path, with a character for each byte. RE2 reads it too."""
    picks: bool
    is_for_folders: bool


def rule_of(glob: str) -> Rule:
    """Read one glob, or one line of an ignore file. A bad one is a `ValueError`."""
    text = glob if glob.endswith("\\ ") else glob.rstrip()
    picks = not text.startswith("!")
    text = text.removeprefix("!")
    is_anchored, is_for_folders = text.startswith("/"), text.endswith("/")
    text = text.removeprefix("/").removesuffix("/")
    try:
        if not text:
            raise ValueError("it is empty")
        anywhere = "" if is_anchored or "/" in text else "(?:.*/)?"
        return Rule(re.compile(anywhere + _translate(text), re.DOTALL), picks, is_for_folders)
    except (ValueError, re.error, RecursionError) as error:
        raise ValueError(f"{glob[:80]!r} is not a glob: {error}") from None


def as_globs(glob: str | Iterable[str] | None) -> tuple[str, ...]:
    """The option `glob=` as a tuple. Anything but text is a `TypeError`."""
    if glob is None:
        return ()
    is_many = isinstance(glob, Iterable) and not isinstance(glob, str | bytes)
    globs = tuple(glob) if is_many else (glob,)
    for one in globs:
        if not isinstance(one, str):
            raise TypeError(f"a glob must be a str, not {type(one).__name__}")
    return globs  # type: ignore[return-value]


class Globs:
    """Of those that match a path, the last decides. A bad one is a `ValueError`.

    One without a slash matches a path's last part. One that starts with `!` drops what it matches,
    and for a folder all that is in it. If any has no `!`, files that none matches are dropped.
    """

    def __init__(self, globs: str | Iterable[str] | None) -> None:
        self._rules = list(map(rule_of, as_globs(globs)))[::-1]
        self.keeps_unmatched = not any(rule.picks for rule in self._rules)
        self._can_drop = not all(rule.picks for rule in self._rules)
        self._dropped_folders: dict[str, bool] = {}

    def verdict(self, path: str, is_folder: bool, alias: str | None = None) -> bool | None:
        """Whether the globs pick or drop one entry of a walk; None if they say nothing of it.

        `path` is relative. `alias` is another path that a glob may match instead.
        """
        path, alias = _bytewise(path), alias and _bytewise(alias)
        for pattern, picks, is_for_folders in self._rules:
            if is_for_folders and not is_folder:
                continue
            if pattern.fullmatch(path) or (alias and pattern.fullmatch(alias)):
                return picks
        return None if is_folder or self.keeps_unmatched else False

    def keeps(self, name: str | None, suffix: str = "") -> bool:
        """Whether a walk would reach and keep a file. A glob may also match name and suffix."""
        if name is None:
            return self.keeps_unmatched
        path = name.removeprefix("./").lstrip("/")
        if self.verdict(path, False, path + suffix if suffix else None) is False:
            return False
        return not (self._can_drop and self._drops_folder(path.rpartition("/")[0]))

    def _drops_folder(self, folder: str) -> bool:
        """Or one that it is in."""
        is_dropped = self._dropped_folders.get(folder)
        if is_dropped is None:
            above = folder
            while above and self.verdict(above, True) is not False:
                above = above.rpartition("/")[0]
            if len(self._dropped_folders) >= _FOLDERS_KEPT:
                self._dropped_folders.clear()
            is_dropped = self._dropped_folders[folder] = bool(above)
        return is_dropped
