"""The raw records of a store, decoded. It needs only LMDB's tree to be sound."""

import errno
import os
import re
from contextlib import suppress
from typing import Any

import numpy as np

from suffixdb.algorithms.fm.compression import COMPRESSIONS, FAST
from suffixdb.algorithms.parts import HEAD, decoding
from suffixdb.errors import CorruptStoreError, Error
from suffixdb.ffi.labels import LABEL_CHUNK
from suffixdb.ffi.segment import RUN
from suffixdb.ffi.shortcut import Shortcut
from suffixdb.ffi.wavelet import record_rows
from suffixdb.inspection.listings import Page
from suffixdb.options import check_options
from suffixdb.state.labels.values import unpack
from suffixdb.storage.environment import Environment, Pin
from suffixdb.storage.manifest import MANIFEST, MANIFEST_PART, SPARE_MANIFEST, Manifest
from suffixdb.storage.records import Key, part_prefix, unwrap

VALUES_SHOWN, BYTES_SHOWN = 8, 24

_ELEMENTS: dict[tuple[str, str], np.dtype[Any]] = {
    ("segment", "ends"): np.dtype("<u4"),
    ("segment", "directory"): np.dtype("<u4"),
    ("segment", "runs"): RUN,
    ("segment", "table"): np.dtype([("low", "<u4"), ("high", "<u4")]),
    ("segment", "label_chunks"): LABEL_CHUNK,
    ("dead", "rows"): np.dtype("<u4"),
}
"""Columns that are plain arrays. The others are bit-packed or compressed."""
_FORMAT_1_LABEL_CHUNK = np.dtype([("first", "<i8"), ("last", "<i8"), ("bytes", "<i8")])


def parse_start(text: str) -> bytes:
    """The first key at or after PART, PART/COLUMN or PART/COLUMN/NUMBER."""
    match = re.fullmatch(r"([0-9]{1,20})(?:/([!-.0-~]{1,16})(?:/([0-9]{1,9}))?)?", text)
    if not match or int(match[1]) > MANIFEST_PART:
        raise ValueError(f"--start is {text!r}, not a key such as 3, 3/bwt or 3/bwt/0")
    part, column, number = match.groups()
    return bytes(Key(int(part), column, int(number or 0))) if column else part_prefix(int(part))


def _owners(environment: Environment, pin: Pin) -> dict[int, tuple[str, int | None]] | None:
    """What each part is, and of which segment. None if no manifest can be read."""
    for key in (MANIFEST, SPARE_MANIFEST):
        with suppress(Error):
            manifest = Manifest.decode(environment.read_pinned(pin, key))
            owners: dict[int, tuple[str, int | None]] = {MANIFEST_PART: ("manifest", None)}
            if manifest.stamps:
                owners[manifest.stamps] = "stamps", None
            for number, (segment, dead, indexes, _) in enumerate(manifest.segments):
                owners[segment] = "segment", number
                owners.update(dict.fromkeys(dead, ("dead", number)))
                owners.update({part: (kind, number) for kind, part in indexes.items()})
            return owners
    return None


def _decode(key: Key, kind: str, payload: memoryview, has_names: bool) -> dict[str, Any]:
    if key.column == HEAD or key.part == MANIFEST_PART:
        with decoding(str(key)):
            return {str(name): value for name, value in unpack(payload).items()}
    element = _ELEMENTS.get((kind, key.column))
    if element is LABEL_CHUNK and not has_names:
        element = _FORMAT_1_LABEL_CHUNK
    # A later page of a column may begin in the middle of an element.
    if element is not None and not (key.number and element.itemsize & element.itemsize - 1):
        values = np.frombuffer(
            payload, element, min(len(payload) // element.itemsize, VALUES_SHOWN)
        )
        names = element.names
        listed = values.tolist()
        first = [dict(zip(names, one, strict=True)) for one in listed] if names else listed
        return {"elements": len(payload) // element.itemsize, "first": first}
    return {"hex": payload[:BYTES_SHOWN].hex()}


def _first_row(environment: Environment, pin: Pin, key: Key) -> dict[str, int]:
    """Of a record of a BWT; nothing if the segment's head, which tells, cannot be read."""
    with suppress(Error), decoding(HEAD):
        head = unpack(environment.read_pinned(pin, Key(key.part, HEAD, 0)))
        is_small = COMPRESSIONS[head.get("compression", FAST)].is_small
        return {"first_row": key.number * record_rows(is_small)}
    return {}


def _name(raw: bytes) -> str:
    try:
        return str(Key.parse(raw)).removeprefix("record ")
    except CorruptStoreError:
        return raw.hex()


def _page(environment: Environment, pin: Pin, start: bytes, limit: int) -> Page:
    keys, owners, rows = environment.keys(pin, start, limit + 1), _owners(environment, pin), []
    for raw in keys[:limit]:
        value = environment.value(pin, raw)
        part = int.from_bytes(raw[:8], "big")
        kind, segment = owners.get(part, ("staged", None)) if owners else ("unknown", None)
        try:
            key = Key.parse(raw)
            has_names = environment.value(pin, bytes(Key(part, "names", 0))) is not None
            sound, contents = True, _decode(key, kind, unwrap(key, value), has_names)
            if (kind, key.column) == ("segment", "bwt"):
                contents = _first_row(environment, pin, key) | contents
        except Error as error:
            sound, contents = False, {"problem": str(error)}
        rows.append(
            {
                "key": _name(raw),
                "kind": kind,
                "segment": segment,
                "bytes": len(value or b""),
                "sound": sound,
                "contents": contents,
            }
        )
    return Page(rows, _name(keys[limit]) if len(keys) > limit else None)


def records(path: str, start: bytes, limit: int) -> Page:
    if not os.path.exists(path):
        raise FileNotFoundError(errno.ENOENT, "no such store", path)
    user = Shortcut()
    environment = Environment.share(os.path.realpath(path), check_options().timeout, user)
    try:
        with environment.pinned() as pin:
            return _page(environment, pin, start, limit)
    finally:
        environment.release(user)
