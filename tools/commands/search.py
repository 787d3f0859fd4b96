from collections.abc import Iterator
from typing import Any

import click

from suffixdb import Context, Hits
from suffixdb.inspection.opened import reading
from suffixdb.inspection.searches import HitsInContext
from suffixdb.inspection.strings import Names
from suffixdb.tools.escaping import escape
from suffixdb.tools.json_output import print_json_lines
from suffixdb.tools.names import print_names
from suffixdb.tools.output import DIM, GREEN, MAGENTA, RED, in_colour, paint, print_lines
from suffixdb.tools.parameters import (
    PATTERN,
    given,
    json_option,
    number_option,
    store_argument,
)
from suffixdb.tools.query_flags import query_options

HITS_AT_ONCE = 4096
CONTEXT_BYTES_AT_ONCE = 1 << 22
_SIGNS = {1: "+", -1: "-"}

Row = tuple[Context, int, int]
"""A hit with its strand and its distance."""


def _bed_lines(hits: Hits, names: Names, pattern: bytes) -> Iterator[str]:
    columns = hits.ids, hits.offsets, hits.offsets + hits.lengths, hits.distances, hits.strands
    label = escape(pattern)
    for id, start, stop, distance, strand in zip(*(one.tolist() for one in columns), strict=True):
        name = escape(names.short_name(id) or str(id))
        yield f"{name}\t{start}\t{stop}\t{label}\t{distance}\t{_SIGNS[strand]}"


def _records(rows: Iterator[Row], names: Names) -> Iterator[dict[str, Any]]:
    for hit, strand, distance in rows:
        yield {
            "id": hit.id,
            "name": names.name(hit.id),
            "offset": hit.offset,
            "length": len(hit.match),
            "strand": strand,
            "distance": distance,
            "before": hit.before,
            "match": hit.match,
            "after": hit.after,
        }


def _lines(rows: Iterator[Row], names: Names, options: dict[str, Any]) -> Iterator[str]:
    inexact = bool(options.keys() & {"strand", "mismatches", "edits"})
    if in_colour():
        notes = paint("{6} {7}", DIM) + " " if inexact else ""
        place = f"{paint('{0}', DIM)} {paint('{1}', MAGENTA)}:{paint('{2}', GREEN)}:"
        layout = f"{place} {notes}{{3}}{paint('{4}', RED)}{{5}}"
    else:
        layout = "\t".join(["{}"] * (8 if inexact else 6))
    named, name = -1, ""
    for (id, offset, before, match, after), strand, distance in rows:
        if id != named:
            named, name = id, escape(names.name(id) or "")
        text = escape(before), escape(match), escape(after)
        yield layout.format(id, name, offset, *text, _SIGNS[strand], distance)


@click.command("search")
@store_argument
@click.argument("pattern", type=PATTERN)
@number_option("--width", default=40, help="Bytes of context on each side.")
@number_option("--limit", least=1, help="Print any N hits, or with -l the first N strings.")
@click.option("--bed", is_flag=True, help="Print BED: name, start, end, pattern, distance, strand.")
@click.option("-l", "--list", "listing", is_flag=True, help="Print only the strings that match.")
@query_options
@json_option
def command(
    store: str,
    pattern: bytes,
    width: int,
    limit: int | None,
    bed: bool,
    listing: bool,
    as_json: bool,
    **options: Any,
) -> int:
    """Show where a pattern occurs, with its context.

    A terminal shows each hit's id, name and offset, with the match highlighted. A pipe gets tabs
    between id, name, offset, before, match and after. With --strand, --mismatches or --edits, the
    strand and the distance are there too. The exit status is 1 if there is no hit.

    \b
    Examples:
      suffixdb search code.sdb 'def main('
      suffixdb search code.sdb -i -l copyright
      suffixdb search code.sdb -- --verbose
      suffixdb search genomes.sdb GATTACAGATTACA --strand both --mismatches 1 --bed
    """
    if bed and (listing or as_json):
        raise click.UsageError(f"--bed cannot be combined with {'-l' if listing else '--json'}.")
    options, found = given(options), False
    with reading(store) as opened:
        if listing:
            ids = opened.snapshot.matching(pattern, limit=limit, **options)
            print_names(opened, ids, as_json)
            return 0 if len(ids) else 1
        names, searched = Names(opened.view), HitsInContext(opened, options)
        size = min(HITS_AT_ONCE, CONTEXT_BYTES_AT_ONCE // (2 * width + len(pattern)) + 1)
        for hits in searched.batches(pattern, limit, size):
            found = True
            if bed:
                print_lines(_bed_lines(hits, names, pattern))
                continue
            around = searched.contexts(hits, width)
            rows = zip(around, hits.strands.tolist(), hits.distances.tolist(), strict=True)
            if as_json:
                print_json_lines(_records(rows, names))
            else:
                print_lines(_lines(rows, names, options))
    return 0 if found else 1
