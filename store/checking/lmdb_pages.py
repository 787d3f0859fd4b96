"""py-lmdb's check of LMDB's own pages, made safe beside a running writer."""

from importlib import import_module

from suffixdb.storage.pages import Pages, read_at


class _StillFile:
    """The file with its meta pages as they were. `lmdb.verify.verify` takes only a path, and
    would read them while a writer changes them, so its class is given this instead."""

    def __init__(self, pages: Pages) -> None:
        self._pages = pages
        self._at = 0

    def seek(self, at: int) -> None:
        self._at = at

    def read(self, size: int) -> bytes:
        if self._at + size <= len(self._pages.front):
            return self._pages.front[self._at : self._at + size]
        return read_at(self._pages.descriptor, self._at, size)


def page_problems(pages: Pages) -> list[str]:
    checker = import_module("lmdb.verify")
    try:
        found = checker._Verifier(_StillFile(pages), pages.size).verify()
    except checker.VerifyError as error:
        found = [error]
    return [f"LMDB: {problem}" for problem in found]
