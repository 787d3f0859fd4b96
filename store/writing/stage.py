"""Where a transaction's records wait until a manifest refers to them.

LMDB keeps a write transaction's values in memory. So records go to the file in several LMDB
commits, under part numbers that no manifest has yet, and the last commit swaps the manifest.
The first commit of every writer deletes what a crashed one staged.
"""

import threading
from typing import Any
from weakref import WeakValueDictionary

from suffixdb.algorithms.parts import HEAD, Draft
from suffixdb.ffi.runtime import Buffer, poll
from suffixdb.storage.environment import Environment
from suffixdb.storage.manifest import MANIFEST, MANIFEST_PART, SPARE_MANIFEST, Manifest, padded
from suffixdb.storage.parity import PARITY, Stripe
from suffixdb.storage.records import Key, unwrap, wrap

MAX_PENDING_BYTES = 8 << 20
_WORTH_MAPPING = 1 << 15
_WORTH_KEEPING = 1 << 13


def sweep(environment: Environment) -> None:
    """Delete whatever is staged. The caller is the only writer."""
    # Read afresh: an interrupt may have come just after the caller's commit.
    with environment.pinned() as pin:
        manifest = Manifest.decode(environment.read_pinned(pin, MANIFEST))
    environment.write({}, [range(manifest.next_part, MANIFEST_PART)])


class Stage:
    def __init__(self, environment: Environment, base: Manifest, memory: int) -> None:
        self.next_part = base.next_part
        self.page_size = environment.page_size
        self._environment = environment
        self._base = base
        self._limit = min(memory // 8, MAX_PENDING_BYTES)
        self._lock = threading.Lock()
        self._pending: dict[Key, bytearray] = {}
        self._pending_bytes = 0
        self._written: set[int] = set()
        self._write_attempted = self._leftovers_deleted = False
        # A part that nothing in Python refers to cannot be read or committed, so it can go.
        self._in_use: WeakValueDictionary[int, StagedRecords] = WeakValueDictionary()

    def new_draft(self) -> Draft:
        with self._lock:
            records = self._in_use[self.next_part] = StagedRecords(self, self.next_part)
            self.next_part += 1
        return ProtectedDraft(records)

    def write(self, key: Key, payload: Buffer) -> bytearray:
        """Stage a record, and return its value."""
        poll()
        value = wrap(key, payload)
        with self._lock:
            self._pending[key] = value
            # A tiny part's parity is mostly padding, and not worth a commit of its own.
            self._pending_bytes += len(value) if key.column != PARITY else 0
            if self._pending_bytes > self._limit:
                self._flush(set(self._in_use))
        return value

    def read(self, key: Key) -> Buffer:
        if self._pending:
            with self._lock:
                value = self._pending.get(key)
                if value is not None and len(value) < _WORTH_MAPPING:
                    return unwrap(key, memoryview(value))
                if value is not None:
                    self._flush(set(self._in_use))
        return self._environment.read(key)

    def commit(self, manifest: Manifest) -> int:
        """Make `manifest` the store's state, and return LMDB's id for that commit."""
        payload = manifest.encode()
        # Padded onto a page of its own, so that one damaged leaf cannot take both copies.
        spare = padded(payload, self.page_size // 2)
        with self._lock:
            self._pending[MANIFEST] = wrap(MANIFEST, payload)
            self._pending[SPARE_MANIFEST] = wrap(SPARE_MANIFEST, spare)
            self._written |= self._base.parts()
            return self._flush(manifest.parts() | {MANIFEST_PART})

    def abandon(self) -> None:
        """Give back the space of what was staged."""
        self._pending = {}
        if self._write_attempted:
            sweep(self._environment)

    def _flush(self, wanted: set[int]) -> int:
        unwanted = [range(part, part + 1) for part in self._written - wanted]
        if not self._leftovers_deleted:
            unwanted.append(range(self._base.next_part, MANIFEST_PART))
        keys = [key for key in self._pending if key.part in wanted]
        values = {bytes(key): self._pending[key] for key in keys}
        self._write_attempted = True
        transaction_id = self._environment.write(values, unwanted)
        self._leftovers_deleted = True
        self._written = self._written & wanted | {key.part for key in keys}
        self._pending, self._pending_bytes = {}, 0
        return transaction_id


class StagedRecords:
    """One part's records and their parity.

    A tiny part keeps a copy of itself, since the next few commits will read it to merge it.
    """

    def __init__(self, stage: Stage, part: int) -> None:
        self._stage = stage
        self._kept: dict[tuple[str, int], bytes] = {}
        self._size = 0
        self._stripe = Stripe(stage.page_size)
        self.stripes = 0
        """Those whose parity has been written. The head ends the last."""
        self.part = part

    def write(self, column: str, number: int, payload: Buffer) -> None:
        key = Key(self.part, column, number)
        self._stripe.add(key, self._stage.write(key, payload))
        if column == HEAD or self._stripe.is_full:
            self._stage.write(Key(self.part, PARITY, self.stripes), self._stripe.payload())
            self._stripe, self.stripes = Stripe(self._stage.page_size), self.stripes + 1
        self._size += len(payload)
        if self._size <= _WORTH_KEEPING:
            self._kept[column, number] = bytes(payload)

    def read(self, column: str, number: int) -> Buffer:
        return self._kept.get((column, number)) or self._stage.read(Key(self.part, column, number))


class ProtectedDraft(Draft):
    """A part whose head counts its parity records, so that a missing one is noticed."""

    def __init__(self, records: StagedRecords) -> None:
        super().__init__(records)
        self._staged = records

    def finish(self, fields: dict[str, Any]) -> dict[str, Any]:
        self.describe(fields)  # the columns' last records may fill a stripe
        return super().finish({**fields, PARITY: self._staged.stripes + 1})
