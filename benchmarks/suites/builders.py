"""Time, memory and scratch disk of the builders.

Each case is `suffixdb.transform` in a child process, watched through /proc. Its BWT must equal
that of the `sort` builder.
"""

import hashlib
import json
import stat
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from benchmarks.bench import Bench
from benchmarks.child import SAMPLE_SECONDS, anonymous_bytes
from benchmarks.measure import Rows, require_same, row
from benchmarks.text import Corpus

TRANSFORM = """
import json, sys
from suffixdb import transform
transform(sys.argv[1], sys.argv[2], marker=b"\\0", encoding="raw", **json.loads(sys.argv[3]))
"""
CASES = {
    ("reads", "lines"): {"bcr": 1024, "bcr-ext": 32},
    ("source", "file"): {"blockwise": 256},
}
"""By corpus and the format that it is read in: each method's megabytes of memory."""


class Cost(NamedTuple):
    seconds: float
    memory: int
    scratch: int
    digest: str


def _scratch_bytes(process: int) -> int:
    """Scratch files are the open files that have no name."""
    sizes = {}
    for descriptor in Path(f"/proc/{process}/fd").iterdir():
        with suppress(OSError):
            status = descriptor.stat()
            if stat.S_ISREG(status.st_mode) and status.st_nlink == 0:
                sizes[status.st_ino] = status.st_blocks * 512
    return sum(sizes.values())


def _transform(source: Path, **options: object) -> Cost:
    target = source.with_suffix(".bwt")
    command = [sys.executable, "-c", TRANSFORM, str(source), str(target), json.dumps(options)]
    started, memory, scratch = time.perf_counter(), 0, 0
    with subprocess.Popen(command, stdin=subprocess.DEVNULL) as child:
        while child.poll() is None:
            with suppress(OSError):
                memory = max(memory, anonymous_bytes(child.pid))
                scratch = max(scratch, _scratch_bytes(child.pid))
            time.sleep(SAMPLE_SECONDS)
    seconds = time.perf_counter() - started
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return Cost(seconds, memory, scratch, hashlib.sha256(target.read_bytes()).hexdigest())


def _measure(bench: Bench, corpus: Corpus, format: str, source: Path) -> Rows:
    source.write_bytes(b"A")
    idle = _transform(source, method="blockwise").memory
    source.write_bytes(corpus.joined(b"\n"))
    sorting, name = _transform(source, format=format, method="sort", memory="64G"), corpus.name
    for method, megabytes in CASES[name, format].items():
        budget = bench.scaled(megabytes << 20)  # so that a slice takes as many passes
        cost = _transform(source, format=format, method=method, memory=budget)
        require_same(cost.digest, sorting.digest)
        yield row(method, name, "s", cost.seconds, "sort", sorting.seconds)
        yield row(f"memory, {method}", name, "MB", cost.memory / 1e6, "budget", budget / 1e6)
        yield row(f"scratch disk, {method}", name, "of the input", cost.scratch / corpus.size)
        if method == "bcr":
            above = (cost.memory - idle - corpus.size) / (len(corpus.starts) - 1)
            yield row("bcr, above the BWT", name, "bytes a string", above)


def builders(bench: Bench) -> Rows:
    for name, format in CASES:
        with bench.scratch() as scratch:
            yield from _measure(bench, bench.corpus(name), format, scratch / "input.bin")
