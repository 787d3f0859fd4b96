import re
from typing import Any

import click

from suffixdb.inputs.tally import counted
from suffixdb.inspection import listings, records
from suffixdb.inspection.indexes import INDEX_OF_TABLE
from suffixdb.inspection.listings import Page
from suffixdb.inspection.opened import Opened, View, reading
from suffixdb.tools.json_output import print_json_lines
from suffixdb.tools.output import say
from suffixdb.tools.parameters import PATTERN, json_option, number_option, store_argument
from suffixdb.tools.tables import print_table

_OF_A_SEGMENT = ("bwt", *INDEX_OF_TABLE)
TABLES = ("segments", "strings", "records", *_OF_A_SEGMENT)


def _as_number(start: str) -> int:
    if not re.fullmatch("[0-9]{1,30}", start):
        raise ValueError(f"--start is {start!r}, not a whole number")
    return int(start)


def _segments_from(view: View, table: str, first: int | None) -> list[int]:
    """The segment to list, and the later ones that have this table too."""
    kind = INDEX_OF_TABLE.get(table)
    if kind and kind not in view.manifest.indexes:
        raise ValueError(f"this store has no {kind} index; 'suffixdb index create' makes one")
    having = [n for n, one in enumerate(view.segments) if not kind or kind in one.index_parts]
    if first is None:
        return having
    if first >= len(view.segments):
        count = counted(len(view.segments), "segment")
        raise ValueError(f"there is no segment {first}; the store has {count}, numbered from 0")
    if first not in having:
        raise ValueError(f"segment {first} has no {kind} index yet; compact gives it one")
    return having[having.index(first) :]


def _segment_page(
    opened: Opened,
    table: str,
    first: int | None,
    start: int,
    limit: int,
    width: int,
    pattern: bytes | None,
) -> tuple[Page, str | None]:
    """With the options that give the next page."""
    numbers = _segments_from(opened.view, table, first)
    if not numbers:
        return Page([], None), None
    number, segment = numbers[0], opened.view.segments[numbers[0]]
    if table == "bwt":
        low, high = segment.rows_of(pattern) if pattern else (0, segment.rows)
        start = max(start, low)
        page = listings.bwt(opened, segment, start, max(min(limit, high - start), 0), width)
        if start + limit >= high:
            page = page._replace(following=None)
    else:
        page = listings.index_table(segment, INDEX_OF_TABLE[table], table, start, limit)
    page = page._replace(rows=[{"segment": number, **row} for row in page.rows])
    if page.following is not None:
        return page, f"--segment {number} --start {page.following}"
    return page, f"--segment {numbers[1]}" if numbers[1:] else None


def _with_markers(row: dict[str, Any]) -> dict[str, Any]:
    ending = b"$" * (len(row["suffix"]) == row["length"])
    return {**row, "symbol": row["symbol"] or b"$", "suffix": row["suffix"] + ending}


@click.command("inspect")
@store_argument
@click.argument("table", type=click.Choice(TABLES))
@click.option(
    "--start",
    default="0",
    metavar="AT",
    help="The first to list: a number, a string's id, or a record's key.",
)
@number_option("--limit", least=1, default=20, help="The most to list.")
@number_option("--segment", help="Whose bwt, blocks, groups or corrections; by default the first.")
@click.option("--pattern", type=PATTERN, help="For bwt: only the rows that begin with this.")
@number_option("--width", default=40, help="Bytes to show of a string or a suffix.")
@json_option
def command(
    store: str,
    table: str,
    start: str,
    limit: int,
    segment: int | None,
    pattern: bytes | None,
    width: int,
    as_json: bool,
) -> None:
    """List a store's insides, a page at a time.

    \b
    segments     ids, rows, dead rows, size and indexes
    strings      id, length, name, first bytes and metadata
    records      LMDB's records, checked and decoded
    bwt          the rows of a segment's BWT, with their suffixes
    blocks       the blocks of a rosa index, with their kinds and reductions
    groups       the groups of a kgram index
    corrections  the LF mapping of a kgram index, row by row
    frames       the compressed blocks of a text index

    \b
    Examples:
      suffixdb inspect code.sdb segments
      suffixdb inspect code.sdb strings --start 1 --limit 5 --json
      suffixdb inspect code.sdb bwt --pattern import
      suffixdb inspect genomes.sdb groups
    """
    if segment is not None and table not in _OF_A_SEGMENT:
        raise click.UsageError(f"--segment applies only to {', '.join(_OF_A_SEGMENT)}.")
    if pattern and table != "bwt":
        raise click.UsageError("--pattern applies only to bwt.")
    more = None
    if table == "records":
        page = records.records(store, records.parse_start(start), limit)
    else:
        first = _as_number(start)
        with reading(store) as opened:
            if table == "segments":
                page = listings.segments(opened.view, first, limit)
            elif table == "strings":
                page = listings.strings(opened, first, limit, width)
            else:
                page, more = _segment_page(opened, table, segment, first, limit, width, pattern)
    if as_json:
        print_json_lines(page.rows)
    else:
        print_table(list(map(_with_markers, page.rows)) if table == "bwt" else page.rows)
    if more or page.following is not None:
        say(f"The next page: {more or f'--start {page.following}'}")
