"""Counting characters, and cutting snippets by them. See `kernels/text/snippets.h`."""

from typing import Any, TypeAlias

import numpy as np

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.runtime import Bytes, Int64s, check, pointer
from suffixdb.ffi.search import Searcher
from suffixdb.ffi.vector import new_vector

Snippet: TypeAlias = tuple[str, list[tuple[int, int]]]
"""Some text, and the hits in it as (start, stop) in characters."""

_MATCHES, _EXCERPTS = ffi.typeof("sdb_match[]"), ffi.typeof("sdb_excerpt[]")


def character_numbers(text: Bytes, starts: Int64s, positions: Int64s) -> Int64s:
    """For bytes of a joined text: the number of the character that holds each, in its own part."""
    order, numbers = positions.argsort(), np.empty_like(positions)
    ascending, found = positions[order], np.empty_like(positions)
    given = pointer(text), len(text), pointer(starts), len(starts)
    check(lib.sdb_character_numbers(*given, pointer(ascending), len(found), pointer(found)))
    numbers[order] = found
    return numbers


class Excerpts:
    """Each of a table of matches, in text order, with up to `width` characters on either side."""

    def __init__(self, searcher: Searcher, matches: Int64s, width: int) -> None:
        self.matches = matches
        self._table = np.empty((len(matches), 4), np.int64)
        self.rows, self.text = ffi.from_buffer(_EXCERPTS, self._table), new_vector()
        given = searcher.pointer, ffi.from_buffer(_MATCHES, matches), len(matches), width
        check(lib.sdb_read_excerpts(*given, self.rows, self.text))

    @property
    def stops(self) -> Int64s:
        """Where each ends in its string."""
        return self._table[:, 2]

    def snippets(self, hits: Int64s) -> list[Snippet]:
        """`hits` are in text order. Those that lie wholly in an excerpt are its highlights."""
        made: list[Any] = [None] * len(self.rows)
        given = self.rows, len(made), self.text, ffi.from_buffer(_MATCHES, hits), len(hits)
        check(lib.sdb_make_snippets(id(made), *given))
        return made
