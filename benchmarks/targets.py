"""What suffixdb sets out to reach, and whether a row of results reaches it."""

from collections.abc import Callable
from typing import NamedTuple

from benchmarks.tables import WRONG, Row, number
from benchmarks.text import DNA, MAIN, SMALL

TEXT = ("english", "source")


class Goal(NamedTuple):
    text: str
    figure: Callable[[Row], float]
    suffix: str
    is_met: Callable[[float], bool]


def faster(times: float) -> Goal:
    return Goal(f"{times:g}× as fast", lambda r: r["theirs"] / r["ours"], "×", lambda x: x >= times)


def within(times: float) -> Goal:
    text = f"at most {times:g}× the time"
    return Goal(text, lambda r: r["ours"] / r["theirs"], "×", lambda x: x <= times)


def at_most(limit: float) -> Goal:
    return Goal(f"at most {limit:g}", lambda r: r["ours"], "", lambda x: x <= limit)


def at_most_over(limit: float) -> Goal:
    text = f"at most {limit:g} MB over"
    return Goal(text, lambda r: r["ours"] - r["theirs"], " MB", lambda x: x <= limit)


class Target(NamedTuple):
    work: str
    beside: str | None
    corpora: tuple[str, ...]
    goal: Goal


def _beside_fts5(work: str, median: float, tail: float) -> list[Target]:
    goals = {work: within(median), f"{work}, p99": within(tail)}
    return [Target(name, "FTS5", ("english",), goal) for name, goal in goals.items()]


_APPLICATION_QUERIES = {  # at the median and the 99th percentile; then both for the indexed store
    "page by id": (3, 3, 1),
    "page by newest": (3, 3, 1),
    "page by rank": (0.3, 0.3, 0.15),
    "page of a tenant": (2, 2, 1),
    "ids with a word": (0.5, 0.5, 0.25),
    "ids of a tenant": (0.6, 0.6, 0.4),
    "ids with two words": (1.2, 1.5, 0.7),
}

# Expressions for the Linux tree, by the hits of their rarest required piece there.
FEW_SEEDS = ("PM_RESUME",)
"""Up to 100."""
SOME_SEEDS = ("ERR_SYS|PME_TURN_OFF|LINK_REQ_RST|CFG_BME_EVT", "(?i)pm_resume", "[A-Z]+_RESUME")
"""Up to 2,500."""
MANY_SEEDS = (r"kmalloc\(.*GFP_ATOMIC\)",)
"""Up to 10,000."""
EXPRESSIONS = (
    *(*FEW_SEEDS, *SOME_SEEDS, *MANY_SEEDS),
    r"^static int \w+_probe\(",
    r"0x[0-9a-f]{16}\b",
    r"\b\d{1,3}\.\d{1,3}\.\d{1,3}\.\d{1,3}\b",
    r"\w{5}\s+\w{5}\s+\w{5}\s+\w{5}\s+\w{5}",
)
LINUX = ("linux",)
LINES_TARGETS = [
    *(Target(f"grep `{one}`", "rg", LINUX, faster(80)) for one in FEW_SEEDS),
    *(Target(f"grep `{one}`", "rg", LINUX, faster(5)) for one in SOME_SEEDS + MANY_SEEDS),
    *(Target(f"grep `{one}`, with `text`", "rg", LINUX, within(4)) for one in EXPRESSIONS),
    *(Target(f"suffixdb grep `{one}`", "rg", LINUX, within(1)) for one in FEW_SEEDS + SOME_SEEDS),
    Target("sync, nothing changed", "rg", LINUX, within(3)),
    Target("sync, ten files changed", "rg", LINUX, within(4)),
    Target("add --replace, files named one by one", "their folder", LINUX, within(1.5)),
]

