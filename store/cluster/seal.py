"""A published shard: a store's file followed by a seal, which LMDB never reads.

Records have checksums of their own, but those cannot tell one sound store from another. The seal
says which shard this is, and that no commit has been made to it since.
"""

import errno
import os
import struct

from xxhash import xxh3_128

from suffixdb.cluster.catalog import Shard, publishing
from suffixdb.errors import CorruptStoreError

# A mark, the recipe, the store's length, and digests of its head and of the whole of it.
_SEAL = struct.Struct("<8s32sQ16s16s")
_MARK = b"sdbshard"
_HEAD_BYTES = 1 << 17
"""Holds LMDB's two meta pages at any page size. Every commit rewrites one of them."""
_CHUNK_BYTES = 1 << 20


def publish_shard(store: str, shard: Shard, directory: str) -> None:
    with open(store, "rb") as source, publishing(shard.path(directory)) as target:
        whole, head = xxh3_128(), xxh3_128(os.pread(source.fileno(), _HEAD_BYTES, 0))
        while chunk := source.read(_CHUNK_BYTES):
            whole.update(chunk)
            target.write(chunk)
        fields = shard.recipe.encode(), source.tell(), head.digest(), whole.digest()
        target.write(_SEAL.pack(_MARK, *fields))


def missing(path: str) -> FileNotFoundError:
    return FileNotFoundError(errno.ENOENT, "a shard is missing; build again to restore it", path)


def check_seal(shard: Shard, directory: str, *, deep: bool = False) -> None:
    """Raise unless the file is this shard as it was published. `deep` reads all of it."""
    path = shard.path(directory)
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size - _SEAL.size
        seal = os.pread(file.fileno(), _SEAL.size, max(size, 0)).ljust(_SEAL.size)
        mark, recipe, length, head, whole = _SEAL.unpack(seal)
        if (mark, length) != (_MARK, size):
            raise CorruptStoreError(f"{path} is cut short, or is not a published shard")
        if recipe != shard.recipe.encode():
            raise CorruptStoreError(f"{path} holds another shard than the one it is named for")
        digest = xxh3_128(file.read(min(size, _HEAD_BYTES)))
        intact = digest.digest() == head
        if intact and deep:
            while chunk := file.read(min(size - file.tell(), _CHUNK_BYTES)):
                digest.update(chunk)
            intact = digest.digest() == whole
        if not intact:
            raise CorruptStoreError(f"{path} has changed since it was published")
