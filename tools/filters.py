"""The flags `--where` and `-g`, which give the options `where` and `glob`."""

import json
import re
import warnings
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import click

import suffixdb
from suffixdb.tools.output import say
from suffixdb.tools.parameters import Parsed, together

_CONDITION = re.compile(r"\s*([^=!<>]*?)\s*(!=|<=|>=|==?|<|>| in (?=\s*\[))\s*(.*)", re.DOTALL)
_NEGATED = re.compile(r"\snot$", re.IGNORECASE)
_HABITS = {
    r"'.*'$": "its single quotes are part of the text; JSON's are double",
    r"(True|False|None|TRUE|FALSE|NULL)$": "JSON has true, false and null",
    r".*(,|&&|\|\||\s(?i:and|or)\s)\s*\w+\s*(!=|[=<>]| in )": "give each test its own --where",
}
"""Values that are no JSON, and so are text, though SQL or Python would read them otherwise."""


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
    if operator == "in" and _NEGATED.search(match[1]):
        raise ValueError(f"{text!r} has 'not in', which is not one of = != < <= > >= in")
    if operator == "in" and not isinstance(value, list):
        raise ValueError(f"""in takes a JSON list, such as ["a","b"], not {match[3]!r}""")
    for one in value if operator == "in" else [value]:
        if isinstance(one, list | dict):
            raise ValueError(f"{text!r} compares with a list or an object, not with one value")
    if value == match[3]:
        _doubt(text, value)
    return match[1], operator, value


def _doubt(test: str, value: str) -> None:
    """Warn of a value that was hardly meant as text. `remove` cannot be undone, so it refuses."""
    for habit, cure in _HABITS.items():
        if re.match(habit, value, re.DOTALL):
            doubt = f"{test!r} compares with the text {_as_json(value)}: {cure}"
            context = click.get_current_context(silent=True)
            if context and context.command.name == "remove":
                raise ValueError(f"{doubt}. If that text is meant, write it in double quotes")
            warnings.warn(doubt, stacklevel=1)
            return


def _as_json(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _as_text(value: Any) -> Any:
    """The value that the same spelling gives in double quotes."""
    if isinstance(value, list):
        return list(map(_as_text, value))
    return value if isinstance(value, str) else _as_json(value)


def _suggest_quotes(path: str, where: dict[str, dict[str, Any]]) -> None:
    """Tell of tests that no string passes, and some would with their value as text."""
    with suffixdb.open(path, readonly=True) as store:
        for field, tests in where.items():
            for operator, value in tests.items():
                if (text := _as_text(value)) == value:
                    continue
                passing = (
                    len(store.matching(where={field: {operator: one}}, limit=1))
                    for one in (value, text)
                )
                if not next(passing) and next(passing):
                    test = f"{field} {operator} {_as_json(text)}"
                    say(f"The field {field!r} holds text. Try --where {test!r}.")


def _explaining_nothing_found(command: Callable[..., Any]) -> Callable[..., Any]:
    """A number never equals text, such as a cell of CSV. Say so if a command finds nothing."""

    @wraps(command)
    def explained(**arguments: Any) -> Any:
        status = command(**arguments)
        if status == 1 and arguments["where"]:
            _suggest_quotes(arguments["store"], arguments["where"])
        return status

    return explained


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
filter_options = together(_explaining_nothing_found, where_option, glob_option)
