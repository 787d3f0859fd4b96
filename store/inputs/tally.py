"""The account of reading some files: what was read, what was left out, and what looks wrong."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple
from warnings import warn

from suffixdb.limits import MAX_LISTED_ROWS

_NAMED_FILES = 3
_ONE = {"is": "is", "was": "was", "has": "has", "s": "s"}
_MANY = {"is": "are", "was": "were", "has": "have", "s": ""}
_EXPECTED = frozenset(
    {
        "binary file",
        "empty file",
        "hidden path",
        "ignored path",
        "special file",
        "unfollowed link",
        "version-control folder",
    }
)
"""What a walk leaves out by its rules, and so without a warning."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def printable(name: str) -> str:
    """The name on one line, with control characters and undecodable bytes escaped."""
    return name if name.isprintable() else repr(name)


class EncodingDoubt(UnicodeWarning, UserWarning):
    """Text may have been read in the wrong encoding."""


class Doubt(NamedTuple):
    """Something that looks wrong in a file, and its cure."""

    text: str
    """What follows the files' names. `{is}`, `{was}`, `{has}` and `{s}` agree with their number,
    `{stored}` is what was done with them, and `{count}` how often it was seen."""
    category: type[Warning] = UserWarning


class Omission(NamedTuple):
    """A file, a folder or a part of a file that was left out."""

    kind: str
    path: str
    place: str | None
    """Such as "line 7", for a part of a file."""
    cause: str

    def __str__(self) -> str:
        return ": ".join(filter(None, (printable(self.path), self.place, self.cause)))


@dataclass
class Tally:
    """The account of `add_file`, `add_table` or `sync`. Pass one as `tally=`, then read it."""

    files: Counter[str] = field(default_factory=Counter)
    """Files read to their end, by the format used."""
    strings: Counter[str] = field(default_factory=Counter)
    """Their strings, by the format used."""
    bytes: int = 0
    """The length of those strings."""
    left_out: Counter[str] = field(default_factory=Counter)
    """What was passed over, by kind. A kind is a noun whose plural adds an s."""
    omitted: list[Omission] = field(default_factory=list)
    """The files and rows among those, with causes: every file, and 10,000 rows of each kind."""
    not_utf8: list[str] = field(default_factory=list)
    """The files that were stored as they are although they are not UTF-8."""
    warnings: list[Warning] = field(default_factory=list)
    """Those that the calls would have raised: one for each cause."""


def omissions(tally: Tally) -> str | None:
    """Such as "1 version-control folder, 3 symbolic links", or None."""
    kinds = sorted(tally.left_out.items())
    return ", ".join(counted(count, kind) for kind, count in kinds if count) or None


@dataclass
class Account(Tally):
    """A tally as the readers keep it. It has no `warnings` until `conclude`."""

    doubts: dict[Doubt, Counter[str]] = field(default_factory=dict)
    """For each doubt, how often each file raised it."""

    def leave_out(self, kind: str, path: str, cause: str, place: str | None = None) -> None:
        self.left_out[kind] += 1
        if place is None or self.left_out[kind] <= MAX_LISTED_ROWS:
            self.omitted.append(Omission(kind, path, place, cause))

    def doubt(self, doubt: Doubt, label: str, count: int = 1) -> None:
        self.doubts.setdefault(doubt, Counter())[label] += count

    def absorb(self, other: "Account") -> None:
        """Add another account to this one."""
        other.add_to(self)
        for doubt, files in other.doubts.items():
            self.doubts.setdefault(doubt, Counter()).update(files)

    def add_to(self, tally: Tally) -> None:
        tally.files.update(self.files)
        tally.strings.update(self.strings)
        tally.bytes += self.bytes
        tally.not_utf8 += self.not_utf8
        tally.warnings += self.warnings
        if self.left_out:
            seen = tally.left_out.copy()
            for one in self.omitted:
                seen[one.kind] += 1
                if one.place is None or seen[one.kind] <= MAX_LISTED_ROWS:
                    tally.omitted.append(one)
            tally.left_out.update(self.left_out)

    def conclude(self, stored: str = "stored") -> list[Warning]:
        """Set `warnings`, and give them: one for each cause, however many files share it."""
        found = self.warnings = []
        for (text, category), files in self.doubts.items():
            names = ", ".join(list(files)[:_NAMED_FILES])
            if len(files) > _NAMED_FILES:
                names += f" and {len(files) - _NAMED_FILES:,} more"
            words = _ONE if len(files) == 1 else _MANY
            text = text.format(**words, stored=stored, count=f"{files.total():,}")
            found.append(category(f"{names} {text}"))
        firsts = {one.kind: one for one in reversed(self.omitted) if one.kind not in _EXPECTED}
        for kind, first in sorted(firsts.items()):
            count = self.left_out[kind]
            found.append(
                UserWarning(f"Left out {counted(count, kind)}{', first' * (count > 1)}: {first}")
            )
        return found

    def warn(self, calls: int = 1, but: type[Warning] | tuple[()] = ()) -> None:
        """Raise the warnings in the program, which is so many calls above this one's caller."""
        for warning in self.conclude():
            if not isinstance(warning, but):
                warn(warning, stacklevel=2 + calls)
