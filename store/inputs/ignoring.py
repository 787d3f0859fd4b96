"""ripgrep's choice of files: ignore files, hidden files and globs.

Of the ignore files that speak of a path, the strongest kind decides, and of that kind the nearest.
Those of git count only inside a repository.
"""

import os
import re
from collections.abc import Container, Iterable
from contextlib import suppress
from copy import copy
from pathlib import Path

import re2

from suffixdb.globs import Globs, rule_of
from suffixdb.inputs.walking import Rules

_OWN_FILES = (".rgignore", ".ignore")
_EXCLUDES_FILE = re.compile(r'^\s*excludesfile\s*=\s*"?(.+?)"?\s*$', re.IGNORECASE | re.MULTILINE)
_AUTOMATON_BYTES = 64 << 20


class _IgnoreFile:
    """The lines of one file as one automaton. As in git, they match bytes."""

    def __init__(self, text: bytes, folder: str) -> None:
        options = re2.Options()
        options.encoding, options.max_mem = re2.Options.Encoding.LATIN1, _AUTOMATON_BYTES
        options.dot_nl, options.log_errors = True, False
        self._set = re2.Set.FullMatchSet(options)
        self._start = len(os.fsencode(os.path.join(folder, "")))
        self._lines: list[tuple[bool, bool]] = []
        """Whether each takes a path back in, and whether it is only for folders."""
        for raw in text.removeprefix(b"\xef\xbb\xbf").splitlines():
            if raw.startswith(b"#"):
                continue
            with suppress(ValueError, re2.error):  # ripgrep passes over a line that it cannot read
                rule = rule_of(raw.decode(errors="surrogateescape"))
                self._set.Add(rule.pattern.pattern.encode("latin-1"))
                self._lines.append((not rule.picks, rule.is_for_folders))
        self._set.Compile()

    def verdict(self, path: bytes, is_folder: bool) -> bool | None:
        """Whether the last line that matches an absolute path takes it; None if none matches."""
        numbers: list[int] = self._set.Match(path[self._start :]) or []
        for number in sorted(numbers, reverse=True):
            takes, only_folders = self._lines[number]
            if is_folder or not only_folders:
                return takes
        return None


def _read(path: str | Path, folder: str) -> list[_IgnoreFile]:
    """The rules in a file, if it is there, for the paths below `folder`."""
    try:
        return [_IgnoreFile(Path(path).read_bytes(), folder)] if os.path.isfile(path) else []
    except PermissionError as error:  # going on would add what it was written to keep out
        raise PermissionError(error.errno, f"{error.strerror} for the rules in {path}") from None


def _text(path: Path) -> str:
    with suppress(OSError):
        return os.fsdecode(path.read_bytes()).strip()
    return ""


def _excludes(repository: str) -> list[_IgnoreFile]:
    """The repository's own excludes, then the user's."""
    git = Path(repository, ".git")
    if git.is_file():  # a worktree or a submodule
        git = Path(repository, _text(git).removeprefix("gitdir: "))
        git /= _text(git / "commondir")
    home = Path(os.path.expanduser("~"))
    settings = Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config", "git")
    named = _EXCLUDES_FILE.search(f"{_text(home / '.gitconfig')}\n{_text(settings / 'config')}")
    users = os.path.expanduser(named[1]) if named else settings / "ignore"
    return _read(git / "info/exclude", repository) + _read(users, repository)


class IgnoreRules(Rules):
    """For a walk of the real path `root`. Ignore files in the folders above it count too."""

    def __init__(
        self, root: str, glob: str | Iterable[str] | None, *, ignore: bool, hidden: bool
    ) -> None:
        self._start = len(os.path.join(root, ""))
        self._globs = None if glob is None else Globs(glob)
        self._ignore = ignore
        self._hidden = hidden
        self._own: dict[str, list[_IgnoreFile]] = {name: [] for name in _OWN_FILES}
        self._git: list[_IgnoreFile] | None = None
        """None outside a repository."""
        self._files: list[_IgnoreFile] = []
        """All that apply, the strongest first."""
        for parent in reversed(Path(root).parents) if ignore else ():
            names = (*_OWN_FILES, ".gitignore", ".git")
            self._take_in(str(parent), [name for name in names if os.path.exists(parent / name)])

    def enter(self, folder: str, entries: list[os.DirEntry[str]]) -> Rules:
        names = {entry.name for entry in entries if entry.name[0] == "."}
        if not (self._ignore and names):
            return self
        inner = copy(self)
        inner._take_in(folder, names)
        return inner

    def _take_in(self, folder: str, names: Container[str]) -> None:
        def read(name: str) -> list[_IgnoreFile]:
            return _read(os.path.join(folder, name), folder) if name in names else []

        self._own = {name: read(name) + outer for name, outer in self._own.items()}
        if ".git" in names:
            self._git = _excludes(folder)
        if self._git is not None:
            self._git = read(".gitignore") + self._git
        self._files = [file for kind in (*self._own.values(), self._git or []) for file in kind]

    def objection(self, entry: os.DirEntry[str], is_folder: bool) -> str | None:
        takes = self._globs.verdict(entry.path[self._start :], is_folder) if self._globs else None
        if takes is None and self._files:
            path = os.fsencode(entry.path)
            for file in self._files:
                if (takes := file.verdict(path, is_folder)) is not None:
                    break
        if takes is None:
            return "hidden path" if entry.name[0] == "." and not self._hidden else None
        return None if takes else "ignored path"
