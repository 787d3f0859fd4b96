"""What the kinds of optional index take and can list. Importing this loads every kind."""

from suffixdb.algorithms.indexes.registry import KINDS, index_kind
from suffixdb.algorithms.k_bwt.options import LF_METHODS
from suffixdb.algorithms.rosa.kind import DEFAULT_BLOCK

__all__ = ["DEFAULT_BLOCK", "INDEX_OF_TABLE", "LF_METHODS", "index_kind"]

INDEX_OF_TABLE = {table: kind for kind in KINDS for table in index_kind(kind).tables}
