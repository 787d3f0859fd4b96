"""Time, memory and scratch disk of the builders: builders.py CORPORA OUT.json [--megabytes N].

Each case is `suffixdb.transform` in a child process, watched through /proc. Its BWT must equal
that of the `sort` builder. sdsl, if g++ and libsdsl-dev are installed, builds the same text.
"""

import argparse
import hashlib
import json
import os
import shutil
import stat
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

SDSL = """
#include <sdsl/suffix_arrays.hpp>
using namespace sdsl;
int main(int, char **argv) {
    csa_wt<wt_huff<bit_vector, rank_support_v<>, select_support_scan<1>, select_support_scan<0>>,
           32, 64> index;
    construct(index, argv[1], 1);
}
"""
TRANSFORM = """
import json, sys
from suffixdb import transform
transform(sys.argv[1], sys.argv[2], marker=b"\\0", encoding="raw", **json.loads(sys.argv[3]))
"""
FORMATS = {"reads": "lines", "source": "file"}


class Case(NamedTuple):
    corpus: str
    method: str
    megabytes: int
    """Of memory, for the whole corpus. A slice gets its share, and so as many passes."""


CASES = [
    Case("reads", "bcr", 1024),
    Case("reads", "bcr-ext", 32),
    Case("source", "blockwise", 256),
]


def anonymous_bytes(process: int) -> int:
    for line in Path(f"/proc/{process}/status").read_text().splitlines():
        if line.startswith("RssAnon:"):
            return int(line.split()[1]) * 1024
    return 0


def scratch_bytes(process: int) -> int:
    """Scratch files are the open files that have no name."""
    sizes = {}
    for descriptor in Path(f"/proc/{process}/fd").iterdir():
        with suppress(OSError):
            status = descriptor.stat()
            if stat.S_ISREG(status.st_mode) and status.st_nlink == 0:
                sizes[status.st_ino] = status.st_blocks * 512
    return sum(sizes.values())


def watch(command: list[str], folder: Path) -> dict[str, float]:
    started = time.perf_counter()
    memory = scratch = 0
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, cwd=folder) as child:
        before = os.times()
        while child.poll() is None:
            with suppress(OSError):
                memory = max(memory, anonymous_bytes(child.pid))
                scratch = max(scratch, scratch_bytes(child.pid))
            time.sleep(0.02)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    after = os.times()
    return {
        "seconds": time.perf_counter() - started,
        "cpu_seconds": sum(after[2:4]) - sum(before[2:4]),
        "anonymous_bytes": memory,
        "scratch_bytes": scratch,
    }


def transform(source: Path, **options: object) -> tuple[dict[str, float], str]:
    """What it cost, and a digest of the BWT."""
    target = source.with_suffix(".bwt")
    arguments = [str(source), str(target), json.dumps(options)]
    cost = watch([sys.executable, "-c", TRANSFORM, *arguments], source.parent)
    return cost, hashlib.sha256(target.read_bytes()).hexdigest()


def compile_sdsl(folder: Path) -> Path | None:
    program = folder / "sdsl"
    command = ["g++", "-O3", "-DNDEBUG", "-xc++", "-", "-o", str(program)]
    libraries = ["-lsdsl", "-ldivsufsort", "-ldivsufsort64"]
    if (
        shutil.which("g++")
        and not subprocess.run(command + libraries, input=SDSL.encode()).returncode
    ):
        return program
    print("sdsl is not installed, so there are no ratios to it", file=sys.stderr)
    return None


def measure(corpus: Path, limit: int, folder: Path, sdsl: Path | None) -> list[dict[str, object]]:
    source, format = folder / corpus.name, FORMATS[corpus.stem]
    source.write_bytes(b"A")
    idle = transform(source, method="blockwise")[0]["anonymous_bytes"]
    with corpus.open("rb") as file:
        text = file.read(limit).replace(b"\0", b"\n")
    source.write_bytes(text)
    size, strings = len(text), text.count(b"\n") if format == "lines" else 1
    _, expected = transform(source, format=format, method="sort", memory="64G")
    peer = watch([str(sdsl), str(source)], folder) if sdsl else None

    results: list[dict[str, object]] = []
    for case in CASES:
        if case.corpus != corpus.stem:
            continue
        memory = (case.megabytes << 20) * size // corpus.stat().st_size
        cost, digest = transform(source, format=format, method=case.method, memory=memory)
        if digest != expected:
            raise SystemExit(f"{case} gave another BWT than sorting does")
        result = case._asdict() | cost | {"input_bytes": size, "memory": memory, "sdsl": peer}
        del result["megabytes"]
        result["anonymous_bytes_over_idle"] = working = cost["anonymous_bytes"] - idle
        result["scratch_over_input"] = cost["scratch_bytes"] / size
        result["time_over_sdsl"] = peer and cost["seconds"] / peer["seconds"]
        if case.method == "bcr":
            result["bytes_a_string_over_bwt"] = (working - size) / strings
        print(json.dumps(result), flush=True)
        results.append(result)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpora", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--megabytes", type=int, help="use only the start of each corpus")
    parser.add_argument("--corpus", choices=FORMATS, action="append", help="default: all")
    arguments = parser.parse_args()
    limit = arguments.megabytes * 10**6 if arguments.megabytes else -1
    results = []
    with tempfile.TemporaryDirectory(dir=arguments.output.resolve().parent) as name:
        sdsl = compile_sdsl(Path(name))
        for corpus in arguments.corpus or FORMATS:
            results += measure(arguments.corpora / f"{corpus}.bin", limit, Path(name), sdsl)
    arguments.output.write_text(json.dumps(results, indent=2) + "\n")


if __name__ == "__main__":
    main()
