import json
import os
import sys
from typing import Any

import click

from suffixdb.inputs.tally import counted
from suffixdb.inspection.opened import creating
from suffixdb.tools.json_output import print_json
from suffixdb.tools.names import NAME
from suffixdb.tools.output import say
from suffixdb.tools.parameters import Parsed, json_option, store_argument


def _as_meta(text: str) -> dict[str, Any]:
    try:
        meta = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not JSON: {error}") from None
    if not isinstance(meta, dict):
        raise ValueError('it must be a JSON object, such as {"tenant": 7}')
    return meta


@click.command("put")
@store_argument
@click.argument("name", type=NAME)
@click.argument("text", required=False)
@click.option("--meta", type=Parsed(_as_meta), metavar="JSON", help="Metadata, as a JSON object.")
@json_option
def command(
    store: str, name: str, text: str | None, meta: dict[str, Any] | None, as_json: bool
) -> None:
    """Store a string under a name, in place of those that had it.

    Without TEXT, or if it is -, the string is the exact bytes of standard input. The store is
    created if need be.

    \b
    Examples:
      suffixdb put notes.sdb shopping 'eggs and flour' --meta '{"tenant": 7}'
      suffixdb put notes.sdb shopping 'eggs, flour and milk' --json
    """
    data = sys.stdin.buffer.read() if text in (None, "-") else os.fsencode(text or "")
    with creating(store) as opened, opened.transaction() as transaction:
        replaced = transaction.discard(name)
        id = transaction.put(name, data, meta=meta)
    say(f"Stored id {id}" + (f", in place of {counted(replaced, 'string')}." if replaced else "."))
    if as_json:
        print_json({"id": id, "name": name, "replaced": replaced})
