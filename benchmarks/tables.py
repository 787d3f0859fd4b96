"""Rows of results as text and as Markdown tables."""

from collections.abc import Iterable, Sequence
from typing import Any

Row = dict[str, Any]
WRONG = "the answers differ"


def number(value: float) -> str:
    """Three significant digits, without an exponent."""
    return (
        f"{value:,.0f}" if abs(value) >= 99.95 else f"{value:#.3g}" if abs(value) >= 0.001 else "0"
    )


def speedup(row: Row) -> float | None:
    """How many times better ours is than what it is set beside."""
    if "failure" in row or not row.get("ours") or "theirs" not in row:
        return None
    return row["theirs"] / row["ours"]


def describe(row: Row) -> str:
    parts = [f"{number(row['ours'])} {row['unit']}"] if "ours" in row else []
    if "failure" in row:
        parts.append(f"{row['beside']}: {row['failure']}")
    elif ratio := speedup(row):
        parts.append(f"{row['beside']} {number(row['theirs'])} ({number(ratio)}×)")
    return "; ".join(parts)


def table(header: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    return "\n".join(
        "| " + " | ".join(cell.replace("|", "\\|").replace("\n", " ") for cell in line) + " |"
        for line in (header, ["---"] * len(header), *lines)
    )


def by_corpus(rows: Sequence[Row]) -> str:
    """A line for each kind of work, and a column for each corpus."""
    corpora = list(dict.fromkeys(row["corpus"] for row in rows))
    lines: dict[tuple[str, str], dict[str, str]] = {}
    for row in rows:
        figures = [number(row[side]) for side in ("ours", "theirs") if side in row]
        if "failure" in row:
            figures = [f"*{row['failure']}*"]
        key = f"{row['work']} ({row['unit']})", row.get("beside", "")
        lines.setdefault(key, {})[row["corpus"]] = " / ".join(figures)
    return table(
        ["Work", "Beside", *corpora],
        ([*key, *(cells.get(name, "") for name in corpora)] for key, cells in lines.items()),
    )
