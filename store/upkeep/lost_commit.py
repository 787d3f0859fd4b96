"""Finding a commit whose meta page is ruined, by searching the file for the root of its tree."""

from collections.abc import Iterator
from functools import partial

from suffixdb.algorithms.parts import HEAD
from suffixdb.storage.manifest import MANIFEST, SPARE_MANIFEST, Manifest
from suffixdb.storage.pages import BRANCH, LEAF, MAX_DEPTH, NO_PAGE, Commit, Pages, Place
from suffixdb.storage.records import Key, unwrap
from suffixdb.upkeep.contents import Contents
from suffixdb.upkeep.recovery import manifest_of, recovered
from suffixdb.upkeep.remains import attempt


def _age(manifest: Manifest) -> tuple[int, ...]:
    """Grows with each commit that changes strings or indexes: one that takes no id and no part
    can only remove some."""
    return manifest.next_id, manifest.next_part, -manifest.strings, -len(manifest.indexes)


def _nodes(pages: Pages, number: int) -> list[tuple[bytes, Place]]:
    is_tree = pages.kind(number) in (BRANCH, LEAF)
    return list(pages.nodes(number, lambda problem: None)) if is_tree else []


def _manifest_below(pages: Pages, number: int) -> Manifest | None:
    """The manifests are a tree's last records."""
    for _ in range(MAX_DEPTH):
        if not (nodes := _nodes(pages, number)):
            break
        stored, place = nodes[-1]
        if pages.kind(number) == LEAF:
            key = MANIFEST if stored == bytes(MANIFEST) else SPARE_MANIFEST
            return Manifest.decode(unwrap(key, memoryview(pages.read(place))))
        number = place.start // pages.page_size
    return None


def _was_followed(pages: Pages, commit: Commit) -> bool:
    """Each commit lists the pages that it frees under its own id."""
    following = (commit.id + 1).to_bytes(9, "little")[:8]
    numbers = range(pages.size // pages.page_size)
    return any(key == following for number in numbers for key, _ in _nodes(pages, number))


def _newest_trees(pages: Pages) -> Iterator[tuple[Contents, Manifest]]:
    """Those that lead to the newest manifest: its true tree, parts of that, and stale ones."""
    count = pages.size // pages.page_size
    ages = {
        number: _age(manifest)
        for number in range(2, count)
        if (manifest := attempt(partial(_manifest_below, pages, number)))
    }
    newest = max(ages.values(), default=None)
    for root in (number for number, age in ages.items() if age == newest):
        commit = Commit(0, pages.page_size, root, 0, NO_PAGE, 0, count)
        contents = Contents(pages, commit, repairs=True)
        if manifest := manifest_of(contents):
            yield contents, manifest


def _fitness(tree: tuple[Contents, Manifest]) -> tuple[tuple[int, ...], int, int]:
    contents, manifest = tree
    records = sum(len(contents.places[part]) for part in manifest.parts())
    return _age(manifest), records, -len(contents.problems)


def _is_whole(contents: Contents, manifest: Manifest) -> bool:
    return not contents.problems and all(
        attempt(partial(contents.read, key)) is not None
        for part in manifest.parts()
        for key in (Key(part, HEAD, 0), *contents.places[part])
    )


def lost_state(pages: Pages) -> tuple[Contents, Manifest, list[str]] | None:
    """As `last_state`, if a meta page is damaged and the file holds a commit that none leads to.

    A writer that failed may have left a tree too. So a state with strings gives way only to one
    that is later and whole.
    """
    if pages.is_front_sound or not (found := max(_newest_trees(pages), key=_fitness, default=None)):
        return None
    contents, manifest = found
    known = manifest_of(recovered(pages, pages.commits[0])) if pages.commits else None
    is_sure = False
    if known:
        if _age(manifest) <= _age(known) or not _was_followed(pages, pages.commits[0]):
            return None
        if not (is_sure := _is_whole(contents, manifest)) and known.strings:
            return None
    used = "the file's first two pages are not both sound, so the newest commit found was used"
    doubt = "" if is_sure else ": later strings may be missing, and removed ones may be back"
    return contents, manifest, [*contents.problems, used + doubt]
