"""Suites that are programs of their own. Each takes the corpora's directory and a JSON path."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.bench import Bench
from benchmarks.measure import Rows, row
from benchmarks.text import ALL


def _run(bench: Bench, name: str) -> Any:
    (corpora,) = {bench.corpus(corpus).path.parent for corpus in ALL}
    with bench.scratch() as scratch:
        command = [sys.executable, "-m", f"benchmarks.{name}", corpora, scratch / "out.json"]
        subprocess.run(command, check=True, cwd=Path(__file__).parents[2])
        return json.loads((scratch / "out.json").read_text())


def builders(bench: Bench) -> Rows:
    for case in _run(bench, "builders"):
        name, corpus = case["method"] + " from a pipe" * case["piped"], case["corpus"]
        theirs = case["sdsl"] and case["sdsl"]["seconds"]
        failure = None if theirs else "is not installed"
        yield row(name, corpus, "s", case["seconds"], "sdsl", theirs, failure=failure)
        peak, budget = case["anonymous_bytes"] / 1e6, case["memory"] / 1e6
        yield row(f"memory, {name}", corpus, "MB", peak, "budget", budget)
        yield row(f"scratch disk, {name}", corpus, "of the input", case["scratch_over_input"])
        if name == "bcr":
            yield row(
                "bcr, above the BWT", corpus, "bytes a string", case["bytes_a_string_over_bwt"]
            )
