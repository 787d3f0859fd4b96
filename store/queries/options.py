"""The options of a query: their types, their descriptions, and checking them."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Literal, NamedTuple, SupportsIndex, TypedDict, TypeVar, get_args

from numpy.typing import NDArray

from suffixdb.ffi.search import MAX_PATTERN_BYTES
from suffixdb.options import whole_number

Function = TypeVar("Function", bound=Callable[..., Any])
Anchor = Literal["start", "end", "whole"]
Strand = Literal["forward", "both"]
ANCHORS: tuple[str, ...] = get_args(Anchor)
STRANDS: tuple[str, ...] = get_args(Strand)


class CommonOptions(TypedDict, total=False):
    """Those that every call with a pattern takes as keywords, on a store or a set of shards."""

    where: Mapping[str, Any] | None
    glob: str | Sequence[str] | None
    anchor: Anchor | None
    ignore_case: bool | None
    ignore_accents: bool | None
    dna: bool | None
    strand: Strand | None
    mismatches: int | None
    edits: int | None
    best: bool | None
    using: Literal["fm", "rosa", "kgram", "text"] | None


class SetOptions(CommonOptions, total=False):
    """Those that name no ids, and so mean the same on every shard of a set."""

    regex: bool | None


class LineOptions(CommonOptions, total=False):
    """Those of `grep`, which has a default of its own for `regex`."""

    within: (
        SupportsIndex
        | tuple[SupportsIndex, int | None, int | None]
        | Collection[SupportsIndex]
        | NDArray[Any]
        | None
    )


class QueryOptions(SetOptions, LineOptions, total=False):
    pass


HELP = """

        Options:
          within          Only in this id, these ids, or the slice (id, start, stop).
          where           Only strings whose meta passes, such as {"tag": "a", "day": {">=": 9}}.
          glob            Only strings whose name matches a glob, or a list of them; "!" excludes.
          anchor          "start", "end" or "whole": the match touches that end of its string.
          regex           The pattern is a regular expression of RE2's, for each line on its own.
          ignore_case     Letters match in either case.
          ignore_accents  Letters match with any accents or none, in either normal form.
          dna             Case is ignored, U is T, and IUPAC codes stand for their bases.
          strand          "both": also the reverse complement.
          mismatches      At most so many bytes are substituted.
          edits           At most so many bytes are substituted, inserted or deleted.
          best            With edits: only the best of the hits that overlap.
          using           "fm", or an optional index: overrides the planner.

        Raises ValueError for an empty pattern, a bad value or options with no meaning together,
        and TypeError for an unknown option.
"""


def with_options(function: Function) -> Function:
    """Have `help` describe the options too."""
    function.__doc__ = (function.__doc__ or "").rstrip() + HELP
    return function


class Likeness(NamedTuple):
    """How a match may differ from its pattern, and where it must lie in its string."""

    anchor: str | None = None
    ignore_case: bool = False
    ignore_accents: bool = False
    dna: bool = False
    strand: bool = False
    """Whether both strands are searched."""
    mismatches: int = 0
    edits: int = 0
    best: bool = False
    regex: bool = False


EXACT = Likeness()
_NAMES = QueryOptions.__optional_keys__
_CLASHES = {
    ("mismatches", "edits"): "a mismatch is an edit, so give one",
    ("dna", "ignore_accents"): "bases have no accents",
    **dict.fromkeys(
        [("regex", name) for name in ("mismatches", "edits", "ignore_accents", "dna", "strand")],
        "a regular expression spells out what may differ; grep takes regex=False",
    ),
}


def one_of(name: str, value: Any, choices: Sequence[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    raise ValueError(f"{name} is {value!r:.60}, not one of {', '.join(choices)}")


def _flag(name: str, value: Any) -> bool:
    if value not in (False, True):
        raise TypeError(f"{name} must be True or False, not {value!r:.60}")
    return bool(value)


def _errors(name: str, value: Any) -> int:
    return min(whole_number(name, value, 0), MAX_PATTERN_BYTES)


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(Likeness._fields, _flag),
    "anchor": lambda name, value: one_of(name, value, ANCHORS),
    "strand": lambda name, value: one_of(name, value, STRANDS) == "both",
    "mismatches": _errors,
    "edits": _errors,
}


def _unknown(name: str) -> TypeError:
    from difflib import get_close_matches

    close = get_close_matches(name, _NAMES, 1, 0.8)
    hint = f"did you mean {close[0]}?" if close else "if it is in meta, it goes in where="
    return TypeError(f"{name!r} is not an option of a query; {hint}")


def parse_likeness(options: Mapping[str, Any]) -> Likeness:
    """It also refuses names that are no option. None stands for an option's default."""
    if not _NAMES.issuperset(options):
        raise _unknown(min(options.keys() - _NAMES))
    given = {
        name: _CHECKS[name](name, value)
        for name, value in options.items()
        if value is not None and name in _CHECKS
    }
    for (one, other), reason in _CLASHES.items() if len(given) > 1 else ():
        if given.get(one) and given.get(other):
            raise ValueError(f"{one} and {other} have no meaning together: {reason}")
    if given.get("best") and "edits" not in given:
        raise ValueError("best has no meaning without edits, whose hits it chooses among")
    return Likeness(**given) if given else EXACT
