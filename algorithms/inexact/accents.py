"""Text without its accents: NFD, less the combining marks U+0300 to U+036F."""

import unicodedata
from collections.abc import Iterator
from functools import cache
from itertools import chain

MARKS = "".join(map(chr, range(0x300, 0x370)))

_WITHOUT_MARKS = dict.fromkeys(map(ord, MARKS))
_DECOMPOSING = range(0xC0, 0x3100), range(0xF900, 0xFB50), range(0x10000, 0x1D1C1)
_IDEOGRAPHS = range(0x2F800, 0x2FA1E)
"""With Hangul's syllables, which a rule composes, these hold all that NFD changes."""
_VOWEL_AND_FINAL_JAMO = frozenset(map(chr, range(0x1161, 0x11C3)))


def plain(text: str) -> str:
    return unicodedata.normalize("NFD", text).translate(_WITHOUT_MARKS)


@cache
def _by_plain_form() -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for character in filter(unicodedata.decomposition, map(chr, chain(*_DECOMPOSING, _IDEOGRAPHS))):
        if (form := plain(character)) not in (character, ""):
            found.setdefault(form, []).append(character)
    return found


def written_as(form: str) -> list[str]:
    """Every single character whose plain form this is."""
    composed = unicodedata.normalize("NFC", form)
    others = [one for one in (form, composed) if len(one) == 1 and plain(one) == form]
    return sorted({*others, *_by_plain_form().get(form, ())})


@cache
def _followers() -> frozenset[str]:
    return _VOWEL_AND_FINAL_JAMO.union(*(form[1:] for form in _by_plain_form()))


def clusters(text: str) -> list[str]:
    """A text's plain form, cut wherever no character could be written across the cut or moved."""
    found: list[str] = []
    for character in plain(text):
        if found and (unicodedata.combining(character) or character in _followers()):
            found[-1] += character
        else:
            found.append(character)
    return found


def endings(cluster: str) -> Iterator[tuple[str, str]]:
    """Each way to write a cluster's end as one character: what is left, and that end's plain form.

    NFD sorts combining characters by class, so those of different classes may come in any order.
    """
    for cut in range(len(cluster)):
        yield cluster[:cut], cluster[cut:]
    later: set[int] = set()
    for at in reversed(range(len(cluster))):
        if not (kind := unicodedata.combining(cluster[at])):
            return
        if kind not in later:
            yield cluster[:at] + cluster[at + 1 :], cluster[at]
        later.add(kind)
