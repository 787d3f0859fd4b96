"""Finding the last state of a damaged store that can still be known."""

from functools import partial

from suffixdb.algorithms.fm.segment import Segment
from suffixdb.errors import CorruptStoreError
from suffixdb.storage.manifest import EMPTY, MANIFEST, SPARE_MANIFEST, Manifest, SegmentParts
from suffixdb.storage.pages import Commit, Pages
from suffixdb.upkeep.contents import Contents
from suffixdb.upkeep.remains import attempt


def recovered(pages: Pages, commit: Commit) -> Contents:
    """A commit's records, with those that can be found without the tree, or repaired."""
    contents = Contents(pages, commit, repairs=True)
    attempt(contents.gather_strays)
    return contents


def manifest_of(contents: Contents) -> Manifest | None:
    copies = (attempt(partial(contents.manifest, key)) for key in (MANIFEST, SPARE_MANIFEST))
    return next(filter(None, copies), None)


def _guess(contents: Contents) -> Manifest | None:
    """Every segment in the file. Of two that share ids, the later was an unfinished merge."""
    chosen: dict[int, Segment] = {}
    for number in sorted(contents.places):
        segment = attempt(lambda: Segment(contents.part(number)))  # noqa: B023
        if segment and all(
            segment.last_id < other.first_id or other.last_id < segment.first_id
            for other in chosen.values()
        ):
            chosen[number] = segment
    if not chosen:
        return None
    order = sorted(chosen, key=lambda number: chosen[number].first_id)
    # A part that does not exist follows each segment, since one that continued it may be gone.
    parts = [SegmentParts(part, (), {}) for number in order for part in (-1, number)]
    return EMPTY._replace(
        next_id=chosen[order[-1]].last_id + 1, segments=(*parts, SegmentParts(-1, (), {}))
    )


def last_state(pages: Pages, path: str) -> tuple[Contents, Manifest, list[str]]:
    """With what is damaged on the way to it, and how it may differ from the true state."""
    if not pages.commits:
        raise CorruptStoreError(f"{path} is not a store, or both of its first pages are damaged")
    older = (
        "strings that the last commit added may be missing without being listed as lost, "
        "and strings that it removed may be back"
    )
    newest = recovered(pages, pages.commits[0])
    problems = list(newest.problems)
    if not pages.is_front_sound:
        problems.append(f"one of the file's first two pages is damaged: {older}")
    if manifest := manifest_of(newest):
        return newest, manifest, problems
    problems += newest.damaged.values()
    for commit in pages.commits[1:]:
        contents = recovered(pages, commit)
        if (manifest := manifest_of(contents)) and (manifest.segments or manifest.journal):
            return contents, manifest, [*problems, f"the commit before was used: {older}"]
    if manifest := _guess(newest):
        unknown = "removed strings may be back, and the newest may be missing without being listed"
        return newest, manifest, [*problems, f"no manifest is left: {unknown}"]
    raise CorruptStoreError(f"nothing can be salvaged from {path}: no manifest or segment is left")
