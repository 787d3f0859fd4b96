"""From a BWT file back to its strings."""

from collections.abc import Iterable
from contextlib import closing
from typing import IO

import numpy as np

from suffixdb.algorithms.k_bwt.options import checked_k
from suffixdb.algorithms.plain_bwt import NEWLINE, NotOneStringError, invert_plain
from suffixdb.algorithms.workspace import Progress
from suffixdb.errors import InputError
from suffixdb.ffi.occurrences import NotABwtError
from suffixdb.ffi.runtime import Bytes
from suffixdb.inputs import ReadOptions, compression
from suffixdb.inputs.chunks import Chunks, Malformed
from suffixdb.transforms.job import Path, check_choice, parse_alphabet, start_job

DIRECTIONS = ("backward", "forward")
OUTPUT_FORMATS = ("lines", "file")


def invert(
    source: Path,
    target: Path,
    *,
    direction: str = "backward",
    memory: int | str = "1G",
    threads: int | None = None,
    format: str = "lines",
    marker: str | bytes = "$",
    alphabet: str | bytes | None = None,
    k: int | None = None,
    progress: Progress | None = None,
) -> None:
    """Write the strings whose BWT is in `source`, in their order.

    `format` is "lines" for a string a line, or "file" for the bytes of the only string. Both
    directions of decoding give the same output. `marker` and `alphabet` must be those the BWT was
    made with, and so must `k` for a k-BWT, which is inverted backward and in memory. Either path
    may be "-". After an error, `target` is as it was.
    """
    check_choice("direction", direction, DIRECTIONS)
    check_choice("format", format, OUTPUT_FORMATS)
    if k is not None:
        k = checked_k(k)
        check_choice("direction for a k-BWT", direction, DIRECTIONS[:1])
    letters = parse_alphabet(marker, alphabet)
    with start_job(source, target, memory, threads, progress, ReadOptions()) as job:
        if len(job.inputs) != 1 or job.inputs[0].in_directory:
            raise InputError(f"{source}: this is a directory, not a BWT file")
        input = job.inputs[0]
        write = _write_lines if format == "lines" else _write_file
        try:
            with closing(input.chunks()) as raw:
                chunks: Chunks = raw
                # A BWT may start with any bytes, so only the name can say that it is compressed.
                if input.name.lower().endswith(compression.EXTENSIONS):
                    chunks, _ = compression.decompress(raw, input.name, job.workspace.memory)
                pieces = invert_plain(
                    chunks,
                    letters,
                    job.workspace,
                    forward=direction == "forward",
                    one_string=format == "file",
                    k=k,
                )
                with closing(pieces):
                    write(pieces, letters.marker, job.output)
        except NotABwtError as fault:
            raise InputError(f"{input.label}: not a valid BWT: {fault}") from None
        except NotOneStringError as fault:
            raise InputError(
                f"{input.label}: {fault}, and --format file takes one string; use --format lines"
            ) from None
        except Malformed as fault:
            raise InputError(f"{input.label}: {fault}") from None


def _write_file(pieces: Iterable[Bytes], marker: int, output: IO[bytes]) -> None:
    for piece in pieces:
        output.write((piece[:-1] if piece[-1] == marker else piece).data)


def _write_lines(pieces: Iterable[Bytes], marker: int, output: IO[bytes]) -> None:
    strings = 0
    for piece in pieces:
        is_marker = piece == marker
        is_ending = ((piece == NEWLINE) | (piece == ord("\r"))) & ~is_marker
        if is_ending.any():
            string = strings + np.count_nonzero(is_marker[: is_ending.argmax()]) + 1
            raise Malformed(
                f"string {string:,}",
                "it holds a line ending, so it cannot be written as a line; use --format file "
                "for a single string, or add the BWT to a store",
            )
        strings += int(np.count_nonzero(is_marker))
        output.write(np.where(is_marker, np.uint8(NEWLINE), piece).data)
