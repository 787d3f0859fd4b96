"""Building a set of shards on Dask's workers."""

import os
import tempfile
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from suffixdb.cluster.catalog import Shard, read_catalog, remove_unpublished, write_catalog
from suffixdb.cluster.planning import File, list_files, plan
from suffixdb.cluster.seal import check_seal, publish_shard
from suffixdb.cluster.tasks import run_all
from suffixdb.database import open as open_store
from suffixdb.errors import CorruptStoreError
from suffixdb.inputs import ReadOptions, Tally
from suffixdb.options import check_options, parse_size
from suffixdb.storage.files import make_folders
from suffixdb.storage.manifest import FORMAT_VERSION
from suffixdb.writing.files import add_files

if TYPE_CHECKING:
    from distributed import Client


def build(
    files: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    directory: str | os.PathLike[str],
    *,
    client: "Client",
    shard_size: int | str = "1G",
    format: str = "auto",
    field: str = "text",
    encoding: str | None = None,
    **store_options: Any,
) -> None:
    """Make `directory` a set of shards that holds exactly the strings of `files`, in order.

    Files and directories are read as `add_file` reads them, and `store_options` are those of
    `suffixdb.open`. Every worker must see the files and the directory under the same paths.
    A shard is built only if it is missing or damaged, or its files or options have changed.
    Readers see the set that was there before until the whole new one is ready.
    """
    if not hasattr(client, "submit"):
        raise TypeError(f"client must be a dask.distributed.Client, not {type(client).__name__}")
    shard_size = parse_size("shard_size", shard_size)
    store_options = {"threads": 1} | store_options  # Dask runs a task on each thread it has
    checked = check_options(**store_options)
    if checked.readonly:
        raise ValueError("shards cannot be built with readonly=True")
    ReadOptions(format, field, encoding)
    reading = {"format": format, "field": field, "encoding": encoding}
    # A rerun may have other memory and threads, as after a worker ran out of memory.
    shaping = reading | {
        "version": FORMAT_VERSION,
        "segment_size": store_options.get("segment_size") and checked.segment_size,
        "overlap": checked.overlap,
        "sample_rate": checked.sample_rate,
        "compression": checked.compression,
    }

    directory = os.path.realpath(directory)
    listed = list_files([files] if isinstance(files, str | os.PathLike) else files, directory)
    make_folders(directory)
    earlier: list[Shard] = []
    with suppress(FileNotFoundError, CorruptStoreError):
        earlier = read_catalog(directory)
    runs = list(plan(listed, shard_size, shaping, earlier))

    calls = [
        partial(build_shard, shard, run, directory, reading, store_options)
        for shard, run in dict(runs).items()
    ]
    not_utf8 = [name for names in run_all(client, calls) for name in names]
    for shard, _ in runs:  # fails if the workers' directory is not this one
        check_seal(shard, directory)
    write_catalog(directory, [shard for shard, _ in runs])
    remove_unpublished(directory)
    if warning := Tally(not_utf8=not_utf8).warning():
        warnings.warn(warning, UnicodeWarning, stacklevel=2)


def build_shard(
    shard: Shard,
    files: Sequence[File],
    directory: str,
    reading: Mapping[str, Any],
    store_options: Mapping[str, Any],
) -> list[str]:
    """On a worker. Gives the names of the files that were not UTF-8."""
    from distributed import get_worker

    with suppress(FileNotFoundError, CorruptStoreError):
        check_seal(shard, directory, deep=True)
        return []
    tally = Tally()
    with tempfile.TemporaryDirectory(prefix="suffixdb-", dir=get_worker().local_directory) as local:
        finished = os.path.join(local, "finished.sdb")
        with open_store(os.path.join(local, "new.sdb"), **store_options) as store:
            options = ReadOptions(**reading, workspace=store._session.workspace)
            with (
                store.transaction() as transaction,
                transaction._edit.adding("auto", None) as writer,
            ):
                add_files(writer, [(file.as_input(), None) for file in files], options, tally)
            for file in files:
                file.require_unchanged()
            store.compact()
            store.backup(finished)
        publish_shard(finished, shard, directory)
    return tally.not_utf8
