"""The other strand of DNA."""

import numpy as np

from suffixdb.ffi.search import Patterns

_BASES, _COMPLEMENTS = b"ACGTRYKMBVDHSWN", b"TGCAYRMKVBHDSWN"
_LETTERS = _BASES + _BASES.lower()
_COMPLEMENT = bytes.maketrans(_LETTERS, _COMPLEMENTS + _COMPLEMENTS.lower())


def reverse_complement(sequence: bytes) -> bytes:
    """IUPAC codes are complemented too, and each letter keeps its case."""
    if others := sequence.translate(None, _LETTERS):
        raise ValueError(
            f'strand="both" needs a DNA pattern, but this one holds {others[:1]!r}; '
            f"DNA is the letters {_BASES.decode()} in either case"
        )
    return sequence.translate(_COMPLEMENT)[::-1]


def both_strands(patterns: Patterns) -> Patterns:
    """The patterns, then their reverse complements in the opposite order."""
    bounds = patterns.bounds - patterns.bounds[0]
    text = patterns.text[patterns.bounds[0] : patterns.bounds[-1]].tobytes()
    both = np.frombuffer(text + reverse_complement(text), np.uint8)
    return Patterns(both, np.concatenate((bounds, len(both) - bounds[-2::-1])))
