"""Building a set of shards on Dask's workers."""

import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from suffixdb.cluster.catalog import Shard, read_catalog, remove_unpublished, write_catalog
from suffixdb.cluster.planning import File, list_files, plan
from suffixdb.cluster.seal import check_seal, publish_shard
from suffixdb.cluster.tasks import run_all
from suffixdb.database import open as open_store
from suffixdb.errors import CorruptStoreError
from suffixdb.inputs import Account, ReadOptions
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
    name_field: str | None = None,
    encoding: str | None = None,
    fallback_encoding: str | None = None,
    on_error: str = "fail",
    upper: bool = False,
    follow: bool = False,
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
    reading = ReadOptions(
        format, field, encoding, name_field, on_error, fallback_encoding, upper, follow
    )
    # A rerun may have other memory and threads, as after a worker ran out of memory.
    shaping = {
        "reading": [reading.recipe.decode(), on_error],
        "version": FORMAT_VERSION,
        "segment_size": store_options.get("segment_size") and checked.segment_size,
        "overlap": checked.overlap,
        "sample_rate": checked.sample_rate,
        "compression": checked.compression,
    }

    directory = os.path.realpath(directory)
    paths, tally = [files] if isinstance(files, str | os.PathLike) else files, Account()
    listed = list_files(paths, directory, reading, tally)
    make_folders(directory)
    earlier: list[Shard] = []
    with suppress(FileNotFoundError, CorruptStoreError):
        earlier = read_catalog(directory)
    runs = list(plan(listed, shard_size, shaping, earlier))

    calls = [
        partial(build_shard, shard, run, directory, reading, store_options)
        for shard, run in dict(runs).items()
    ]
    for account in run_all(client, calls):
        tally.absorb(account)
    for shard, _ in runs:  # fails if the workers' directory is not this one
        check_seal(shard, directory)
    write_catalog(directory, [shard for shard, _ in runs])
    remove_unpublished(directory)
    tally.warn()


def build_shard(
    shard: Shard,
    files: Sequence[File],
    directory: str,
    reading: ReadOptions,
    store_options: Mapping[str, Any],
) -> Account:
    """On a worker. Gives the account of what it read."""
    from distributed import get_worker

    with suppress(FileNotFoundError, CorruptStoreError):
        check_seal(shard, directory, deep=True)
        return Account()
    tally = Account()
    with tempfile.TemporaryDirectory(prefix="suffixdb-", dir=get_worker().local_directory) as local:
        finished = os.path.join(local, "finished.sdb")
        with open_store(os.path.join(local, "new.sdb"), **store_options) as store:
            options = replace(reading, workspace=store._session.workspace)
            with (
                store.transaction() as transaction,
                transaction._edit.adding("auto", None) as writer,
            ):
                add_files(writer, [file.as_input() for file in files], options, tally)
            for file in files:
                file.require_unchanged()
            store.compact()
            store.backup(finished)
        publish_shard(finished, shard, directory)
    return tally
