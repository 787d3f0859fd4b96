"""Gathering the strings that a program adds into batches."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from suffixdb.ffi.runtime import Buffer
from suffixdb.results import Record
from suffixdb.state.labels.values import check_name, pack_meta
from suffixdb.storage.manifest import Journal, Waiting
from suffixdb.values import UNCOPIED_BYTES, as_buffer
from suffixdb.writing.intake import Intake
from suffixdb.writing.unbuilt import UnbuiltLabels

BATCH_BYTES = UNCOPIED_BYTES
STRING_BYTES = 32
"""What a string counts for in a batch besides its length."""
_UNLABELLED = None, None


class Items:
    """Strings that were checked and wait to go to the intake together."""

    def __init__(self, journal: Journal = ()) -> None:
        """A removed string of the journal becomes an empty one, which keeps its id taken."""
        self.texts: list[Buffer] = []
        self.labels: dict[int, tuple[str | None, bytes | None]] = {}
        self.size = 0
        for one in journal:
            self._put(*one or (b"", None, None))

    def as_journal(self) -> tuple[Waiting, ...]:
        labels = self.labels.get
        return tuple(
            [(bytes(text), *labels(at, _UNLABELLED)) for at, text in enumerate(self.texts)]
        )

    @property
    def full(self) -> bool:
        """It must be sent now: its last string may be a buffer that its owner will change."""
        return self.size >= BATCH_BYTES

    @property
    def label_bytes(self) -> int:
        return sum(map(len, filter(None, chain.from_iterable(self.labels.values()))))

    def append(self, data: object, name: object = None, meta: object = None) -> None:
        """An error tells the string's name, so that one row among many can be found."""
        checked = check_name(name)
        try:
            self._put(as_buffer(data, "a string"), checked, pack_meta(meta))
        except (TypeError, ValueError) as error:
            if checked is not None:
                place = f" (in the string named {checked[:80]!r})"
                if isinstance(error, UnicodeEncodeError):
                    error.reason += place
                else:
                    error.args = (f"{error}{place}",)
            raise

    def _put(self, text: Buffer, name: str | None, meta: bytes | None) -> None:
        if name is not None or meta is not None:
            self.labels[len(self.texts)] = name, meta
            self.size += len(name or "") + len(meta or b"")
        self.texts.append(text)
        self.size += len(text) + STRING_BYTES

    def truncate(self, count: int, size: int) -> None:
        """Go back to when it had so many strings, and this `size`."""
        for at in range(count, len(self.texts) + 1):
            self.labels.pop(at, None)
        del self.texts[count:]
        self.size = size

    def note(self, first_id: int, labels: UnbuiltLabels) -> None:
        """Tell `labels` of the strings that it lacks, if they follow its last."""
        known, count = labels.next_id - first_id, len(self.texts)
        if 0 <= known < count:
            places = range(known, count) if self.labels else ()
            some = [(at - known, self.labels[at]) for at in places if at in self.labels]
            labels.extend(map(len, self.texts[known:]), some)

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
