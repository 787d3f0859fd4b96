"""The index's options, and the choice of k."""

import operator
from typing import Any, SupportsIndex

from suffixdb.algorithms.collection import Collection
from suffixdb.ffi.occurrences import count_bytes

MAX_K = 255
LF_METHODS = ("corrections", "wavelets")

COMMON_SHARE = 0.95
"""The alphabet is the commonest bytes that make up this much, so that stray ones do not count."""
K_BY_ALPHABET = ((8, 11), (20, 4), (256, 5))
"""The default k for alphabets up to each size: nucleotides, amino acids, and text."""


def checked_k(k: object) -> int:
    if isinstance(k, bool) or not isinstance(k, SupportsIndex):
        raise ValueError(f"k is {k!r}, not a whole number from 1 to {MAX_K}")
    if not 1 <= operator.index(k) <= MAX_K:
        raise ValueError(f"k is {k}, not from 1 to {MAX_K}")
    return operator.index(k)


def checked_options(
    k: object = None, lf: object = LF_METHODS[0], **unknown: object
) -> dict[str, Any]:
    if unknown:
        raise TypeError(f"a kgram index has no option {min(unknown)!r}; it has 'k' and 'lf'")
    if not isinstance(lf, str) or lf not in LF_METHODS:
        raise ValueError(f"lf is {lf!r}, not {' or '.join(map(repr, LF_METHODS))}")
    return {"k": None if k is None else checked_k(k), "lf": lf}


def default_k(collection: Collection) -> int:
    counts = count_bytes(collection.text)
    counts[0] -= collection.strings
    counts.sort()
    covered = counts[::-1].cumsum()
    alphabet = int(covered.searchsorted(COMMON_SHARE * covered[-1])) + 1
    return next(k for largest, k in K_BY_ALPHABET if alphabet <= largest)
