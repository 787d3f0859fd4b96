"""Which strings a name stands for."""

from collections.abc import Callable
from typing import TypeAlias
from unicodedata import normalize

Named: TypeAlias = tuple[int, str | None, bool | int]
"""A string's id, its name, and its kind: True for the header of a FASTA or FASTQ record, the line's
number for a string added as `lines`, and else False."""

LookUp: TypeAlias = Callable[[str], list[Named]]
"""Gives the live strings whose name or `first_word` is this, or is this in NFC; maybe others."""


def canonical(name: str) -> str:
    return name if name.isascii() else normalize("NFC", name)


def first_word(header: str) -> str | None:
    """The other name of a sequence."""
    return next(iter(header.split(None, 1)), None)


def find_exactly(look_up: LookUp, name: str) -> list[int]:
    """The ids of the strings with just this name."""
    return [id for id, own, _ in look_up(name) if own == name]


def find(look_up: LookUp, name: str) -> list[int]:
    """The ids of the strings that go by a name, or else by one that is canonically equivalent."""
    wanted = canonical(name)
    return choose(look_up(name) if wanted == name else look_up(name) + look_up(wanted), name)


def choose(found: list[Named], name: str) -> list[int]:
    """Those of a look-up that `find` gives."""
    if len(found) == 1 and found[0][1] == name:
        return [found[0][0]]
    wanted, equal, equivalent = canonical(name), set(), set()
    for id, own, kind in found:
        for one in (own, first_word(own)) if own and kind is True else (own,):
            if one == name:
                equal.add(id)
            elif one and canonical(one) == wanted:
                equivalent.add(id)
    return sorted(equal or equivalent)
