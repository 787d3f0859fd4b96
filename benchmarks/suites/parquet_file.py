"""A Parquet file beside the same records from Python."""

from statistics import median

import suffixdb
from benchmarks.bench import Bench
from benchmarks.engines import timed
from benchmarks.measure import WRONG, Rows, row


def parquet_file(bench: Bench) -> Rows:
    import pyarrow as pa
    from pyarrow import parquet

    corpus = bench.corpus("english")
    records = [
        suffixdb.Record(text, f"doc-{id}", {"tenant": id % 100, "day": id // 1000})
        for id, text in enumerate(corpus.documents())
    ]
    table = pa.Table.from_pylist(
        [{"name": name, "text": text, **meta} for text, name, meta in records]
    )
    times: dict[str, list[float]] = {"add_file": [], "add_many": []}
    answers = []
    with bench.scratch() as scratch:
        parquet.write_table(table, file := scratch / "english.parquet")
        for number, call in enumerate([*times] * 3):
            with suffixdb.open(scratch / f"{number}.sdb", threads=2) as store:
                given = file if call == "add_file" else records
                times[call].append(timed(getattr(store, call), given)[0])
                some = store.ids()[::97]
                answers.append((len(store), store.describe_many(some), store.get_many(some)))
    failure = None if answers.count(answers[0]) == len(answers) else WRONG
    ours, theirs = map(median, times.values())
    yield row("add_file, Parquet", corpus.name, "s", ours, "add_many", theirs, failure=failure)
