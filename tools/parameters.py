"""Arguments and options that several commands share."""

import os
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import click

from suffixdb.inspection.choices import COMPRESSIONS

Decorator: TypeAlias = Callable[[Callable[..., Any]], Callable[..., Any]]

_NUMBER = r"[0-9]{1,30}"
_SLICE = rf"(-?{_NUMBER})?:(-?{_NUMBER})?"


def _optional(number: str | None) -> int | None:
    return None if number is None else int(number)


def as_pattern(text: str) -> bytes:
    """The bytes that were typed, whatever the locale makes of them."""
    if not text:
        raise ValueError("a pattern must not be empty")
    return os.fsencode(text)


def as_slice(text: str) -> slice:
    if match := re.fullmatch(_SLICE, text):
        return slice(*map(_optional, match.groups()))
    raise ValueError(f"{text!r} is not START:STOP, such as 100:200, 100: or :200")


class Parsed(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """A value made by a function whose `ValueError` says what is wrong."""

    name = "text"

    def __init__(self, parse: Callable[[str], Any]) -> None:
        self._parse = parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except ValueError as error:
            self.fail(str(error), param, ctx)


def at_least(least: int, hint: str = "") -> Parsed:
    def parse(text: str) -> int:
        if not re.fullmatch(f"-?{_NUMBER}", text):
            raise ValueError(f"{text!r} is not a whole number{hint}")
        if int(text) < least:
            raise ValueError(f"it must be at least {least}, not {text}")
        return int(text)

    return Parsed(parse)


PATTERN = Parsed(as_pattern)


def together(*decorators: Callable[[Any], Any]) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def number_option(*names: str, least: int = 0, **settings: Any) -> Decorator:
    return click.option(*names, type=at_least(least), metavar="N", show_default=True, **settings)


def choice_option(name: str, choices: Sequence[str], help: str) -> Decorator:
    """The first choice is the default."""
    return click.option(
        name, type=click.Choice(choices), default=choices[0], show_default=True, help=help
    )


store_argument = click.argument("store")
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
memory_option = click.option(
    "--memory", default="1G", show_default=True, metavar="SIZE", help="The most memory to use."
)
threads_option = number_option("--threads", least=1, help="Threads to use; by default one a core.")
space_options = together(
    click.option(
        "--compression",
        type=click.Choice(list(COMPRESSIONS)),
        help="small is slower. By default the store's own, or fast.",
    ),
    number_option(
        "--sample-rate", least=1, help="Keep every Nth position: 32 when fast, 128 when small."
    ),
)
piece_options = together(
    click.option("--segment-size", metavar="SIZE", help="The most text to sort at once."),
    click.option("--overlap", metavar="SIZE", help="What the pieces of a long string share."),
)
field_option = click.option(
    "--field",
    default="text",
    show_default=True,
    metavar="NAME",
    help="The field or column that holds the string.",
)
alphabet_options = together(
    click.option(
        "--marker",
        type=Parsed(os.fsencode),
        default="$",
        show_default=True,
        metavar="BYTE",
        help="What stands for an end marker.",
    ),
    click.option(
        "--alphabet",
        type=Parsed(os.fsencode),
        metavar="BYTES",
        help="The bytes allowed, in sort order, such as ACGTN.",
    ),
)
output_option = click.option(
    "-o", "--output", "target", required=True, metavar="FILE", help="- is standard output."
)


def given(options: dict[str, Any]) -> dict[str, Any]:
    """Those that the user set. The library knows the defaults of the rest."""
    return {
        key: value for key, value in options.items() if value is not None and value is not False
    }
