"""The `kgram` index: a k-BWT, whose groups list each k-gram's occurrences in text order.

Petri, Navarro, Culpepper and Puglisi, "Backwards Search in Context Bound Text Transformations".
`docs/internals/kgram.md` says how it applies to a collection, and gives its columns.
"""

from suffixdb.algorithms.k_bwt.kind import Kgram

__all__ = ["Kgram"]
