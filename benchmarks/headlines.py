"""The few comparisons that docs/benchmarks.md shows, and the quick run that measures them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from benchmarks.tables import Row


class Figure(NamedTuple):
    label: str
    work: str
    corpus: str
    beside: str | None


def _figures(corpus: str, beside: str | None, works: dict[str, str]) -> list[Figure]:
    return [Figure(label, work, corpus, beside) for label, work in works.items()]


_KMALLOC, _HEX = r"kmalloc\(.*GFP_ATOMIC\)", r"0x[0-9a-f]{16}\b"

HEADLINES = {
    "SQLite FTS5: search in an application": _figures(
        "english",
        "FTS5",
        {
            "The newest ten matches": "page by newest",
            "The same, with `text` and `sample_rate=2`": "indexed, page by newest",
            "The best ten by BM25": "page by rank",
            "One tenant's newest ten": "page of a tenant",
            "All ids that hold a word": "ids with a word",
            "The same ids, with `text` and `sample_rate=2`": "indexed, ids with a word",
            "A durable `put`, then a page": "durable put, then a page",
            "Size": "size of notes",
            "Size, with `text` and `sample_rate=2`": "indexed, size",
        },
    ),
    "ripgrep: lines of the Linux tree": _figures(
        "linux",
        "rg",
        {
            "A rare name": "grep `PM_RESUME`",
            "The same, as a new process": "suffixdb grep `PM_RESUME`",
            "A common call, with `.*`": f"grep `{_KMALLOC}`",
            "No rare piece, with the `text` index": f"grep `{_HEX}`, with `text`",
        },
    ),
    "seqkit: primers in genomes": _figures(
        "genomes",
        "seqkit",
        {
            "3 degenerate primers": "3 degenerate primers",
            "100, with 2 mismatches": "100 degenerate primers, 2 mismatches",
        },
    ),
    "sdsl: an FM-index in C++": [
        *_figures(
            "english",
            "sdsl",
            {
                "`count`, from Python": "count",
                "`count_many`": "count_many",
                "`locate_many`": "locate_many",
                "`add_many`, two threads against one": "add_many",
                "The same and `compact`": "add_many and compact",
                "Size": "size",
            },
        ),
        Figure('Size with `"small"`, beside sdsl-hyb', "small, size", "english", "sdsl-hyb"),
    ],
}

OTHERS = [
    Figure("A read with 2 mismatches", "locate, 2 mismatches", "genomes", "seqkit"),
    Figure("`count`", "count", "genomes", "sdsl"),
    Figure("Size", "size", "genomes", "sdsl"),
    Figure('Size with `"small"`', "small, size", "releases", "sdsl-hyb"),
    Figure('`count` with `"small"`', "small, count", "english", "sdsl-hyb"),
    *_figures(
        "english",
        "FTS5",
        {
            "A durable `add`: median": "durable add, median",
            "A durable `add`: 99th percentile": "durable add, p99",
            "A durable `add`: slowest": "durable add, slowest",
        },
    ),
    Figure("A primer with 5 edits", "primer with 5 edits", "genomes", "items and a scan"),
    Figure("`compact`", "compact", "source", "add_many"),
    Figure("`text`: size", "text, size", "english", None),
    Figure("`text`: `items`", "text, items", "english", "without it"),
    Figure("`rosa`: size", "rosa, size", "source", None),
    Figure("`rosa`: a first count from disk", "rosa count, first when cold", "source", "fm path"),
    Figure("`rosa`: `locate`", "rosa locate, 1-10000 hits", "source", "fm path"),
    Figure("`kgram`: the first ten hits", "kgram, first 10 hits", "english", "fm path"),
    Figure("`kgram`: a count within a string", "kgram, count within", "english", "fm path"),
    Figure("`transform` by `bcr`", "bcr", "reads", "sort"),
    Figure("`transform` by `blockwise`", "blockwise", "source", "sort"),
]


class Portion(NamedTuple):
    """What a quick run takes of a suite."""

    corpora: tuple[str, ...] | None = None
    rows: str = ""
    scale: float = 1.0


QUICK = {
    "application": Portion(rows="page by newest|^page by rank|^page of|ids with a word|put,|size"),
    "lines": Portion(scale=0.25),
    "sequences": Portion(),
    "build": Portion(("english", "genomes")),
    "queries": Portion(("english", "genomes")),
    "small": Portion(("english",)),
    "text": Portion(("english",)),
}


def measured(figures: Sequence[Figure], rows: Sequence[Row]) -> Iterator[tuple[Figure, Row]]:
    """Those that the results have, each with its row."""
    found = {(row["work"], row["corpus"], row.get("beside")): row for row in rows}
    return ((figure, found[figure[1:]]) for figure in figures if figure[1:] in found)
