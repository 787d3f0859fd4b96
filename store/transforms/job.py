"""What `transform` and `invert` share: their options, inputs and output."""

import os
import shutil
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, TypeAlias

from suffixdb.algorithms.plain_bwt import Alphabet, show
from suffixdb.algorithms.workspace import Progress, Workspace
from suffixdb.errors import StoreFullError
from suffixdb.inputs import Account, ReadOptions
from suffixdb.inputs.inputs import Input
from suffixdb.inputs.walking import find_inputs
from suffixdb.options import check_options
from suffixdb.storage.errors import NO_ROOM
from suffixdb.storage.output_files import names_a_stream, whole_file

Path: TypeAlias = str | os.PathLike[str]


def check_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def parse_alphabet(marker: str | bytes, alphabet: str | bytes | None) -> Alphabet:
    marker_bytes = _as_bytes("marker", marker)
    if len(marker_bytes) != 1:
        raise ValueError(f"marker must be one byte, not {marker!r}")
    if alphabet is None:
        return Alphabet(marker_bytes[0])
    letters = _as_bytes("alphabet", alphabet)
    if not letters or len(set(letters)) < len(letters):
        raise ValueError(f"alphabet must list bytes in their order, each once, not {alphabet!r}")
    if marker_bytes in letters:
        raise ValueError(f"alphabet must not hold the end marker {show(marker_bytes[0])}")
    return Alphabet(marker_bytes[0], letters)


def _as_bytes(name: str, value: str | bytes) -> bytes:
    if isinstance(value, str):
        # A byte that is not UTF-8 arrives from a command line as a surrogate.
        return value.encode(errors="surrogateescape")
    if not isinstance(value, bytes):
        raise TypeError(f"{name} must be str or bytes, not {type(value).__name__}")
    return value


@dataclass
class Job:
    inputs: list[Input]
    output: IO[bytes]
    """An empty regular file."""
    workspace: Workspace
    tally: Account


@contextmanager
def start_job(
    source: Path,
    target: Path,
    memory: int | str,
    threads: int | None,
    progress: Progress | None,
    reading: ReadOptions,
) -> Iterator[Job]:
    """The output reaches `target` if the block ends without an error."""
    target = os.fsdecode(target)
    is_stream = names_a_stream(target)
    # Scratch files go beside the output: there is room there, and /tmp is often memory.
    directory = None if is_stream else os.path.dirname(os.path.realpath(target))
    options = check_options(memory=memory, threads=threads)
    workspace = Workspace(options.memory, options.threads, directory, progress)
    tally = Account()
    inputs = find_inputs(source, exclude=lambda path: False, tally=tally, options=reading)
    if not is_stream and any(_is_same_file(input, target) for input in inputs):
        raise ValueError(f"the output {target} is also the input; choose another name")
    try:
        with _to_stream(target, workspace) if is_stream else whole_file(target) as output:
            yield Job(inputs, output, workspace, tally)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        raise StoreFullError(
            f"no room for {target} and its scratch files: {error.strerror}"
        ) from error


def _is_same_file(input: Input, target: str) -> bool:
    try:
        return os.path.samestat(os.stat(target), os.stat(input.path or sys.stdin.fileno()))
    except (OSError, ValueError, AttributeError):
        return False  # the target is new, or standard input is no file


@contextmanager
def _to_stream(target: str, workspace: Workspace) -> Iterator[IO[bytes]]:
    with workspace.file() as file:
        yield file
        file.seek(0)
        if target == "-":
            shutil.copyfileobj(file, sys.stdout.buffer)
            sys.stdout.buffer.flush()
        else:
            with open(target, "ab") as stream:
                shutil.copyfileobj(file, stream)
