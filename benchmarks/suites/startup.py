"""What the first answer costs: bytes read from a cold file, and the time of the command."""

import ctypes
import mmap
import os
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median

import numpy as np

import suffixdb
from benchmarks.bench import Bench
from benchmarks.child import Failure
from benchmarks.engines import call_native, timed
from benchmarks.measure import ROUNDS, Rows, require_same, row


def cached_bytes(path: Path) -> int:
    mapped = np.memmap(path, np.uint8, "r")
    pages = np.zeros(-(-len(mapped) // mmap.PAGESIZE), np.uint8)
    call_native(ctypes.CDLL(None).mincore, mapped, len(mapped), pages)
    return int((pages & 1).sum()) * mmap.PAGESIZE


def evict(path: Path) -> None:
    with path.open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    if cached_bytes(path):
        raise Failure("this file system keeps the store in memory")


def startup(bench: Bench) -> Rows:
    corpus = bench.corpus("source")
    patterns = corpus.patterns(ROUNDS, "startup")
    with bench.scratch() as scratch:
        path = shutil.copyfile(bench.store(corpus), scratch / "cold.sdb")
        counts, read, seconds = [], [], []
        for pattern in patterns:
            evict(path)
            opening, store = timed(lambda: suffixdb.open(path, readonly=True))
            with store:
                counting, count = timed(store.count, pattern)
            counts.append(count)
            read.append(cached_bytes(path))
            seconds.append(opening + counting)
        share = 100 * median(read) / path.stat().st_size
        yield row("cold open and count, read", corpus.name, "% of the file", share)
        yield row("cold open and count", corpus.name, "ms", 1e3 * median(seconds))

    command = [sys.executable, "-m", "suffixdb", "count", bench.store(corpus), "--"]
    ours, theirs = [], []
    for pattern, count in zip(patterns, counts, strict=True):
        seconds, output = timed(subprocess.check_output, [*command, pattern])
        require_same(int(output.split()[0]), count)
        ours.append(1e3 * seconds)
        theirs.append(1e3 * timed(subprocess.check_call, [sys.executable, "-c", "import numpy"])[0])
    yield row("suffixdb count", corpus.name, "ms", median(ours), "import numpy", median(theirs))
