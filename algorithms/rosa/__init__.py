"""RoSA, the reduced on-disk suffix array of Gog, Moffat, Culpepper, Turpin and Wirth."""

from suffixdb.algorithms.rosa.kind import Rosa

__all__ = ["Rosa"]
