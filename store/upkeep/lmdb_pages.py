"""py-lmdb's check of LMDB's own pages, made safe beside a running writer."""

from importlib import import_module
from typing import Any

from suffixdb.storage.pages import PAGE_HEADER, Pages, read_at

verify = import_module("lmdb.verify")  # it has no types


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


class _Verifier(verify._Verifier):  # type: ignore[misc, name-defined, unused-ignore]
    """LMDB reserves the records of its free list before it knows their length, and may then use
    a page less of one, or nothing of it. py-lmdb's check takes both for damage."""

    def _bigdata(
        self, tree: Any, page: int, node: int, data: bytes, at: int, size: int, want_bytes: bool
    ) -> bytes | None:
        room = size
        if want_bytes and (first := self.read_page(int.from_bytes(data[at : at + 8], "little"))):
            room = max(size, self._pg_pages(first, 0) * self.psize - PAGE_HEADER)
        value: bytes | None = super()._bigdata(tree, page, node, data, at, room, want_bytes)
        return value and value[:size]

    def _decode_idl(self, commit: int, data: bytes) -> None:
        super()._decode_idl(commit, data if any(data[:8]) else data[:8])


def page_problems(pages: Pages) -> list[str]:
    try:
        found = _Verifier(_StillFile(pages), pages.size).verify()
    except verify.VerifyError as error:
        found = [error]
    return [f"LMDB: {problem}" for problem in found]
