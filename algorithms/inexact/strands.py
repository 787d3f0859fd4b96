"""The other strand of DNA."""

import numpy as np

from suffixdb.algorithms.stretches import expand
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
    """Pattern p becomes pattern 2p, and its reverse complement 2p + 1."""
    first, stop = patterns.bounds[[0, -1]]
    forward, lengths = patterns.text[first:stop], np.diff(patterns.bounds)
    backward = np.frombuffer(reverse_complement(forward.tobytes()), np.uint8)
    bounds = np.concatenate(([0], np.repeat(lengths, 2).cumsum()))
    starts = np.column_stack(
        (patterns.bounds[:-1] - first, 2 * len(forward) + first - patterns.bounds[1:])
    )
    items, steps = expand(np.diff(bounds))
    return Patterns(np.concatenate((forward, backward))[starts.ravel()[items] + steps], bounds)
