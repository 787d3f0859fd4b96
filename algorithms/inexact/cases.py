"""Unicode's simple case folding, which maps a character to one character."""

from functools import cache

_STRAYS = (
    "\u00b5\u017f\u0345\u03c2\u03d0\u03d1\u03d5\u03d6\u03f0\u03f1\u03f4\u03f5"
    "\u1c80\u1c81\u1c82\u1c83\u1c84\u1c85\u1c86\u1c87\u1c88"
    "\u1e9b\u1e9e\u1fbe\u2126\u212a\u212b"
)
"""The characters that are neither the upper, lower nor title case of what they fold to. Listing
them saves folding all of Unicode to find them."""


def fold(character: str) -> str:
    """Where the full folding is several characters, the simple one is the lower case."""
    return next(
        (one for one in (character.casefold(), character.lower()) if len(one) == 1), character
    )


def spellings(character: str) -> list[str]:
    """Every character that folds as this one does."""
    folded = fold(character)
    near = {folded, folded.upper(), folded.lower(), folded.title(), *_strays().get(folded, ())}
    return sorted(one for one in near if len(one) == 1 and fold(one) == folded)


@cache
def _strays() -> dict[str, list[str]]:
    by_folding: dict[str, list[str]] = {}
    for stray in _STRAYS:
        by_folding.setdefault(fold(stray), []).append(stray)
    return by_folding
