"""Input files on the command line: their options, and telling what was done with them."""

import sys
from typing import TYPE_CHECKING, Any

import click

from suffixdb.inspection.choices import FORMATS, ON_ERROR
from suffixdb.tools.output import say
from suffixdb.tools.parameters import Decorator, choice_option, field_option, together

if TYPE_CHECKING:
    from suffixdb.inputs import Tally

READING = (
    *("format", "field", "name_field", "encoding", "fallback_encoding"),
    *("on_error", "upper", "follow"),
)


def input_options(format: str = "auto") -> Decorator:
    """Those of `READING`, with this as the default format."""
    return together(
        click.option(
            "--format",
            type=click.Choice(FORMATS),
            default=format,
            show_default=True,
            help="What counts as a string; detect looks at each file, also in archives.",
        ),
        field_option,
        click.option("--name-field", metavar="NAME", help="The field that holds its name."),
        click.option(
            "--encoding", metavar="NAME", help="Of the input, such as cp1252; raw for binary data."
        ),
        click.option("--fallback-encoding", metavar="NAME", help="Of files that are not UTF-8."),
        choice_option("--on-error", ON_ERROR, "skip leaves out bad rows and files."),
        click.option("--upper", is_flag=True, help="Turn ASCII letters to upper case."),
        click.option("--follow", is_flag=True, help="Follow symbolic links."),
    )


def take_reading(options: dict[str, Any]) -> dict[str, Any]:
    """Remove the values of `input_options` from a command's options, and give them."""
    return {name: options.pop(name) for name in READING}


def is_typed(*paths: str) -> bool:
    """Whether input comes from the keyboard, where a progress bar would be in the way."""
    return "-" in paths and sys.stdin is not None and sys.stdin.isatty()


def say_what_was_passed_over(tally: "Tally") -> None:
    from suffixdb.inputs.tally import omissions

    if left_out := omissions(tally):
        say(f"Left out {left_out}.")
    for warning in tally.warnings:
        say(f"warning: {warning}")


def account_as_json(tally: "Tally") -> dict[str, Any]:
    account = {
        "files": tally.files,
        "left_out": +tally.left_out,
        "not_utf8": [{"path": path} for path in tally.not_utf8],
    }
    if tally.omitted:
        account["omitted"] = [omission._asdict() for omission in tally.omitted]
    return account
