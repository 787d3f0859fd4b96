from collections.abc import Iterator
from typing import Any, Literal

import click

from suffixdb import Span
from suffixdb.inputs import Account, ReadOptions
from suffixdb.inputs.strings import read_strings
from suffixdb.inputs.tally import counted
from suffixdb.inspection.opened import reading
from suffixdb.inspection.wording import share
from suffixdb.tools.escaping import escape
from suffixdb.tools.inputs import input_options, say_what_was_passed_over
from suffixdb.tools.json_output import print_json_lines
from suffixdb.tools.output import BOLD, DIM, MAGENTA, on_terminal, paint, print_lines, say
from suffixdb.tools.parameters import json_option, number_option, store_argument
from suffixdb.tools.query_flags import strand_option

SPANS_SHOWN, BYTES_SHOWN = 5, 60


def _covered(spans: list[Span]) -> int:
    """No span lies inside another, so their stops ascend as their starts do."""
    stops = [0, *(span.stop for span in spans)]
    return sum(span.stop - max(span.start, stop) for span, stop in zip(spans, stops, strict=False))


def _record(number: int, name: str | None, query: bytes, spans: list[Span]) -> dict[str, Any]:
    covered = _covered(spans)
    return {
        "query": number,
        "name": name,
        "length": len(query),
        "covered": covered,
        "share": share(covered, len(query)),
        "spans": spans,
    }


def _tab_separated(record: dict[str, Any]) -> str:
    number, name, length, covered, part, spans = record.values()
    listed = ",".join(f"{start}:{stop}:{count}" for start, stop, count in spans)
    return f"{number}\t{escape(name or '')}\t{length}\t{covered}\t{part:.4f}\t{listed}"


def _readable(record: dict[str, Any], query: bytes) -> Iterator[str]:
    number, name, length, covered, part, spans = record.values()
    title = paint(escape(name) if name else f"query {number}", MAGENTA)
    yield f"{paint(f'{part:6.1%}', BOLD)} {title}: {covered:,} of {counted(length, 'byte')}"
    longest = sorted(spans, key=lambda span: span.start - span.stop)[:SPANS_SHOWN]
    for start, stop, count in sorted(longest):
        text = escape(query[start : min(stop, start + BYTES_SHOWN)])
        ending = paint("...", DIM) * (stop - start > BYTES_SHOWN)
        yield f"       {paint(f'{start}:{stop} x{count:,}', DIM)} {text}{ending}"
    if len(spans) > SPANS_SHOWN:
        yield paint(f"       and {len(spans) - SPANS_SHOWN:,} more, none longer", DIM)


@click.command("overlap")
@store_argument
@click.argument("path", metavar="FILE")
@number_option("--min-length", least=1, default=1, help="Ignore shorter matches.")
@strand_option
@input_options()
@json_option
def command(
    store: str,
    path: str,
    min_length: int,
    strand: Literal["forward", "both"] | None,
    as_json: bool,
    **how: Any,
) -> None:
    """Find which stretches of a file's strings occur in the store.

    FILE is read as add reads it. A pipe gets a line a query, with tabs between its number, name,
    length, bytes covered, share covered, and its longest matches as START:STOP:COUNT.

    \b
    Examples:
      suffixdb overlap posts.sdb posts.jsonl --field body --min-length 50
      suffixdb overlap genomes.sdb reads.fq.gz --min-length 31 --strand both --json
    """
    options, tally = ReadOptions(**how), Account()
    queries = matched = covered = 0
    with reading(store) as opened:
        for strings, names, _ in read_strings(path, options, tally):
            records = []
            for query, name in zip(strings, names, strict=True):
                spans = opened.snapshot.longest_matches(query, min_length=min_length, strand=strand)
                records.append(_record(queries, name, query, spans))
                queries, matched = queries + 1, matched + bool(spans)
                covered += records[-1]["covered"]
            if as_json:
                print_json_lines(
                    {**one, "spans": list(map(Span._asdict, one["spans"]))} for one in records
                )
            elif on_terminal():
                print_lines(line for lines in map(_readable, records, strings) for line in lines)
            else:
                print_lines(map(_tab_separated, records))
    say(
        f"Matches of at least {counted(min_length, 'byte')} touch {matched:,} of "
        f"{counted(queries, 'string')}, and cover {share(covered, tally.bytes):.1%} of their text."
    )
    if min_length == 1 and matched:
        say("Short matches occur by chance; --min-length leaves them out.")
    tally.conclude("searched for")
    say_what_was_passed_over(tally)
