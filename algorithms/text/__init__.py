"""The `text` index: a compressed copy of a segment's text, which decodes far faster than a BWT."""

from suffixdb.algorithms.text.kind import Text

__all__ = ["Text"]
