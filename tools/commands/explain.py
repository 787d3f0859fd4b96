from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import click

from suffixdb.inputs.tally import counted
from suffixdb.inspection.opened import reading
from suffixdb.inspection.steps import backward_search
from suffixdb.tools.escaping import escape, escape_line
from suffixdb.tools.json_output import print_json
from suffixdb.tools.output import BOLD, paint, print_lines
from suffixdb.tools.parameters import (
    PATTERN,
    given,
    json_option,
    number_option,
    store_argument,
)
from suffixdb.tools.query_flags import as_asked, query_options
from suffixdb.tools.tables import aligned

BYTES_SHOWN, NUMBERS_SHOWN = 32, 8


def _shorten(text: bytes) -> bytes:
    return text[:BYTES_SHOWN] + b"..." * (len(text) > BYTES_SHOWN)


def _name_records(records: list[str]) -> str:
    """Such as "3/bwt/0,4,7 3/runs/0"."""
    named = []
    for column, run in groupby((key.rsplit("/", 1) for key in records), lambda key: key[0]):
        numbers = [number for _, number in run]
        more = len(numbers) - NUMBERS_SHOWN
        named.append(f"{column}/{','.join(numbers[:NUMBERS_SHOWN])}" + f",+{more:,}" * (more > 0))
    return " ".join(named)


def _texts(found: Mapping[str, Any], kind: str, segment: int) -> list[tuple[bytes, int]]:
    own = (one for one in found.get(kind, ()) if one["segment"] == segment)
    return [(one["text"].encode(errors="surrogateescape"), one["count"]) for one in own]


def _traced(found: Mapping[str, Any], segment: int, pattern: bytes) -> bytes:
    """What was searched for backward: the pattern, or else the commonest text that was."""
    if "method" not in found:
        is_scan = all(step["method"] == "decoding" for step in found["plans"]["count"])
        return b"" if is_scan else pattern
    texts = _texts(found, "spellings", segment) + _texts(found, "seeds", segment)
    return texts[0][0] if texts else b""


def _segment_lines(found: Mapping[str, Any], segment: Any, pattern: bytes) -> Iterator[str]:
    answer = f"answered by {segment['index']}" if segment["index"] else "not searched"
    yield paint(f"Segment {segment['segment']}: {answer}", BOLD)
    for kind in "spellings", "seeds":
        if texts := _texts(found, kind, segment["segment"]):
            listed = ", ".join(f"'{escape(_shorten(text))}' {count:,}" for text, count in texts)
            yield f"{kind.title()}: {listed}. The steps are those of the first."
    steps, pattern = segment["steps"], _traced(found, segment["segment"], pattern)
    rows = [
        {**step, "suffix": _shorten(step["suffix"]), "records": _name_records(step["records"])}
        for step in steps
    ]
    yield from aligned([list(row.values()) for row in rows], list(rows[0]) if rows else ())
    if steps and steps[-1]["rows"] and len(steps) < len(pattern):
        yield f"... and up to {counted(len(pattern) - len(steps), 'more step')}; see --steps"
    for call in ("count", "locate"):
        records = segment[call]["records"]
        read = f"{call} read {counted(len(records), 'record')}"
        if segment[call]["index"] not in (None, segment["index"]):
            read += f" by {segment[call]['index']}"
        read += f" ({segment[call]['disk_accesses']:,} from disk when cold)"
        yield escape_line(f"{read}: {_name_records(records)}".removesuffix(": "))


def _lines(found: Mapping[str, Any], pattern: bytes) -> Iterator[str]:
    yield f"'{escape(_shorten(pattern))}' occurs {counted(found['count'], 'time')}."
    if found["located"] < found["count"]:
        yield f"The records for locate are those of {found['located']:,} hits."
    methods = {
        call: ", then ".join(step["method"] for step in plan)
        for call, plan in found["plans"].items()
    }
    if "method" in found or "decoding" in methods["count"]:
        other = f"; for locate, {methods['locate']}" * (methods["locate"] != methods["count"])
        yield f"Method: {methods['count'] or found['method']}{other}."
    for segment in found["segments"]:
        yield ""
        yield from _segment_lines(found, segment, pattern)


@click.command("explain")
@store_argument
@click.argument("pattern", type=PATTERN)
@number_option("--steps", default=64, help="The most steps to show for a segment.")
@query_options
@json_option
def command(store: str, pattern: bytes, steps: int, as_json: bool, **options: Any) -> None:
    """Show a pattern's backward search step by step.

    For each segment: the rows left after each byte, from the last to the first, the index that
    answers, and the records that count and locate read. With options that change what matches, it
    names the method, lists the texts found, and traces the commonest.

    \b
    Examples:
      suffixdb explain code.sdb import
      suffixdb explain genomes.sdb GATTACA --using kgram --json
    """
    with reading(store) as opened:
        (asked,) = as_asked([pattern], options)
        found: dict[str, Any] = dict(opened.snapshot.explain(asked, **given(options)))
        segments = opened.view.unread().segments
        for one in found["segments"]:
            traced = _traced(found, one["segment"], pattern)
            one["steps"] = backward_search(segments[one["segment"]], traced, steps)
    if as_json:
        print_json({"pattern": pattern, **found})
    else:
        print_lines(_lines(found, pattern))
