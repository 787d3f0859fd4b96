from collections.abc import Iterator
from typing import Any

import click

from suffixdb.inspection.opened import reading
from suffixdb.inspection.overview import KINDS, name_indexes, overview
from suffixdb.inspection.wording import share, size
from suffixdb.tools.json_output import print_json
from suffixdb.tools.output import print_lines
from suffixdb.tools.parameters import json_option, store_argument
from suffixdb.tools.tables import Figure, aligned


def _compression(figures: dict[str, Any]) -> str:
    name, small = figures["compression"], figures["small_bytes"]
    shown = name != "small" and small and small < figures["file_bytes"]
    return f"{name} (about {size(small)} if small)" if shown else str(name)


def _lines(figures: dict[str, Any], indexes: str) -> Iterator[str]:
    text, file, bits = figures["text_bytes"], figures["file_bytes"], figures["bits_per_symbol"]
    yield from aligned(
        [
            ("strings", f"{figures['strings']:,}"),
            ("text", f"{size(text)} ({text:,} bytes)" if text >= 1000 else size(text)),
            ("file", size(file) + (f" ({file / text:.2f} of the text)" if text else "")),
            ("bits a symbol", "-" if bits is None else f"{bits:.2f}"),
            ("segments", f"{figures['segments']:,}"),
            ("dead text", f"{size(figures['dead_bytes'])} ({figures['dead_share']:.1%})"),
            ("compression", _compression(figures)),
            ("indexes", indexes),
            ("format", str(figures["format_version"])),
        ]
    )
    yield ""
    space = [
        (kind, Figure(size(stored)), Figure(f"{share(stored, file):.1%}"), KINDS.get(kind, ""))
        for kind, stored in figures["space"].items()
    ]
    yield from aligned(space, ("space", "size", "share", "holds"))
    if figures["advice"]:
        yield ""
        yield from figures["advice"]


@click.command("info")
@store_argument
@json_option
def command(store: str, as_json: bool) -> None:
    """Show what a store holds and where its space goes.

    It ends with advice where compact, or another compression, would help.

    \b
    Examples:
      suffixdb info code.sdb
      suffixdb info code.sdb --json
    """
    with reading(store) as opened:
        figures, indexes = overview(opened.view), name_indexes(opened.view)
    if as_json:
        print_json(figures)
    else:
        print_lines(_lines(figures, indexes))
