"""The report's sections. All but the list of strings come from the heads of parts alone."""

import html
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from importlib.resources import files
from typing import Any

from suffixdb.inputs.tally import counted
from suffixdb.inspection import listings
from suffixdb.inspection.opened import Opened, View
from suffixdb.inspection.overview import KINDS, describe_segment, name_indexes, overview
from suffixdb.inspection.wording import share, size
from suffixdb.tools.escaping import escape
from suffixdb.tools.report.charts import Share, columns, histogram, stacked_bar

SEGMENTS_SHOWN, SYMBOLS_SHOWN, STRINGS_SHOWN = 40, 28, 10
BYTES_SHOWN, NAME_SHOWN = 60, 120
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def _text(value: str | bytes) -> str:
    return html.escape(escape(value))


def _table(heads: Sequence[tuple[str, str]], rows: Iterable[Sequence[str]]) -> str:
    """Each head comes with its column's class. The cells are HTML already."""
    top = "".join(f'<th class="{style}">{head}</th>' for head, style in heads)
    body = "\n".join(
        "<tr>"
        + "".join(f'<td class="{s}">{cell}</td>' for cell, (_, s) in zip(row, heads, strict=True))
        + "</tr>"
        for row in rows
    )
    return f'<div class="scroll"><table><tr>{top}</tr>\n{body}</table></div>'


def _section(title: str, note: str, *contents: str) -> str:
    return f'<section><h2>{title}</h2><p class="note">{note}</p>\n{"".join(contents)}</section>'


def _tiles(figures: dict[str, Any]) -> str:
    bits = figures["bits_per_symbol"]
    tiles = {
        "strings": f"{figures['strings']:,}",
        "text": size(figures["text_bytes"]),
        "file": size(figures["file_bytes"]),
        "bits a symbol": "–" if bits is None else f"{bits:,.2f}",
        "segments": f"{figures['segments']:,}",
        "dead text": f"{figures['dead_share']:.1%}",
    }
    listed = "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in tiles.items())
    advice = "".join(f'<p class="advice">{_text(line)}</p>' for line in figures["advice"])
    return f'<dl class="tiles">{listed}</dl>{advice}'


def _space(figures: dict[str, Any]) -> str:
    space, file, text = figures["space"], figures["file_bytes"], figures["text_bytes"]
    shares = [Share(kind, stored, f"{kind}: {size(stored)}") for kind, stored in space.items()]
    rows = [
        (
            f'<span class="swatch {one.style}"></span>{one.style}',
            KINDS.get(one.style, ""),
            stacked_bar([one], max(space.values())),
            size(one.value),
            f"{share(one.value, file):.1%}",
        )
        for one in shares
    ]
    heads = (
        ("Kind", "key"),
        ("Holds", "soft"),
        ("", "chart"),
        ("Size", "number"),
        ("Share", "number"),
    )
    note = f"The file is {file / text:,.2f} times the size of its text." if text else "No text yet."
    return _section(
        "Where the space goes", note, stacked_bar(shares, file, 30), _table(heads, rows)
    )


def _segments(view: View) -> str:
    described = [describe_segment(*numbered) for numbered in enumerate(view.segments)]
    largest = sorted(described, key=lambda one: -one["rows"])[:SEGMENTS_SHOWN]
    rows = []
    for one in sorted(largest, key=lambda one: one["segment"]):
        live, dead = one["rows"] - one["dead_rows"], one["dead_rows"]
        parts = (
            Share("bwt", live, f"{live:,} live rows"),
            Share("dead", dead, f"{dead:,} dead rows"),
        )
        rows.append(
            (
                str(one["segment"]),
                f"{one['first_id']:,}–{one['last_id']:,}",
                stacked_bar(parts, largest[0]["rows"]),
                f"{one['rows']:,}",
                f"{one['dead_share']:.1%}",
                size(one["bytes"]),
                ", ".join(["fm", *one["indexes"]]),
            )
        )
    note = (
        'A row is a byte or the end of a string: <span class="swatch bwt"></span>live, or '
        '<span class="swatch dead"></span>removed and waiting for a merge.'
    )
    if len(described) > len(largest):
        note += f" These are the {len(largest)} largest of {len(described):,}."
    numbers = [(head, "number") for head in ("Rows", "Dead", "Size")]
    heads = ("#", "key"), ("Ids", "key"), ("", "chart wide"), *numbers, ("Indexes", "key")
    return _section("Segments", note, _table(heads, rows))


