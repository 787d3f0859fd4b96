"""The values that the library's options take, for a command line to offer."""

from suffixdb.algorithms.fm.compression import COMPRESSIONS
from suffixdb.algorithms.indexes.registry import KINDS as INDEX_KINDS
from suffixdb.algorithms.workspace import Progress
from suffixdb.file_choices import FORMATS, ON_ERROR
from suffixdb.queries.options import ANCHORS, STRANDS
from suffixdb.queries.results.page import ORDERS

__all__ = [
    "ANCHORS",
    "COMPRESSIONS",
    "FORMATS",
    "INDEX_KINDS",
    "ON_ERROR",
    "ORDERS",
    "STRANDS",
    "Progress",
]
