"""Charts as inline SVG. Widths are percentages, so text keeps its size at any page width."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

from suffixdb.inspection.wording import share

COLUMN_HEIGHT = 150
_TOP, _BOTTOM = 20, 24


class Share(NamedTuple):
    style: str
    value: float
    title: str


def stacked_bar(shares: Sequence[Share], whole: float, height: int = 12) -> str:
    shapes, left = [], 0.0
    for style, value, title in shares:
        width = share(value, whole)
        if value:
            shapes.append(
                f'<rect class="{escape(style)}" x="{left:.3%}" width="{max(width, 0.002):.3%}" '
                f'height="{height}"><title>{escape(title)}</title></rect>'
            )
        left += width
    label = escape("; ".join(one.title for one in shares))
    drawing = "".join(shapes)
    return f'<svg class="bar" height="{height}" role="img" aria-label="{label}">{drawing}</svg>'


def columns(values: Sequence[tuple[str, int, str]], style: str, description: str) -> str:
    """A column for each label, value and caption."""
    tallest = max((value for _, value, _ in values), default=0)
    pitch, floor, shapes = 1 / max(len(values), 8), _TOP + COLUMN_HEIGHT, []
    for place, (label, value, caption) in enumerate(values):
        height = max(COLUMN_HEIGHT * share(value, tallest), bool(value))
        middle = f"{(place + 0.5) * pitch:.3%}"
        shapes.append(
            f'<rect class="{style}" x="{(place + 0.12) * pitch:.3%}" width="{0.76 * pitch:.3%}" '
            f'y="{floor - height:.1f}" height="{height:.1f}" rx="2">'
            f"<title>{escape(label)}: {value:,}</title></rect>"
            f'<text class="value" x="{middle}" y="{floor - height - 5:.1f}">'
            f"{escape(caption)}</text>"
            f'<text class="label" x="{middle}" y="{floor + 17}">{escape(label)}</text>'
        )
    return (
        f'<div class="scroll"><svg class="columns" height="{floor + _BOTTOM}" role="img" '
        f'aria-label="{escape(description)}">{"".join(shapes)}'
        f'<line x1="0" x2="100%" y1="{floor}.5" y2="{floor}.5"/></svg></div>'
    )


def brief(count: int) -> str:
    """Such as "512", "1.2k" or "34M"."""
    value, units = float(count), iter("kMGT")
    unit = ""
    while value >= 999.5:
        value, unit = value / 1000, next(units)
    return f"{value:.{int(bool(unit) and value < 9.95)}f}{unit}"


def histogram(classes: Mapping[str, int], style: str, description: str) -> str:
    """Of size classes such as "4-7", each shown by its least size."""
    counts = sorted((int(name.partition("-")[0]), count) for name, count in classes.items())
    while counts and not counts[-1][1]:
        counts.pop()
    values = [(f"{least}" if least < 10_000 else brief(least), n, brief(n)) for least, n in counts]
    return columns(values, style, description)
