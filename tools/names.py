"""Printing a list of strings by id and name."""

import os
from collections.abc import Iterable

from suffixdb.inspection.opened import Opened
from suffixdb.inspection.strings import Names
from suffixdb.tools.escaping import decode, escape
from suffixdb.tools.output import print_lines
from suffixdb.tools.parameters import Parsed, at_least

ID = at_least(0, "; give a name with --name")
NAME = Parsed(lambda text: decode(os.fsencode(text)))
"""A name as it was typed, whatever the locale makes of its bytes."""


def ids_named(opened: Opened, name: str) -> list[int]:
    """One or more, or a `ValueError`."""
    ids = opened.snapshot.find(name)
    if not ids:
        raise ValueError(f"no string is named {name!r}")
    return ids


def print_names(opened: Opened, ids: Iterable[int], as_json: bool) -> None:
    names, each = Names(opened.view), map(int, ids)
    if as_json:
        from suffixdb.tools.json_output import print_json_lines

        print_json_lines({"id": id, "name": names.name(id)} for id in each)
    else:
        print_lines(f"{id}\t{escape(names.name(id) or '')}" for id in each)
