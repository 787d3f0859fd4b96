"""The chart: by how many times suffixdb is ahead of each peer, or behind it."""

from collections.abc import Sequence
from pathlib import Path

from benchmarks.headlines import HEADLINES, measured
from benchmarks.tables import Row, number, speedup

AHEAD, BEHIND = "#0b6bcb", "#e08a1e"


def draw(rows: Sequence[Row], path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    lines: list[tuple[str, float | None]] = []
    for title, figures in HEADLINES.items():
        ratios = [
            (figure.label.replace("`", ""), ratio)
            for figure, row in measured(figures, rows)
            if (ratio := speedup(row))
        ]
        lines += [(title, None), *ratios] if ratios else []
    chart = Figure(figsize=(9, 0.8 + 0.21 * len(lines)), layout="constrained", facecolor="white")
    axes = chart.subplots()
    axes.set_xscale("log")
    axes.set_yticks(range(len(lines)), [label for label, _ in lines], fontsize=9)
    for place, ((_, ratio), label) in enumerate(zip(lines, axes.get_yticklabels(), strict=True)):
        if ratio is None:
            label.set_fontweight("bold")
            continue
        bar = axes.barh(place, ratio - 1, 0.7, left=1, color=AHEAD if ratio >= 1 else BEHIND)
        axes.bar_label(bar, [f"{number(max(ratio, 1 / ratio))}×"], padding=3, fontsize=8)
    ratios = [1, *(ratio for _, ratio in lines if ratio)]
    axes.set_xlim(min(ratios) / 3, max(ratios) * 3)
    axes.set_ylim(max(len(lines), 1) - 0.4, -0.6)
    axes.axvline(1, color="#4d5156", linewidth=0.8)
    axes.set_title(
        "Left, the peer is ahead; right, suffixdb. The scale is logarithmic.", fontsize=9
    )
    axes.set_xticks([])
    axes.minorticks_off()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    # The same results give the same file.
    with matplotlib.rc_context({"svg.hashsalt": "suffixdb", "svg.fonttype": "none"}):
        chart.savefig(path, metadata={"Date": None, "Creator": None})
