"""The flags `--where` and `-g`, which give the options `where` and `glob`."""

import json
import re
from collections.abc import Sequence
from typing import Any

import click

from suffixdb.tools.parameters import Parsed, together

_CONDITION = re.compile(r"\s*([^=!<>]*?)\s*(!=|<=|>=|==?|<|>| in (?=\s*\[))\s*(.*)", re.DOTALL)


def _refuse_constant(name: str) -> None:
    raise ValueError(name)


def as_value(text: str) -> Any:
    """JSON if it parses, else the text itself."""
    try:
        return json.loads(text, parse_constant=_refuse_constant)
    except (ValueError, RecursionError):
        return text


def as_condition(text: str) -> tuple[str, str, Any]:
    """A field, an operator and a value."""
    match = _CONDITION.fullmatch(text)
    if not match or not match[1] or match[3].startswith(("=", "<", ">")):
        raise ValueError(
            f"{text!r} is not a field, one of = != < <= > >= in, and a value, "
            """such as tenant=7, 'day>=10' or 'tag in ["a","b"]'"""
        )
    operator, value = match[2].strip().replace("==", "="), as_value(match[3])
    if operator == "in" and not isinstance(value, list):
        raise ValueError(f"""in takes a JSON list, such as ["a","b"], not {match[3]!r}""")
    for one in value if operator == "in" else [value]:
        if isinstance(one, list | dict):
            raise ValueError(f"{text!r} compares with a list or an object, not with one value")
    return match[1], operator, value


def _as_where(
    context: click.Context, parameter: click.Parameter, conditions: Sequence[tuple[str, str, Any]]
) -> dict[str, dict[str, Any]] | None:
    where: dict[str, dict[str, Any]] = {}
    for field, operator, value in conditions:
        if operator in where.setdefault(field, {}):
            hint = f"; for any of several values, write '{field} in [...]'" * (operator == "=")
            raise click.BadParameter(f"{field!r} has the operator {operator} twice{hint}")
        where[field][operator] = value
    return where or None


where_option = click.option(
    "--where",
    type=Parsed(as_condition),
    multiple=True,
    callback=_as_where,
    metavar="TEST",
    help="Only strings whose metadata passes, such as tenant=7 or 'day>=10'. Repeatable.",
)
glob_option = click.option(
    "-g",
    "--glob",
    multiple=True,
    callback=lambda context, parameter, globs: list(globs) or None,
    metavar="GLOB",
    help="Only names that match, as in ripgrep: '*.c', or '!*.h' to exclude. Repeatable.",
)
filter_options = together(where_option, glob_option)
