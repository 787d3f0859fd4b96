"""Gathering the strings that a program adds into batches."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from suffixdb.ffi.runtime import Buffer
from suffixdb.labels.values import check_name, pack_meta
from suffixdb.results import Record
from suffixdb.storage.manifest import Waiting
from suffixdb.writing.intake import Intake

BATCH_BYTES = 1 << 20
STRING_BYTES = 32
"""What a string counts for in a batch besides its length."""
_UNLABELLED = None, None


def as_buffer(data: Any, what: str) -> Buffer:
    """The bytes of a str or of a bytes-like object, not copied where they need not be."""
    if type(data) is bytes:
        return data
    if isinstance(data, str):
        return data.encode()
    try:
        view = memoryview(data)
    except TypeError:
        raise TypeError(f"{what} must be str or bytes-like, not {type(data).__name__}") from None
    is_number = isinstance(data, np.generic) and not isinstance(data, bytes)
    if is_number or view.format == "O":  # an array of objects exports their addresses
        raise TypeError(f"{what} must be str or bytes-like, not {type(data).__name__}")
    return view.cast("B") if view.c_contiguous and view.nbytes >= BATCH_BYTES else view.tobytes()


class Items:
    """Strings that were checked and wait to go to the intake together."""

    def __init__(self, journal: Iterable[Waiting] = ()) -> None:
        self.texts: list[Buffer] = []
        self.labels: dict[int, tuple[str | None, bytes | None]] = {}
        self.size = 0
        for text, name, meta in journal:
            self._put(text, name, meta)

    def as_journal(self) -> tuple[Waiting, ...]:
        labels = self.labels.get
        return tuple(
            [(bytes(text), *labels(at, _UNLABELLED)) for at, text in enumerate(self.texts)]
        )

    @property
    def full(self) -> bool:
        """It must be sent now: its last string may be a buffer that its owner will change."""
        return self.size >= BATCH_BYTES

    def append(self, data: object, name: object = None, meta: object = None) -> None:
        self._put(as_buffer(data, "a string"), check_name(name), pack_meta(meta))

    def _put(self, text: Buffer, name: str | None, meta: bytes | None) -> None:
        if name is not None or meta is not None:
            self.labels[len(self.texts)] = name, meta
            self.size += len(name or "") + len(meta or b"")
        self.texts.append(text)
        self.size += len(text) + STRING_BYTES

    def undo_append(self, size: int) -> None:
        self.texts.pop()
        self.labels.pop(len(self.texts), None)
        self.size = size

    def send(self, intake: Intake) -> int:
        """Returns the bytes of text."""
        texts, count = self.texts, len(self.texts)
        if self.labels:
            names, metas = zip(
                *(self.labels.get(at, _UNLABELLED) for at in range(count)), strict=True
            )
            intake.label(intake.next_id, count, names, metas, None)
        alone = texts[-1] if count == 1 or len(texts[-1]) >= BATCH_BYTES else None
        together = texts if alone is None else texts[:-1]
        size = 0
        if together:
            ends = (np.fromiter(map(len, together), np.int64, len(together)) + 1).cumsum() - 1
            intake.add(b"\0".join([*together, b""]), ends)
            size = int(ends[-1]) + 1 - len(ends)
        if alone is not None:
            intake.add_one(alone)
            size += len(alone)
        return size


def gather(items: Iterable[object]) -> Iterator[Items]:
    batch = Items()
    texts, size = batch.texts, 0
    for item in items:
        if type(item) is bytes:  # the usual case, kept to a few instructions
            texts.append(item)
            size += len(item) + STRING_BYTES
        else:
            batch.size = size
            batch.append(*item) if isinstance(item, Record) else batch.append(item)
            size = batch.size
        if size >= BATCH_BYTES:
            yield batch
            batch = Items()
            texts, size = batch.texts, 0
    if texts:
        yield batch
