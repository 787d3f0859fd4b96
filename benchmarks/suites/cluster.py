"""Two Dask workers beside one, each a process with one thread."""

from contextlib import ExitStack
from functools import partial
from itertools import pairwise

import numpy as np

from benchmarks.bench import Bench
from benchmarks.engines import each, timed
from benchmarks.measure import ROUNDS, Rows, in_rounds, race, require_same, row
from suffixdb.cluster import Shards, build

SHARDS = 8


def cluster(bench: Bench) -> Rows:
    from distributed import Client, LocalCluster

    corpus = bench.corpus("source")
    with bench.scratch() as scratch, ExitStack() as stack:
        cuts = corpus.starts[
            np.searchsorted(corpus.starts, np.linspace(0, corpus.size, SHARDS + 1))
        ]
        files = [scratch / f"{number}.bin" for number in range(SHARDS)]
        for path, (start, stop) in zip(files, pairwise(cuts), strict=True):
            corpus.data[start:stop].tofile(path)
        seconds, sets = [], []
        for workers in (2, 1):
            local = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                local_directory=str(scratch),
            )
            client = stack.enter_context(Client(stack.enter_context(local)))
            options = {"client": client, "shard_size": 1, "format": "file", "encoding": "raw"}
            directory = scratch / f"shards-{workers}"
            seconds.append(timed(partial(build, files, directory, **options))[0])
            sets.append(stack.enter_context(Shards(directory, client=client)))
        yield row("build, two workers", corpus.name, "s", seconds[0], "one worker", seconds[1])

        patterns = corpus.patterns(20_000, "checking shards")
        with bench.ours(corpus) as single:
            for shards in sets:
                require_same(shards.count_many(patterns), single.store.count_many(patterns))
        for method, run, size in (("count_many", timed, 15_000), ("count", each, 5)):
            sides = tuple(partial(run, getattr(shards, method)) for shards in sets)
            rounds = in_rounds(corpus.patterns(size * (ROUNDS + 1), f"shards {method}"))
            yield race(f"{method}, two workers", corpus, "one worker", sides, rounds)
