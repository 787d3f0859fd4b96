"""Suites that are programs of their own. Each takes the corpora's directory and a JSON path."""

import json
import os
import subprocess
import sys
from itertools import product
from pathlib import Path
from typing import Any

from benchmarks.bench import Bench
from benchmarks.child import Failure
from benchmarks.measure import Rows, row
from benchmarks.text import ALL


def _run(bench: Bench, name: str, *options: object) -> Any:
    (corpora,) = {bench.corpus(corpus).path.parent for corpus in ALL}
    with bench.scratch() as scratch:
        output = scratch / "out.json"
        done = subprocess.run(
            [sys.executable, "-m", f"benchmarks.{name}", corpora, output, *map(str, options)],
            cwd=Path(__file__).parents[2],
            env=os.environ | {"TMPDIR": str(scratch)},
        )
        if done.returncode:
            raise Failure(f"benchmarks/{name}.py ended with status {done.returncode}")
        return json.loads(output.read_text())


def builders(bench: Bench) -> Rows:
    for case in _run(bench, "builders"):
        name, corpus = case["method"], case["corpus"]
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


def rosa(bench: Bench) -> Rows:
    options = "--only", "source", "versions", "--megabytes", bench.scaled(201)
    for corpus, found in _run(bench, "rosa", *options).items():
        yield row("rosa, size", corpus, "of the text", found["size"])
        yield row("rosa, resident part", corpus, "% of the text", 100 * found["resident"])
        yield row("rosa, build", corpus, "ns a byte", 1e3 / found["build_mb_per_s"])
        for work, least in (("rosa count", 0), ("rosa count above `block` hits", 10_000)):
            cells = [cell["most"] for cell in found["accesses"] if cell["hits"] >= least]
            yield row(work, corpus, "disk accesses at most", max(cells, default=None))
        races = [("rosa count, warm", "µs", found["count_us"])]
        for call in "locate", "locate_many":
            for hits, times in found[f"{call}_us_a_hit"].items():
                races.append((f"rosa {call}, {hits} hits", "µs a hit", times))
        for nth in ("first", "tenth"):
            races.append((f"rosa count, {nth} when cold", "ms", found[f"cold_{nth}_count_ms"]))
        for work, unit, times in races:
            yield row(work, corpus, unit, times["rosa"], "fm path", times["fm"])


def kgram(bench: Bench) -> Rows:
    results = _run(bench, "kgram", "--size-megabytes", 4)
    for corpus, found in results["targets"].items():
        for work, key in (("first 10 hits", "first_10"), ("count within", "count_within")):
            ours, theirs = found[key]["kgram_us"], found[key]["fm_us"]
            yield row(f"kgram, {work}", corpus, "µs", ours, "fm path", theirs, k=found["k"])
        yield row("kgram, build", corpus, "ns a byte", 1e3 / found["build_mb_a_second"])
    for corpus, sizes in results["sizes"].items():
        for size, lf in product(sizes, ("corrections", "wavelets")):
            inverted = size["inverted"]["lists_bytes"] + size["inverted"]["dictionary_bytes"]
            ours, theirs = size[lf]["bytes"] / size["text_bytes"], inverted / size["text_bytes"]
            work = f"kgram size, k={size['k']}, {lf}"
            yield row(work, corpus, "of the text", ours, "inverted index", theirs)


def searches(bench: Bench) -> Rows:
    from benchmarks.searches import measure  # it needs edlib, and no other suite does

    yield from measure(bench)
