"""`dna=True`: doing without an automaton where the store leaves each letter one spelling."""

from functools import lru_cache

import numpy as np

from suffixdb.algorithms.inexact.strands import BASES, matched_by
from suffixdb.ffi.search import Patterns
from suffixdb.state.view import View


@lru_cache(maxsize=8)
def _only_spellings(present: frozenset[int]) -> bytes:
    """A table for `translate`, which gives 0 for a letter that the text spells in several ways."""
    table = bytearray(256)
    for letter in BASES:
        found = [byte for byte in matched_by(letter).encode() if byte + 1 in present]
        spelling = 0 if len(found) > 1 else found[0] if found else ord(letter)
        table[ord(letter)] = table[ord(letter.lower())] = spelling
    return bytes(table)


def as_stored(view: View, patterns: Patterns) -> Patterns | None:
    """Plain patterns that have the same hits in this store, if there are such."""
    present = frozenset().union(*(segment.kernel.bwt.alphabet for segment in view.segments))
    text = patterns.text.tobytes().translate(_only_spellings(present))
    return None if b"\0" in text else Patterns(np.frombuffer(text, np.uint8), patterns.bounds)
