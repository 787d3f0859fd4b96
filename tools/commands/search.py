from collections.abc import Iterator
from typing import Any

import click

from suffixdb import Context, Hits
from suffixdb.inspection.opened import Opened, reading
from suffixdb.inspection.searches import HitsInContext
from suffixdb.inspection.strings import Names
from suffixdb.tools.escaping import escape
from suffixdb.tools.json_output import print_json_lines
from suffixdb.tools.names import print_names
from suffixdb.tools.output import DIM, GREEN, MAGENTA, RED, in_colour, paint, print_lines, say
from suffixdb.tools.parameters import (
    PATTERN,
    given,
    json_option,
    number_option,
    store_argument,
)
from suffixdb.tools.patterns import DnaHint, file_options, take_patterns
from suffixdb.tools.query_flags import as_asked, query_options

HITS_AT_ONCE = 4096
CONTEXT_BYTES_AT_ONCE = 1 << 22
_SIGNS = {1: "+", -1: "-"}

Row = tuple[Context, int, int, int, int]
"""A hit with the offset and the length to print, its strand and its distance."""


class _Bed:
    """Lines of BED. A name there is one word, so different strings can come to share it."""

    def __init__(self, opened: Opened, names: Names) -> None:
        self._snapshot, self._names = opened.snapshot, names
        self._patterns: dict[str, str] = {}
        """The full name behind each short one."""
        self._has_warned = False

    def lines(self, hits: Hits, pattern: bytes, name: str | None) -> Iterator[str]:
        label = next(iter((name or "").split()), "")
        if name and self._patterns.setdefault(label, name) != name:
            self._warn("patterns", label)
        label, named, place = escape(label or pattern), -1, ""
        columns = hits.ids, hits.offsets, hits.offsets + hits.lengths, hits.distances, hits.strands
        rows = zip(*(column.tolist() for column in columns), strict=True)
        for id, start, stop, distance, strand in rows:
            if id != named:
                named, place = id, self._place(id)
            yield f"{place}\t{start}\t{stop}\t{label}\t{distance}\t{_SIGNS[strand]}"

    def _place(self, id: int) -> str:
        name = self._names.short_name(id)
        if name and not self._has_warned and len(self._snapshot.find(name)) > 1:
            self._warn("strings", name)
        return escape(name or str(id))

    def _warn(self, what: str, name: str) -> None:
        if not self._has_warned:
            self._has_warned = True
            say(
                f"warning: names collide: several {what} are {name!r} in BED, which keeps only a "
                "header's first word. The output without --bed tells them apart."
            )


def _records(rows: Iterator[Row], names: Names, more: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for hit, offset, length, strand, distance in rows:
        yield {
            "id": hit.id,
            "name": names.name(hit.id),
            "offset": offset,
            "length": length,
            "strand": strand,
            "distance": distance,
            "before": hit.before,
            "match": hit.match,
            "after": hit.after,
            **more,
        }


def _lines(
    rows: Iterator[Row], names: Names, options: dict[str, Any], label: str | None
) -> Iterator[str]:
    """`label` names the pattern, if there are several."""
    inexact = bool(options.keys() & {"strand", "mismatches", "edits"})
    if in_colour():
        notes = paint("{6} {7}", DIM) + " " if inexact else ""
        notes += "" if label is None else paint("{8}", DIM) + " "
        place = f"{paint('{0}', DIM)} {paint('{1}', MAGENTA)}:{paint('{2}', GREEN)}:"
        layout = f"{place} {notes}{{3}}{paint('{4}', RED)}{{5}}"
    else:
        layout = "\t".join(f"{{{at}}}" for at in range(8 if inexact else 6))
        layout = layout if label is None else layout + "\t{8}"
    named, name = -1, ""
    for (id, _, before, match, after), offset, _, strand, distance in rows:
        if id != named:
            named, name = id, escape(names.name(id) or "")
        text = escape(before), escape(match), escape(after)
        yield layout.format(id, name, offset, *text, _SIGNS[strand], distance, label)


@click.command("search")
@store_argument
@click.argument("pattern", type=PATTERN, required=False)
@number_option("--width", default=40, help="Bytes of context on each side.")
@number_option("--limit", least=1, help="Print any N hits, or with -l the first N strings.")
@click.option("--characters", is_flag=True, help="Count offsets and lengths in characters.")
@click.option("--bed", is_flag=True, help="Print BED: name, start, end, pattern, distance, strand.")
@click.option("-l", "--list", "listing", is_flag=True, help="Print only the strings that match.")
@file_options
@query_options
@json_option
def command(
    store: str,
    pattern: bytes | None,
    width: int,
    limit: int | None,
    characters: bool,
    bed: bool,
    listing: bool,
    as_json: bool,
    **options: Any,
) -> int:
    """Show where a pattern occurs, with its context.

    A terminal shows each hit's id, name and offset, with the match highlighted. A pipe gets tabs
    between id, name, offset, before, match and after. With --strand, --mismatches or --edits, the
    strand and the distance are there too, and with -f the pattern's name. The exit status is 1
    if there is no hit.

    \b
    Examples:
      suffixdb search code.sdb 'def main('
      suffixdb search code.sdb -i -l copyright
      suffixdb search code.sdb -- --verbose
      suffixdb search genomes.sdb GATTACAGATTACA --strand both --mismatches 1 --bed
      suffixdb search genomes.sdb -f probes.txt --dna --strand both --bed
    """
    if bed and (listing or as_json):
        raise click.UsageError(f"--bed cannot be combined with {'-l' if listing else '--json'}.")
    from_file = bool(options["paths"])
    batches = take_patterns([pattern] if pattern else [], options)
    options, found = given(options), False
    with reading(store) as opened:
        hint = DnaHint(opened.snapshot, options)
        if listing:
            every = [one for some, _ in batches for one in some]
            if not every:
                return 1
            ids = opened.snapshot.matching(any_of=as_asked(every, options), limit=limit, **options)
            print_names(opened, ids, as_json)
            hint.missed([] if len(ids) else every)
            return 0 if len(ids) else 1
        names, searched = Names(opened.view), HitsInContext(opened, options)
        in_bed = _Bed(opened, names)

        def show(hits: Hits, pattern: bytes, name: str | None) -> None:
            counted = opened.snapshot.in_characters(hits) if characters else hits
            if bed:
                print_lines(in_bed.lines(counted, pattern, name))
                return
            columns = counted.offsets, counted.lengths, hits.strands, hits.distances
            around = searched.contexts(hits, width)
            rows = zip(around, *(column.tolist() for column in columns), strict=True)
            if as_json:
                more = {"pattern": pattern, "pattern_name": name} if from_file else {}
                print_json_lines(_records(rows, names, more))
            else:
                label = escape(name or pattern) if from_file else None
                print_lines(_lines(rows, names, options, label))

        for some, their_names in batches:
            longest, missed = max(map(len, some), default=1), []
            size = min(HITS_AT_ONCE, CONTEXT_BYTES_AT_ONCE // (2 * width + longest) + 1)
            each = searched.each(as_asked(some, options), limit, size)
            for one, name, results in zip(some, their_names, each, strict=True):
                has_hits = False
                for hits in results:
                    found = has_hits = True
                    show(hits, one, name)
                missed += [] if has_hits else [one]
            hint.missed(missed)
    return 0 if found else 1
