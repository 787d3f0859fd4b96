"""Run the benchmarks: python -m benchmarks."""

import argparse
import json
import os
import platform
import sqlite3
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from benchmarks.bench import Bench, code_digest
from benchmarks.headlines import QUICK, Portion
from benchmarks.measure import WRONG, Rows
from benchmarks.suites import (
    application,
    builders,
    building,
    changes,
    cliffs,
    cluster,
    kgram,
    lines,
    memory,
    parquet_file,
    queries,
    rosa,
    sequences,
    small,
    startup,
    text_index,
)
from benchmarks.tables import describe
from suffixdb.ffi.runtime import instruction_sets

HERE = Path(__file__).parent


def searches(bench: Bench) -> Rows:
    from benchmarks.searches import measure  # it needs edlib, and no other suite does

    return measure(bench)


SUITES: dict[str, Callable[[Bench], Rows]] = {
    "application": application.application,
    "lancedb": application.lancedb,
    "cliffs": cliffs.cliffs,
    "floor": queries.floor,
    "build": building.build,
    "queries": queries.queries,
    "sorter": building.sorter,
    "threads": queries.threads,
    "portable": queries.portable,
    "uncompacted": changes.uncompacted,
    "commits": changes.commits,
    "updates": changes.updates,
    "startup": startup.startup,
    "memory": memory.memory,
    "segments": memory.segments,
    "peer-builds": building.peer_builds,
    "peers": queries.peers,
    "cluster": cluster.cluster,
    "builders": builders.builders,
    "text": text_index.text_index,
    "rosa": rosa.rosa,
    "kgram": kgram.kgram,
    "searches": searches,
    "lines": lines.lines,
    "sequences": sequences.sequences,
    "parquet": parquet_file.parquet_file,
    "small": small.small,
    "large": memory.large,
}
PACKAGES = "suffixdb numpy lmdb fm-index DNAFMIndex pysubstringsearch infini-gram pydivsufsort dask"
PACKAGES += " lancedb"


def hardware() -> dict[str, Any]:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return {
        "processor": names[0] if names else platform.machine(),
        "cores": len(os.sched_getaffinity(0)),
        "memory_bytes": os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"),
        "system": f"{platform.system()} {platform.machine()}",
        "instruction_set": os.environ.get("SUFFIXDB_ISA") or instruction_sets()[-1],
    }


def versions() -> dict[str, str]:
    found = {"Python": platform.python_version(), "SQLite": sqlite3.sqlite_version}
    for package in PACKAGES.split():
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    for name, command in {
        "g++": ["g++", "-dumpfullversion"],
        "sdsl": ["dpkg-query", "-W", "-f=${Version}", "libsdsl-dev"],
    }.items():
        with suppress(OSError, subprocess.CalledProcessError):
            found[name] = subprocess.check_output(command, text=True).strip()
    return found


def run(name: str, bench: Bench) -> dict[str, Any]:
    """A suite that breaks keeps the rows it had, and the others still run."""
    print(f"== {name}", flush=True)
    result: dict[str, Any] = {"date": time.strftime("%Y-%m-%d"), "scale": bench.scale, "rows": []}
    started = time.perf_counter()
    try:
        for row in SUITES[name](bench):
            result["rows"].append(row)
            print(f"  {row['work']}, {row['corpus']}: {describe(row)}", flush=True)
    except Exception as error:
        traceback.print_exc()
        result["failure"] = str(error) or type(error).__name__
    result |= {"code": code_digest(), "seconds": round(time.perf_counter() - started, 1)}
    print(f"   {name} took {result['seconds']} s", flush=True)
    return result


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    default = HERE.parent / "build" / "benchmarks"
    parser.add_argument("--corpora", type=Path, default=default / "corpora", metavar="DIR")
    parser.add_argument("--work", type=Path, default=default / "work", metavar="DIR")
    parser.add_argument("--output", type=Path, default=HERE / "results.json", metavar="FILE")
    parser.add_argument("--only", metavar="SUITE,...", help=f"of: {', '.join(SUITES)}")
    parser.add_argument("--scale", type=float, default=1.0, help="the share of each corpus to use")
    parser.add_argument(
        "--rebuild", choices=("ours", "all", "none"), help="which indexes to make anew"
    )
    parser.add_argument(
        "--rows", default="", metavar="REGEX", help="of application, cliffs and searches"
    )
    parser.add_argument("--quick", action="store_true", help="only what the headlines need")
    arguments = parser.parse_args()
    usual = [name for name in SUITES if name in QUICK or not arguments.quick]
    names = arguments.only.split(",") if arguments.only else usual
    if unknown := [name for name in names if name not in SUITES]:
        parser.error(f"no suite is called {unknown[0]!r}; there are {', '.join(SUITES)}")
    if not 0.001 <= arguments.scale <= 1:
        parser.error("--scale must be from 0.001 to 1")

    output, failed = arguments.output, []
    suites = json.loads(output.read_text())["suites"] if arguments.only and output.exists() else {}
    suites = {name: one for name, one in suites.items() if one["code"] == code_digest()}
    about = {"hardware": hardware(), "versions": versions()}
    for name in names:
        only, rows, scale = QUICK.get(name, Portion()) if arguments.quick else Portion()
        scale, rows = scale * arguments.scale, arguments.rows or rows
        bench = Bench(arguments.corpora, arguments.work, scale, arguments.rebuild, rows, only)
        result = suites[name] = run(name, bench)
        if "failure" in result or any(row.get("failure") == WRONG for row in result["rows"]):
            failed.append(name)
        in_order = {name: suites[name] for name in SUITES if name in suites}
        text = json.dumps(about | {"suites": in_order}, indent=1, ensure_ascii=False)
        output.write_text(text.replace(str(bench.work), "WORK") + "\n", encoding="utf-8")
    if failed:
        print(f"failed: {', '.join(failed)}", file=sys.stderr)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
