"""Checking a name, and packing metadata."""

import operator
from typing import Any, SupportsIndex

import msgpack

from suffixdb.algorithms.parts import decoding
from suffixdb.ffi.runtime import Buffer
from suffixdb.limits import MAX_META_BYTES, MAX_META_DEPTH, MAX_NAME_BYTES

_SCALARS = frozenset({str, bytes, int, float, bool, type(None)})
_CURES = {
    "datetime.": "give a date as ISO text, value.isoformat(), which `where` can compare",
    "numpy.": "give value.tolist(), which is plain Python",
    "UUID": "give str(value)",
    "set'": "give a list",
}
"""For types that msgpack refuses, by a part of their name."""
NIL = b"\xc0"
"""None, packed."""


def pack(value: object) -> bytes:
    packed: bytes = msgpack.packb(value, unicode_errors="surrogateescape")
    return packed


def unpack(packed: Buffer, *, tuples: bool = False) -> Any:
    """With `tuples` in place of lists, the cycle collector soon leaves the result alone."""
    return msgpack.unpackb(
        packed, use_list=not tuples, strict_map_key=False, unicode_errors="surrogateescape"
    )


def unpack_meta(packed: bytes | None) -> dict[Any, Any] | None:
    with decoding("metadata"):
        return None if packed is None else dict(unpack(packed))


def as_key(name: object) -> str:
    """A name to look up or to put under. An integer stands for its decimal text."""
    if isinstance(name, str):
        return name
    if isinstance(name, bool) or not isinstance(name, SupportsIndex):
        raise TypeError(f"a name must be a str or an int, not {type(name).__name__}")
    return str(operator.index(name))


def check_name(name: object) -> str | None:
    if name is None:
        return None
    if not isinstance(name, str):
        raise TypeError(f"a name must be a str, not {type(name).__name__}")
    encoded = name.encode(errors="surrogateescape")
    if not name.isascii() and encoded.decode(errors="surrogateescape") != name:
        raise ValueError(f"the name {name[:80]!r} would not come back as it is")
    if len(encoded) > MAX_NAME_BYTES:
        raise ValueError(f"a name has {len(encoded):,} bytes; the limit is {MAX_NAME_BYTES:,}")
    return name


def _check_nesting(meta: dict[Any, Any]) -> None:
    level: list[Any] = [meta]
    for _ in range(MAX_META_DEPTH):
        inner: dict[int, Any] = {}
        for container in level:
            if isinstance(container, dict):
                if any(isinstance(key, tuple) for key in container):
                    raise TypeError("a key in meta cannot be a tuple: it would not come back")
                container = container.values()
            inner.update(
                (id(item), item) for item in container if isinstance(item, dict | list | tuple)
            )
        if not inner:
            return
        level = list(inner.values())
    raise ValueError(f"meta is nested more than {MAX_META_DEPTH} deep")


def pack_meta(meta: object) -> bytes | None:
    if meta is None:
        return None
    if not isinstance(meta, dict):
        raise TypeError(f"meta must be a dict, not {type(meta).__name__}")
    if not (_SCALARS.issuperset(map(type, meta)) and _SCALARS.issuperset(map(type, meta.values()))):
        _check_nesting(meta)
    try:
        packed: bytes = msgpack.packb(meta)
    except OverflowError:
        raise ValueError("meta holds an integer that does not fit in 64 bits") from None
    except TypeError as error:
        hint = next((f"; {cure}" for kind, cure in _CURES.items() if kind in str(error)), "")
        raise TypeError(f"meta must be msgpack-able: {error}{hint}") from None
    if len(packed) > MAX_META_BYTES:
        raise ValueError(f"meta packs to {len(packed):,} bytes; the limit is {MAX_META_BYTES:,}")
    return packed
