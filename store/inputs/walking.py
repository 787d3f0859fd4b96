"""From a path to the files it stands for."""

import os
import stat
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from suffixdb.errors import InputError
from suffixdb.ffi.runtime import poll
from suffixdb.inputs.inputs import SKIP_HINT, Input, Unreadable, unreadable
from suffixdb.inputs.options import ReadOptions
from suffixdb.inputs.tally import Account, printable

VERSION_CONTROL_FOLDERS = frozenset({".git", ".hg", ".svn", ".bzr", ".jj", ".pijul", "_darcs"})
CAUSES = {
    "broken link": "it points to nothing",
    "hidden path": "it is hidden",
    "ignored path": "it is ignored",
    "looping link": "it leads to a folder above it",
    "special file": "it is a socket, a pipe or a device",
    # `sync` leaves links out by its rules, and `add_file` with a warning.
    **dict.fromkeys(
        ("symbolic link", "unfollowed link"), "it is a symbolic link, which --follow follows"
    ),
    "version-control folder": "it is a version-control folder",
}
"""For each kind of entry that a walk leaves out."""
_DEFAULTS = ReadOptions()


class Rules:
    """Which entries of one folder a walk takes. These take all."""

    def enter(self, folder: str, entries: list[os.DirEntry[str]]) -> "Rules":
        """The rules for the folder where the walk begins, or for one inside this one."""
        return self

    def objection(self, entry: os.DirEntry[str], is_folder: bool) -> str | None:
        """The kind, among `CAUSES`, as which an entry is left out."""
        return None


def remembering_real_paths() -> Callable[[str], str]:
    """`os.path.realpath` for many paths at one moment: it resolves each folder once."""
    real_folder = cache(os.path.realpath)

    @cache
    def real_path(path: str) -> str:
        folder, base = os.path.split(path)
        if base in ("", os.curdir, os.pardir) or os.path.islink(path):
            return os.path.realpath(path)
        return os.path.join(real_folder(folder), base)

    return real_path


def find_inputs(
    path: str | os.PathLike[str],
    *,
    exclude: Callable[[str], bool],
    tally: Account,
    options: ReadOptions = _DEFAULTS,
    real_path: Callable[[str], str] = os.path.realpath,
) -> list[Input]:
    """The file, pipe or standard input ("-") that `path` names, or the files under a directory.

    `exclude` is given absolute real paths, and is true for the store's own files.
    """
    path = os.fsdecode(path)
    if path == "-":
        return [Input(path, None, None, False, None)]
    name = os.path.normpath(path)
    try:
        status = os.stat(path)
    except OSError as error:
        raise unreadable(printable(name), error) from None
    key = real_path(path)
    if stat.S_ISDIR(status.st_mode):
        prefix = "" if name == os.curdir else os.path.join(name, "")
        return list(Walk(exclude, tally, options).files(key, prefix, Rules()))
    if exclude(key):
        raise InputError(f"{printable(name)}: this is one of the store's own files")
    # /dev/stdin may be a regular file that has no path any more, as a here-document is.
    if stat.S_ISREG(status.st_mode) and os.path.exists(key):
        return [Input.of_file(name, key, status, in_directory=False)]
    return [Input(name, None, None, False, path)]


class _Folder(NamedTuple):
    prefix: str
    """Of its entries' names."""
    entries: Iterator[os.DirEntry[str]]
    rules: Rules
    identity: tuple[int, int] | None
    """Its device and inode, where links are followed."""


class Walk:
    """Depth first, each folder's entries in the order of their names."""

    def __init__(
        self, exclude: Callable[[str], bool], tally: Account, options: ReadOptions
    ) -> None:
        self._exclude = exclude
        self._tally = tally
        self._options = options
        self._stack: list[_Folder] = []

    def files(self, root: str, prefix: str, rules: Rules) -> Iterator[Input]:
        """Those under the real path `root`, each named `prefix` and its path below."""
        try:
            self._descend(root, prefix, rules)
        except OSError as error:
            raise unreadable(printable(prefix.rstrip(os.sep) or root), error) from None
        while self._stack:
            folder = self._stack[-1]
            for entry in folder.entries:
                name = folder.prefix + entry.name
                try:
                    found = self._visit(entry, name, folder.rules)
                except OSError as error:
                    failure = unreadable(printable(name), error, SKIP_HINT)
                    if not self._options.skips_files:
                        raise failure from None
                    found = Unreadable(name, entry.path, 0, True, entry.path, error=error)
                if found is not None:
                    yield found
                elif self._stack[-1] is not folder:
                    break
            else:
                self._stack.pop()

    def _visit(self, entry: os.DirEntry[str], name: str, rules: Rules) -> Input | None:
        """Give a file, descend into a folder, or leave the entry out."""
        follow, path = self._options.follow, entry.path
        is_link = entry.is_symlink()
        is_folder = (not is_link or (follow and os.path.exists(path))) and entry.is_dir()
        if self._exclude(os.path.realpath(path) if follow else path):
            self._tally.left_out["store file"] += 1
            return None
        if is_folder and entry.name in VERSION_CONTROL_FOLDERS:
            kind = "version-control folder"
        elif objection := rules.objection(entry, is_folder):
            kind = objection
        elif is_link and not (follow and os.path.exists(path)):
            unfollowed = "unfollowed link" if self._options.for_sync else "symbolic link"
            kind = "broken link" if follow else unfollowed
        elif is_folder:
            if self._descend(path, name + os.sep, rules):
                return None
            kind = "looping link"
        elif entry.is_file():
            return Input.of_file(name, path, entry.stat(), in_directory=True)
        else:
            kind = "special file"
        self._tally.leave_out(kind, name, CAUSES[kind])
        return None

    def _descend(self, path: str, prefix: str, rules: Rules) -> bool:
        """Make a folder the next to be walked, unless the walk is inside it already."""
        poll()
        identity = None
        if self._options.follow:
            status = os.stat(path)
            identity = status.st_dev, status.st_ino
            if any(folder.identity == identity for folder in self._stack):
                return False
        with os.scandir(path) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
        self._stack.append(_Folder(prefix, iter(entries), rules.enter(path, entries), identity))
        return True