TARGETS = [
    *(
        target
        for work, (median, tail, indexed) in _APPLICATION_QUERIES.items()
        for target in _beside_fts5(work, median, tail)
        + _beside_fts5(f"indexed, {work}", indexed, indexed)
    ),
    Target(
        "indexed, size",
        "FTS5",
        ("english",),
        Goal("at most its size", lambda r: r["ours"] / r["theirs"], "×", lambda x: x <= 1),
    ),
    *(Target(call, "FTS5", ("english",), within(2)) for call in ("find", "describe")),
    *_beside_fts5("durable put, then a page", 1.5, 1),
    Target("puts in one transaction", "FTS5", ("english",), within(1)),
    *(
        Target(prefix + work, "items and a scan", (corpus,), within(2))
        for prefix in ("", "with text, ")
        for work, corpus in (
            ("matching e", "english"),
            ("context of the", "english"),
            ("first 20 of e", "english"),
            ("count_by_string G", "genomes"),
            ("primer with 5 edits", "genomes"),
        )
    ),
    Target("case-blind count", "count", ("english",), within(6)),
    Target("first find", None, ("english",), at_most(30)),
    Target("first filtered page", None, ("english",), at_most(30)),
    Target("find, ten times the strings", "a tenth", ("english",), within(2)),
    Target("describe, ten times the strings", "a tenth", ("english",), within(2)),
    Target("count", "sdsl", TEXT, faster(2.5)),
    Target("count", "sdsl", DNA, faster(1.5)),
    Target("count", "fm-index", MAIN, faster(6)),
    Target("Python's share of a count", None, ("english",), at_most(1)),
    Target("count_many", "sdsl", MAIN, faster(10)),
    Target("count_many", "AWFM", ("genomes",), faster(3)),
    Target("locate_many", "sdsl", MAIN, faster(6)),
    Target("count before compact", "compacted", MAIN, within(3)),
    Target("count with 10% removed", "compacted", MAIN, within(3)),
    Target("count after single commits", "compacted", ("english",), within(3)),
    Target("size", "sdsl", TEXT, at_most(0.75)),
    Target("size", "sdsl", ("genomes",), at_most(0.5)),
    Target("size", "sdsl", ("reads",), at_most(0.6)),
    Target("add_many", "sdsl", MAIN, faster(4)),
    Target("sort", "pydivsufsort", MAIN, faster(1.5)),
    Target("durable add", "FTS5", ("english",), within(1)),
    Target("durable remove", "FTS5", ("english",), within(1)),
    Target("add_many and compact", "sdsl", ("source",), faster(2.5)),
    Target("add_many and compact", "sdsl", ("english", *DNA), faster(4)),
    Target("count, 4 bytes", "one byte", DNA, within(1.3)),
    Target("text, size", None, ("english",), at_most(0.36)),
    Target("text, size", None, ("source",), at_most(0.28)),
    Target("text, items", "without it", TEXT, faster(8)),
    Target("cold open and count, read", None, ("source",), at_most(5)),
    Target("suffixdb count", "import numpy", ("source",), within(2)),
    Target("memory, add_many, 32M", "budget", ("reads",), at_most_over(100)),
    Target("memory, compact, 32M", "budget", ("reads",), at_most_over(100)),
    Target("memory, add as one string, 64M", "budget", ("source",), at_most_over(100)),
    Target("memory, add_many, 256M", "budget", ("source-large",), at_most_over(100)),
    Target("memory, compact, 256M", "budget", ("source-large",), at_most_over(100)),
    Target("ten times the input", "a tenth", ("source-large",), within(3)),
    Target("compact", "add_many", (*MAIN, "source-large"), within(1.5)),
    Target("bcr, above the BWT", None, ("reads",), at_most(20)),
    Target("memory, bcr-ext", "budget", ("reads",), at_most_over(100)),
    Target("memory, blockwise", "budget", ("source",), at_most_over(100)),
    Target("scratch disk, blockwise", None, ("source",), at_most(1)),
    Target("rosa count", None, ("source",), at_most(2)),
    Target("rosa count above `block` hits", None, ("source",), at_most(0)),
    Target("rosa, size", None, ("source",), at_most(5)),
    Target("rosa, size", None, ("versions",), at_most(3)),
    Target("rosa, resident part", None, ("source",), at_most(4)),
    Target("rosa count, reads of the disk", None, ("source",), at_most(1)),
    Target("rosa count, first when cold", "fm path", ("source",), faster(4)),
    Target("kgram, first 10 hits", "fm path", (*TEXT, "genomes"), faster(20)),
    Target("locate, 2 mismatches", "seqkit", ("genomes",), faster(100)),
    Target("locate, 2 edits", "edlib", ("genomes",), faster(100)),
    Target("100 degenerate primers, 2 mismatches", "seqkit", ("genomes",), faster(20)),
    Target("count_many, dna=True", "plain", ("genomes",), within(2)),
    Target("add_file, Parquet", "add_many", ("english",), within(1.3)),
    Target("locate, ignore_case", "rg", ("source",), faster(100)),
    *LINES_TARGETS,
    *(
        Target("small, size", "sdsl-hyb", (corpus,), at_most(size))
        for corpus, size in zip(SMALL, (0.5, 0.42, 0.3, 0.125, 0.14), strict=True)
    ),
    Target("small, size with sample_rate=512", None, ("rrna",), at_most(0.1)),
    Target("small, count", "sdsl-hyb", SMALL, faster(2)),
    Target("small, count_many", "sdsl-hyb", SMALL, faster(6)),
    Target("small, locate_many", "sdsl-hyb", SMALL, faster(6)),
    Target("file after updating 3%, over its backup", None, ("english",), at_most(1.15)),
    Target("file after updating 3%, over a compacted backup", None, ("english",), at_most(1.15)),
    Target("deep verify after updating 3%", "fresh", ("english",), within(1.5)),
    Target("memory, compact to small, 32M", "budget", ("source",), at_most_over(100)),
    Target("memory, compact to fast, 32M", "budget", ("source",), at_most_over(100)),
    Target("small, add_many", "fast", SMALL, within(1.3)),
]


def judge(goal: Goal, row: Row | None) -> tuple[str, str]:
    """The figure that the goal is about, and the verdict."""
    if row is not None and row.get("failure") == WRONG:
        return "", "**missed**"
    try:
        figure = goal.figure(row or {})
    except KeyError:
        return "", "not measured"
    return number(figure) + goal.suffix, "met" if goal.is_met(figure) else "**missed**"
