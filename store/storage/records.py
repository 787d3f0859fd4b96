"""A record's key, and the checksummed header before its payload."""

import struct
from typing import NamedTuple

from xxhash import xxh3_64_intdigest

from suffixdb.errors import CorruptStoreError, FormatVersionError
from suffixdb.ffi.runtime import Buffer

CODEC = 1
"""How payloads are laid out. A record that names a later codec is refused, never misread."""

# Checksum, part, column, number, payload bytes, codec. With LMDB's own 16 bytes before a large
# value, these 48 put the payload on a cache line.
_HEADER = struct.Struct("<QQ16sIIH6x")
HEADER_BYTES = _HEADER.size


class Key(NamedTuple):
    part: int
    column: str
    number: int

    def __bytes__(self) -> bytes:
        name = self.column.encode("latin-1")
        return b"%s%s\0%s" % (part_prefix(self.part), name, self.number.to_bytes(4, "big"))

    @property
    def size(self) -> int:
        """Of its bytes."""
        return len(self.column) + 13

    def __str__(self) -> str:
        return f"record {self.part}/{ascii(self.column)[1:-1]}/{self.number}"

    @classmethod
    def parse(cls, key: bytes) -> "Key":
        if len(key) < 14 or key[-5]:
            raise CorruptStoreError(f"the key {key[:40].hex()} is not one of a store")
        part, number = int.from_bytes(key[:8], "big"), int.from_bytes(key[-4:], "big")
        return cls(part, key[8:-5].decode("latin-1"), number)


def part_prefix(part: int) -> bytes:
    return part.to_bytes(8, "big")


def wrap(key: Key, payload: Buffer) -> bytearray:
    value = bytearray(
        _HEADER.pack(0, key.part, key.column.encode(), key.number, len(payload), CODEC)
    )
    value += payload
    value[:8] = xxh3_64_intdigest(memoryview(value)[8:]).to_bytes(8, "little")
    return value


def claim_of(header: Buffer) -> tuple[Key, int]:
    """The key and the size of the value that starts with this header, unchecked."""
    if len(header) < HEADER_BYTES:
        raise CorruptStoreError("a record's header is cut short")
    _, part, column, number, size, _ = _HEADER.unpack_from(header)
    return Key(part, column.rstrip(b"\0").decode("latin-1"), number), HEADER_BYTES + size


def unwrap(key: Key, value: memoryview | None) -> memoryview:
    """The payload of a value, if it is whole and is the record that `key` names."""
    if value is None:
        raise CorruptStoreError(f"{key} is missing")
    if len(value) < HEADER_BYTES:
        raise CorruptStoreError(f"{key} is damaged: it has only {len(value)} bytes")
    checksum, part, column, number, size, codec = _HEADER.unpack_from(value)
    if size != len(value) - HEADER_BYTES or checksum != xxh3_64_intdigest(value[8:]):
        raise CorruptStoreError(f"{key} is damaged: its checksum does not match")
    found = Key(part, column.rstrip(b"\0").decode("latin-1"), number)
    if found != key:
        raise CorruptStoreError(f"{key} is damaged: it holds {found}")
    if codec != CODEC:
        raise FormatVersionError(f"{key} has codec {codec}; this version reads codec {CODEC}")
    return value[HEADER_BYTES:]
