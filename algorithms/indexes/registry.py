"""The optional indexes by name. Each is imported when it is first used."""

from functools import cache
from importlib import import_module

from suffixdb.algorithms.indexes.base import IndexKind

COPY = "text"
"""The kind that holds just the text, which every read may then use."""

_KINDS = {
    "rosa": ("rosa", "Rosa"),
    "kgram": ("k_bwt", "Kgram"),
    COPY: ("text", "Text"),
}
KINDS = tuple(_KINDS)


@cache
def index_kind(name: str) -> IndexKind:
    if name not in _KINDS:
        raise ValueError(f"the index kind is {name!r}, not one of {', '.join(KINDS)}")
    module, kind = _KINDS[name]
    found: IndexKind = getattr(import_module(f"suffixdb.algorithms.{module}"), kind)()
    return found
