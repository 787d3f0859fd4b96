"""Bringing a store up to date with files that it has read before: `sync` and `replace`.

The two differ only in how they know a file again: `sync` by its name, `replace` by its path.
"""

import os
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from suffixdb.inputs import Account, ReadOptions
from suffixdb.inputs.inputs import Input, Unreadable
from suffixdb.inputs.stamps import let_settle, stamp_of
from suffixdb.inputs.tally import Doubt, counted, printable
from suffixdb.inputs.walking import VERSION_CONTROL_FOLDERS
from suffixdb.results import Synced
from suffixdb.state.labels.model import Origin
from suffixdb.writing.files import FileAdder
from suffixdb.writing.known_files import KnownFiles
from suffixdb.writing.moves import Whereabouts
from suffixdb.writing.writer import Writer

_MAY_HAVE_MOVED = Doubt(
    "{was} added as new, but may have come from a folder that is gone, whose strings were kept. "
    "To remove those, make an empty folder at the old path and add it with --replace"
)


class Changed(NamedTuple):
    """Numbers of files. One that was edited is both added and removed."""

    added: int
    removed: int
    unchanged: int
    empty: list[str]
    """The names of those that gave no strings."""


def sync_files(
    writer: Writer,
    inputs: Sequence[Input],
    prefix: str,
    force: bool,
    options: ReadOptions,
    tally: Account,
) -> Synced:
    """Make the strings that `sync` owns under `prefix` those of `inputs`."""
    known = KnownFiles(writer)
    earlier = known.owned_by(prefix)
    present = {input.name: input for input in inputs}
    vanished = _vanished(earlier, present)
    if earlier and len(vanished) == len(earlier) and not force:
        raise ValueError(
            f"this folder has none of the {counted(len(earlier), 'file')} that an earlier sync "
            f"added, such as {printable(vanished[0])}. Give another --prefix to keep them, or "
            "--force to remove them"
        )
    for name, input in present.items():
        if input.key is not None:
            known.relocate(earlier.get(name, ()), input.key)
    changed = _update(writer, known, present, earlier, vanished, options, tally, prefix)
    told = {one.path: one.cause for one in tally.omitted if one.place is None}
    for name in changed.empty:
        if name not in told:
            told[name] = "it holds no strings"
            tally.leave_out("empty file", name, told[name])
    return Synced(changed.added, changed.removed, changed.unchanged, told)


def replace_files(
    writer: Writer,
    inputs: Sequence[Input],
    roots: Container[str],
    options: ReadOptions,
    tally: Account,
    method: str,
) -> None:
    """Make the strings from files at or under the real paths `roots` those of `inputs`."""
    present: dict[str, Input] = {}
    for input in inputs:
        if input.key is None:
            raise ValueError("replace needs a file or a directory: a stream has no earlier version")
        present.setdefault(input.key, input)
    known = KnownFiles(writer)
    writer.intake.method = method
    origins = {run: origin for run in known.runs if (origin := known.origin(run)).key is not None}
    whereabouts = Whereabouts(origins.values(), present, options.recipe, writer.session.path)
    earlier: dict[str, list[int]] = {}
    for run, origin in origins.items():
        for path in whereabouts.paths(origin):
            if path in present or _is_missed(path, roots):
                earlier.setdefault(path, []).append(run)
                known.relocate([run], path)
                break
        else:
            if elsewhere := whereabouts.moved_to(origin):
                known.relocate([run], elsewhere)
    for path in whereabouts.suspects:
        if path not in earlier:
            tally.doubt(_MAY_HAVE_MOVED, printable(present[path].name))
    vanished = _vanished(earlier, present)
    changed = _update(writer, known, present, earlier, vanished, options, tally, None)
    tally.left_out["unchanged file"] += changed.unchanged


def _above(path: str) -> Iterator[str]:
    """The folders that hold a path, from the nearest."""
    while (parent := os.path.dirname(path)) != path:
        yield (path := parent)


def _is_missed(path: str, roots: Container[str]) -> bool:
    """Whether a walk of `roots` would have found a file at this path."""
    is_passed_over = False
    for folder in _above(path):
        if folder in roots:
            return not (is_passed_over and os.path.isfile(path))
        is_passed_over |= os.path.basename(folder) in VERSION_CONTROL_FOLDERS
    return path in roots


def _vanished(earlier: Mapping[str, object], present: Mapping[str, Input]) -> list[str]:
    """The files that are gone. Those in a folder that cannot be read may still be there."""
    unknown = tuple(path + os.sep for path, one in present.items() if type(one) is Unreadable)
    return [path for path in earlier if path not in present and not path.startswith(unknown)]


def _update(
    writer: Writer,
    known: KnownFiles,
    present: Mapping[str, Input],
    earlier: Mapping[str, Sequence[int]],
    vanished: list[str],
    options: ReadOptions,
    tally: Account,
    prefix: str | None,
) -> Changed:
    """Add the files that are new or changed, and then remove what they and `vanished` gave."""
    recipe, unchanged = options.recipe, 0
    doubtful: list[tuple[Input, Sequence[int]]] = []
    for path, input in present.items():
        stamp = stamp_of(input, recipe)
        for runs in _by_owner(known, earlier.get(path, ())):
            if stamp and set(map(known.stamps.__getitem__, runs)) == {stamp}:
                unchanged += 1
            else:
                doubtful.append((input, runs))
    outdated = [run for path in vanished for run in earlier[path]]
    added, removed, empty = 0, len(vanished), []
    inputs = [input for input, _ in doubtful]
    let_settle(inputs)
    adder = FileAdder(writer, inputs, options, tally)
    for input, runs in doubtful:
        origin = adder.origin_of(input)
        digest = origin.digest
        stale = [run for run in runs if not digest or known.origin(run).digest != digest]
        if len(stale) < len(runs):
            known.restamp(runs, origin.stamp)
            adder.pass_over(input)
            unchanged += 1
        else:
            first = writer.next_id
            if runs:
                origin = _successor(origin, known.origin(runs[-1]))
            else:
                origin = origin._replace(prefix=prefix)
            if not adder.add(input, origin):
                continue
            added += writer.next_id > first
            removed += bool(runs)
            empty += [input.name] * (writer.next_id == first)
        outdated += stale
    known.save()
    if outdated:
        writer.settle(merge=False)
        writer.remove(np.sort(known.ids(outdated)))
    return Changed(added, removed, unchanged, empty)


def _by_owner(known: KnownFiles, runs: Sequence[int]) -> Iterable[Sequence[int]]:
    """A file's runs, apart for each name that `sync` gave it. A new file has one empty group."""
    if len(runs) < 2:
        return [runs]
    owned: dict[tuple[str, str] | None, list[int]] = {}
    for run in runs:
        origin = known.origin(run)
        prefix, name = origin.prefix, origin.name.removesuffix(origin.member)
        owned.setdefault(None if prefix is None else (prefix, name), []).append(run)
    return owned.values()


def _successor(origin: Origin, old: Origin) -> Origin:
    """A file keeps its name and its owner, however it is named now, unless the name is a full
    path to where it no longer is."""
    name = old.name.removesuffix(old.member)
    is_wrong = old.prefix is None and os.path.isabs(name) and os.path.realpath(name) != origin.key
    return origin._replace(name=origin.name if is_wrong else name, prefix=old.prefix)
