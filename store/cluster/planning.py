"""Dividing input files among shards."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from suffixdb.cluster.catalog import Shard, digest_of
from suffixdb.errors import InputError
from suffixdb.inputs import Account, ReadOptions
from suffixdb.inputs.inputs import Input, Unreadable
from suffixdb.inputs.walking import find_inputs


class File(NamedTuple):
    """An input as it was when the build began."""

    name: str
    path: str
    in_directory: bool
    size: int
    modified_ns: int

    def as_input(self) -> Input:
        return Input(self.name, self.path, self.size, self.in_directory, self.path)

    def require_unchanged(self) -> None:
        status = os.stat(self.path)
        if (status.st_size, status.st_mtime_ns) != (self.size, self.modified_ns):
            raise InputError(f"{self.name}: it changed during the build")


def list_files(
    paths: Iterable[str | os.PathLike[str]], directory: str, options: ReadOptions, tally: Account
) -> list[File]:
    """The files that `add_file` would read, less those in the shards' own directory."""
    files = []
    for path in paths:
        for source in find_inputs(
            path,
            exclude=lambda key: os.path.dirname(key) == directory,
            tally=tally,
            options=options,
        ):
            if isinstance(source, Unreadable):
                tally.leave_out("bad file", source.name, f"cannot be read: {source.error.strerror}")
                continue
            if source.key is None:
                raise InputError(f"{source.label}: workers can read only regular files")
            status = os.stat(source.key)
            known = source.name, source.key, source.in_directory
            files.append(File(*known, status.st_size, status.st_mtime_ns))
    if not files:
        raise ValueError("there are no files to build shards from")
    return files


def plan(
    files: Sequence[File], shard_size: int, options: Mapping[str, object], earlier: Iterable[Shard]
) -> Iterator[tuple[Shard, Sequence[File]]]:
    """Runs of whole files, in order, each of at most `shard_size` bytes unless it is one file.

    A run that is an `earlier` shard stays one, so that a change moves no distant boundary.
    """

    def shard_of(run: Sequence[File]) -> Shard:
        return Shard(digest_of([shard_size, options, run]), run[0].path, len(run))

    by_first_file = {shard.first_file: shard for shard in earlier}

    def kept_from(start: int) -> int:
        shard = by_first_file.get(files[start].path)
        if shard is None or shard.files < 1:
            return 0
        return shard.files if shard_of(files[start : start + shard.files]) == shard else 0

    start = 0
    while start < len(files):
        stop = start + kept_from(start)
        if stop == start:
            size, stop = files[start].size, start + 1
            while stop < len(files) and not kept_from(stop):
                size += files[stop].size
                if size > shard_size:
                    break
                stop += 1
        yield shard_of(files[start:stop]), files[start:stop]
        start = stop
