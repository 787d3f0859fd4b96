"""The chart: time for each kind of work, suffixdb beside its peers."""

from collections.abc import Sequence
from pathlib import Path

from benchmarks.tables import Row, number, speedup
from benchmarks.text import MAIN

PANELS = {
    "count": "count, µs a pattern",
    "count_many": "count_many, µs a pattern",
    "locate_many": "locate_many, µs a hit",
    "add_many": "build, ns a byte",
}
COLOURS = {"suffixdb": "#0b6bcb", "sdsl": "#9aa0a6", "AWFM": "#e08a1e", "fm-index": "#4d5156"}
_BAR = 0.21


def _bars(rows: Sequence[Row], work: str, corpus: str) -> dict[str, float]:
    """Our own bar is from the race with sdsl."""
    found = {
        row["beside"]: row
        for row in rows
        if (row["work"], row["corpus"]) == (work, corpus) and speedup(row)
    }
    ours = {"suffixdb": found["sdsl"]["ours"]} if "sdsl" in found else {}
    return ours | {name: found[name]["theirs"] for name in COLOURS if name in found}


def draw(rows: Sequence[Row], path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    figure = Figure(figsize=(9, 6.4), layout="constrained")
    for axes, (work, title) in zip(figure.subplots(2, 2).flat, PANELS.items(), strict=True):
        for place, corpus in enumerate(MAIN):
            bars = _bars(rows, work, corpus)
            places = [place + _BAR * (at - (len(bars) - 1) / 2) for at in range(len(bars))]
            drawn = axes.barh(places, bars.values(), _BAR, color=list(map(COLOURS.get, bars)))
            axes.bar_label(drawn, list(map(number, bars.values())), padding=3, fontsize=8)
        axes.set_title(title, loc="left", fontsize=11)
        axes.set_yticks(range(len(MAIN)), MAIN)
        axes.set_ylim(len(MAIN) - 0.5, -0.5)
        axes.set_xticks([])
        axes.margins(x=0.12)
        axes.tick_params(length=0)
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    patches = [Patch(color=colour, label=name) for name, colour in COLOURS.items()]
    figure.legend(
        handles=patches,
        loc="outside upper center",
        ncols=4,
        frameon=False,
        title="Shorter is faster",
    )
    # The same results give the same file.
    with matplotlib.rc_context({"svg.hashsalt": "suffixdb", "svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
