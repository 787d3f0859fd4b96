"""The catalog: the one file that says which shards make up a set. It is written last."""

import errno
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO, NamedTuple

from xxhash import xxh3_128_hexdigest

from suffixdb.errors import CorruptStoreError, FormatVersionError
from suffixdb.ffi import system
from suffixdb.storage import files
from suffixdb.storage.errors import Translating

CATALOG = "shards.json"
CATALOG_VERSION = 1
_UNPUBLISHED = re.compile(r"([0-9a-f]{32}\.sdb|shards\.json)\.part-[0-9a-f]{16}")


class Shard(NamedTuple):
    recipe: str
    """A digest of the files and options that it is built from."""
    first_file: str
    files: int

    def path(self, directory: str) -> str:
        return os.path.join(directory, f"{self.recipe}.sdb")


def digest_of(value: object) -> str:
    return xxh3_128_hexdigest(json.dumps(value, sort_keys=True).encode())


@contextmanager
def publishing(path: str) -> Iterator[BinaryIO]:
    """Write a file that appears whole or not at all, and that no one may write."""
    new = f"{path}.part-{os.urandom(8).hex()}"
    try:
        with Translating(path, writing=True):
            with open(os.open(new, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o444), "wb") as file:
                yield file
                file.flush()
                system.sync(file.fileno())
            files.publish(new, path)
    finally:
        files.remove_if_there(new)


def remove_unpublished(directory: str) -> None:
    """What workers that died were writing."""
    for name in filter(_UNPUBLISHED.fullmatch, os.listdir(directory)):
        files.remove_if_there(os.path.join(directory, name))


def write_catalog(directory: str, shards: Sequence[Shard]) -> None:
    listed = [shard._asdict() for shard in shards]
    fields = {"format": CATALOG_VERSION, "checksum": digest_of(listed), "shards": listed}
    with publishing(os.path.join(directory, CATALOG)) as file:
        file.write(json.dumps(fields, indent=1).encode() + b"\n")


def read_catalog(directory: str) -> list[Shard]:
    path = os.path.join(directory, CATALOG)
    try:
        with open(path, "rb") as file:
            fields = json.load(file)
        if fields["format"] > CATALOG_VERSION:
            raise FormatVersionError(
                f"{path} has format {fields['format']}; this version reads {CATALOG_VERSION}"
            )
        if fields["checksum"] != digest_of(fields["shards"]):
            raise ValueError("its checksum does not match")
        shards = [Shard(**shard) for shard in fields["shards"]]
        if not shards or not all(map(_is_well_formed, shards)):
            raise ValueError("it does not list shards")
    except FileNotFoundError:
        raise FileNotFoundError(errno.ENOENT, "no build has finished here", path) from None
    except (KeyError, RecursionError, TypeError, ValueError) as error:
        raise CorruptStoreError(f"{path} is damaged: {error}") from None
    return shards


def _is_well_formed(shard: Shard) -> bool:
    kinds = tuple(map(type, shard))
    return kinds == (str, str, int) and bool(re.fullmatch("[0-9a-f]{32}", shard.recipe))
