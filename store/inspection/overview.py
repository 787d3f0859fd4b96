"""Where a store's space goes, and what would make it less."""

from collections import Counter
from typing import Any

from suffixdb.algorithms.fm.compression import SMALL
from suffixdb.algorithms.fm.segment import Segment
from suffixdb.errors import CorruptStoreError
from suffixdb.ffi.sort import MAX_ROWS
from suffixdb.inspection.estimates import compacted_bytes
from suffixdb.inspection.wording import share, size
from suffixdb.state.view import View, number_of
from suffixdb.storage.manifest import text_bytes_of
from suffixdb.writing.policy import Size, plan_compaction

KINDS = {
    "bwt": "the BWT, its rank counts and suffix-array samples",
    "inverse": "rows of sampled positions, for reading text back",
    "table": "ranges for a pattern's last few bytes",
    "strings": "ids, lengths and cuts",
    "lines": "counts of line feeds, for line numbers",
    "labels": "names and metadata",
    "dead": "rows of removed strings",
    "rosa": "suffix-array blocks and a copy of the text",
    "kgram": "k-gram groups and their LF mapping",
    "text": "a compressed copy of the text, which reads quickly",
    "journal": "the newest strings, which wait to become a segment",
    "overhead": "heads, checksums, parity and the unused ends of pages",
    "free": "pages that later commits reuse",
}
_KIND_OF_COLUMN = {name: name for name in ("bwt", "inverse", "table", "labels")}
_KIND_OF_COLUMN |= {"label_chunks": "labels", "names": "labels"}
_KIND_OF_COLUMN["line_feeds"] = _KIND_OF_COLUMN["line_sums"] = "lines"

MANY_SEGMENTS = 4
MUCH_DEAD = 0.05
MUCH_SAVED, MUCH_SAVED_BYTES = 0.05, 1 << 17
"""By shrinking; smaller files are mostly whole pages that cannot go."""


def _space_of(segment: Segment) -> Counter[str]:
    space: Counter[str] = Counter()
    for column, (_, stored) in segment.part.shapes.items():
        space[_KIND_OF_COLUMN.get(column, "strings")] += stored
    others = [("dead", part) for part in segment.dead_parts] + list(segment.index_parts.items())
    for kind, part in others:
        space[kind] += sum(stored for _, stored in part.shapes.values())
    return space


def _space(view: View, file_bytes: int) -> dict[str, int]:
    """Adds up to the file's size."""
    space: Counter[str] = sum(map(_space_of, view.stored), Counter())
    space["journal"] = text_bytes_of(view.manifest.journal)
    tree = view.environment.database.stat()
    pages = 2 + tree["branch_pages"] + tree["leaf_pages"] + tree["overflow_pages"]
    # The page counts are the newest commit's, which beside a writer may not be this view's.
    used = max(min(pages * tree["psize"], file_bytes), space.total())
    space["overhead"], space["free"] = used - space.total(), file_bytes - used
    return {kind: space[kind] for kind in {**KINDS, **space} if space[kind] > 0}


def describe_segment(number: int, segment: Segment) -> dict[str, Any]:
    return {
        "segment": number,
        "part": number_of(segment.part),
        "first_id": segment.first_id,
        "last_id": segment.last_id,
        "pieces": segment.strings,
        "cuts": segment.cuts,
        "rows": segment.rows,
        "dead_rows": segment.dead_rows,
        "dead_share": share(segment.dead_rows, segment.rows),
        "bytes": _space_of(segment).total(),
        "indexes": list(segment.index_parts),
    }


def _estimate(view: View, compression: str) -> int | None:
    """None if a block that it reads is damaged."""
    try:
        return compacted_bytes(view.segments, compression, view.environment.page_size)
    except CorruptStoreError:
        return None


def _advice(view: View, figures: dict[str, Any]) -> list[str]:
    advice = []
    sizes = [Size(one.rows - one.dead_rows, one.dead_rows, one.strings) for one in view.segments]
    plan = plan_compaction(sizes, lambda rows, strings: rows <= MAX_ROWS)
    fewest = len(sizes) - sum(len(run) - 1 for run in plan)
    if len(sizes) >= MANY_SEGMENTS * max(fewest, 1):
        advice.append(f"Each query searches {len(sizes):,} segments; compact merges them.")
    if figures["dead_share"] >= MUCH_DEAD:
        dead = f"{size(figures['dead_bytes'])} ({figures['dead_share']:.0%})"
        advice.append(f"Removed strings are {dead} of the text held; compact drops them.")
    file, compacted, small = (figures[f"{key}_bytes"] for key in ("file", "compacted", "small"))
    if compacted and file - compacted >= max(MUCH_SAVED * file, MUCH_SAVED_BYTES):
        advice.append(
            f"compact --shrink would take the file from {size(file)} to about {size(compacted)}."
        )
    if compacted and small and compacted - small >= max(small, MUCH_SAVED_BYTES):
        advice.append(
            f"compact --shrink --compression small would make the file about {size(small)}, "
            "with slower queries."
        )
    return advice


def overview(view: View) -> dict[str, Any]:
    """`stats`, with the space by kind of record and what would make it less."""
    figures: dict[str, Any] = dict(view.stats())
    space = figures["space"] = _space(view, figures["file_bytes"])
    held = figures["text_bytes"] + figures["dead_bytes"]
    used = sum(stored for kind, stored in space.items() if kind != "free")
    figures["dead_share"] = share(figures["dead_bytes"], held)
    figures["bits_per_symbol"] = 8 * used / held if held else None
    figures["compacted_bytes"] = compacted = _estimate(view, figures["compression"])
    figures["small_bytes"] = (
        compacted if figures["compression"] == SMALL else _estimate(view, SMALL)
    )
    figures["advice"] = _advice(view, figures)
    return figures


def name_indexes(view: View) -> str:
    """Such as "rosa (block=4096), kgram (k=4 lf=corrections)"."""
    named = []
    for kind, options in view.manifest.indexes.items():
        settings = (f"{key}={'auto' if value is None else value}" for key, value in options.items())
        named.append(f"{kind} ({' '.join(settings)})" if options else kind)
    return ", ".join(named) or "none"