def _symbols(view: View) -> str:
    counts: Counter[int] = Counter()
    for segment in view.segments:
        bwt = segment.kernel.bwt
        counts.update({s - 1: n for s, n in zip(bwt.alphabet, bwt.counts, strict=True) if s and n})
    total, common = counts.total(), counts.most_common(SYMBOLS_SHOWN)
    if not total:
        return ""
    values = [
        (
            "␣" if byte == ord(" ") else "\\" if byte == ord("\\") else escape(bytes([byte])),
            count,
            f"{100 * count / total:.1f}",
        )
        for byte, count in common
    ]
    note = f"Per cent of the text held, dead text too. {len(counts)} of the 256 byte values occur"
    if len(counts) > len(common):
        rest = 1 - sum(count for _, count in common) / total
        note += f"; the {len(counts) - len(common)} not shown make up {rest:.1%}"
    return _section("Symbol frequencies", f"{note}.", columns(values, "bwt", "Symbol frequencies"))


def _summaries(view: View, kind: str) -> tuple[list[dict[str, Any]], Counter[str]]:
    """Of each segment that has the index, and their histograms added up."""
    summaries = [one.index(kind).summary() for one in view.segments if kind in one.index_parts]
    classes: Counter[str] = Counter()
    for summary in summaries:
        classes.update(summary["size_histogram"])
    return summaries, classes


def _index_sections(view: View) -> Iterator[str]:
    axis = "A column counts the sizes from its label up to the next."
    summaries, classes = _summaries(view, "rosa")
    if summaries:
        kinds = ", ".join(
            f"{sum(one[f'{kind}_blocks'] for one in summaries):,} {kind}"
            for kind in ("irreducible", "reducible", "singleton")
        )
        blocks = counted(sum(one["blocks"] for one in summaries), "block")
        resident = size(sum(one["resident_bytes"] for one in summaries))
        note = f"{blocks}: {kinds}. The resident part is {resident}. {axis}"
        yield _section("RoSA block sizes", note, histogram(classes, "rosa", "Blocks by size"))
    summaries, classes = _summaries(view, "kgram")
    if summaries:
        depths = " or ".join(map(str, sorted({one["k"] for one in summaries})))
        note = f"{counted(classes.total(), 'group')} with k = {depths}. {axis}"
        yield _section("k-gram group sizes", note, histogram(classes, "kgram", "Groups by size"))


def _strings(opened: Opened) -> str:
    rows = []
    for one in listings.strings(opened, 0, STRINGS_SHOWN, BYTES_SHOWN).rows:
        name = one["name"] or ""
        rows.append(
            (
                f"{one['id']:,}",
                _text(name[:NAME_SHOWN]) + "…" * (len(name) > NAME_SHOWN),
                f"{one['length']:,}",
                _text(one["text"]) + "…" * (len(one["text"]) < one["length"]),
            )
        )
    heads = ("Id", "key"), ("Name", "name"), ("Bytes", "number"), ("Begins", "text")
    note = f"The first {len(rows)} of {opened.view.manifest.strings:,}."
    return _section("Strings", note, _table(heads, rows))


def page(opened: Opened, name: str) -> str:
    view, figures = opened.view, overview(opened.view)
    sections = [_space(figures)]
    if view.segments:
        sections += [_segments(view), _symbols(view), *_index_sections(view), _strings(opened)]
    style = files("suffixdb.tools.report").joinpath("style.css").read_text("utf-8")
    body = "\n".join(sections)
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{_text(name)} · suffixdb</title>
<style>
{style}</style>
</head>
<body>
<main>
<header>
<p class="brand">suffixdb store report</p>
<h1>{_text(name)}</h1>
<p class="note">Format {figures["format_version"]} · Indexes: {_text(name_indexes(view))}</p>
</header>
{_tiles(figures)}
{body}
</main>
</body>
</html>
"""
