"""The stores and shard sets in this folder, which are kept compressed."""

import lzma
import tarfile
from pathlib import Path

HERE = Path(__file__).resolve().parent


def unpack_store(name, folder):
    """Returns the path of a new copy."""
    (folder / name).write_bytes(lzma.decompress((HERE / f"{name}.store.xz").read_bytes()))
    return folder / name


def unpack_shards(version, folder):
    """Returns a new directory, whose files no one may write."""
    (directory := folder / f"shards-{version}").mkdir()
    with tarfile.open(HERE / f"format-{version}.shards.tar.xz") as archive:
        for member in archive:
            (directory / member.name).write_bytes(archive.extractfile(member).read())
            (directory / member.name).chmod(member.mode)
    return directory


def write_files(folder, files):
    for name, data in files.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_bytes(data)
