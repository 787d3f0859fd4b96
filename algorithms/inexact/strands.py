"""DNA and RNA: what each letter stands for, and the other strand."""

import numpy as np

from suffixdb.ffi.search import Patterns

BASES = {
    "A": "A",
    "C": "C",
    "G": "G",
    "T": "T",
    "U": "T",
    "N": "ACGT",
    "R": "AG",
    "Y": "CT",
    "K": "GT",
    "M": "AC",
    "S": "CG",
    "W": "AT",
    "B": "CGT",
    "V": "ACG",
    "D": "AGT",
    "H": "ACT",
}
"""IUPAC's codes."""

_UPPER, _COMPLEMENTS = b"ACGTURYKMBVDHSWN", b"TGCAAYRMKVBHDSWN"
_LETTERS = _UPPER + _UPPER.lower()
_COMPLEMENT = bytes.maketrans(_LETTERS, _COMPLEMENTS + _COMPLEMENTS.lower())
_AS_RNA = bytes.maketrans(b"Tt", b"Uu")
_SHOWN_BYTES = 40


def require_bases(patterns: Patterns, option: str) -> None:
    """Raises a `ValueError` that shows the first pattern which is not DNA."""
    if other := patterns.text.tobytes().translate(None, _LETTERS)[:1]:
        pattern = next(one for one in patterns.each() if other in one)
        shown = pattern[:_SHOWN_BYTES] + b"..." * (len(pattern) > _SHOWN_BYTES)
        raise ValueError(
            f"{option} needs a DNA pattern, but {repr(shown)[1:]} holds {repr(other)[1:]}; "
            f"DNA and RNA are the letters {_UPPER.decode()} in either case"
        )


def matched_by(letter: str) -> str:
    """The letters of a text that a pattern's letter matches, when it is read as DNA."""
    bases = BASES[letter.upper()]
    upper = bases + "U" * ("T" in bases) + letter.upper()
    return "".join(sorted(set(upper + upper.lower())))


def complement(sequence: bytes) -> bytes:
    """Each letter's partner, in its own case. One with U and no T is RNA, and gets U for A."""
    partners, upper = sequence.translate(_COMPLEMENT), sequence.upper()
    return partners.translate(_AS_RNA) if b"U" in upper and b"T" not in upper else partners


def both_strands(patterns: Patterns) -> Patterns:
    """The patterns, then their reverse complements in the opposite order."""
    text, bounds = patterns.text.tobytes(), patterns.bounds
    require_bases(patterns, 'strand="both"')
    partners = b"".join(map(complement, patterns.each() if b"U" in text.upper() else [text]))
    both = np.frombuffer(text + partners[::-1], np.uint8)
    return Patterns(both, np.concatenate((bounds, len(both) - bounds[-2::-1])))
