"""Choosing the matcher for a query's options."""

from collections.abc import Callable

from suffixdb.algorithms.inexact.strands import both_strands, require_bases
from suffixdb.ffi.search import Patterns
from suffixdb.queries.arguments import as_patterns
from suffixdb.queries.matchers.base import Matcher
from suffixdb.queries.matchers.bases import as_stored
from suffixdb.queries.matchers.errors import WithErrors
from suffixdb.queries.matchers.literal import Literal
from suffixdb.queries.matchers.spelled import Spelled, units_and_rules
from suffixdb.queries.options import EXACT, Likeness
from suffixdb.queries.query import Query
from suffixdb.state.view import View
from suffixdb.values import Text


def _packed(view: View, patterns: list[Text], how: Likeness) -> tuple[Patterns, Likeness]:
    """The patterns of each strand, and what is left of the options to heed."""
    packed = as_patterns(patterns)
    if how.dna:
        require_bases(packed, "dna=True")
    if how.strand:
        packed = both_strands(packed)
    if how.dna and (stored := as_stored(view, packed)):
        return stored, how._replace(dna=False, ignore_case=False)
    return packed, how


def _by_bytes(query: Query, patterns: list[Text]) -> Matcher:
    view = query.view
    packed, how = _packed(view, patterns, query.likeness)
    if how.mismatches or how.edits:
        return WithErrors(view, *units_and_rules(view, packed, how))
    if how._replace(strand=False, best=False) == EXACT:
        return Literal(view, packed)
    return Spelled(view, *units_and_rules(view, packed, how))


def _by_expression(query: Query, patterns: list[Text]) -> Matcher:
    from suffixdb.queries.matchers.regex import Regex  # it loads RE2

    return Regex(query, patterns)


_BY_OPTION: dict[str, Callable[[Query, list[Text]], Matcher]] = {"regex": _by_expression}
"""Options that give patterns another syntax."""


def matcher_for(query: Query, patterns: list[Text]) -> Matcher:
    """For some patterns. With both strands it has twice as many: its pattern p is the reverse
    complement of its pattern `size - 1 - p`. Raises what is wrong with a pattern."""
    how = query.likeness
    make = next((make for name, make in _BY_OPTION.items() if getattr(how, name)), _by_bytes)
    return make(query, patterns)
