"""A part that is only a step on the way to another, and so stays out of the store's file."""

import numpy as np

from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.runtime import Buffer, poll

LINE = 64
SHELVES, LEAST_SHELF, MOST_SHELF = 8, 1 << 12, 1 << 26


class ScratchRecords:
    """Records of about `size` bytes in all: in memory if they fit that `share` of it, else mapped
    from scratch files. Each starts on a cache line, as in a store."""

    def __init__(self, size: int, share: float, workspace: Workspace) -> None:
        self._workspace = workspace
        self._share = 1.0 if size <= share * workspace.memory else 0.0
        self._shelf_bytes = min(max(size // SHELVES, LEAST_SHELF), MOST_SHELF)
        self._room = memoryview(b"")
        self._records: dict[tuple[str, int], memoryview] = {}

    def read(self, column: str, number: int) -> Buffer:
        return self._records[column, number]

    def write(self, column: str, number: int, payload: Buffer) -> None:
        poll()
        size = len(payload)
        if size >= len(self._room):
            shelf = self._workspace.array(
                max(size, self._shelf_bytes) + LINE, np.uint8, share=self._share
            )
            self._room = shelf[-shelf.ctypes.data % LINE :].data
        record = self._records[column, number] = self._room[:size]
        record[:] = payload
        self._room = self._room[size + -size % LINE :]
