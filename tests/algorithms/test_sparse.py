import contextlib

import numpy as np
import pytest

from suffixdb.algorithms.parts import MemoryRecords, Part, PartWriter
from suffixdb.algorithms.sparse import open_sparse, write_sparse
from suffixdb.errors import CorruptStoreError

RNG = np.random.default_rng(2)
SETS = {
    "empty": ([], 1000),
    "nothing can be in it": ([], 0),
    "the last value": ([63], 64),
    "every value": (np.arange(6400), 6400),
    "even spread": (np.sort(RNG.integers(0, 1 << 28, 60_000)), 1 << 28),
    "two far clusters": (np.r_[0:5001, 9_000_000:9_005_000], 10_000_000),
    "repeats": (np.sort(RNG.integers(0, 40, 30_000)) * 1000, 50_000),
    "wider than 32 bits": (np.sort(RNG.integers(0, 1 << 61, 9)), 1 << 61),
    "uneven gaps": (np.cumsum(RNG.pareto(0.9, 20_000).astype(np.int64)), 1 << 26),
}


def written(values, universe, count=None):
    records = MemoryRecords()
    writer = PartWriter(records)
    count = len(values) if count is None else count
    writer.finish({"x": write_sparse(writer, "x", np.array_split(values, 3), count, universe)})
    return records


def opened(records):
    part = Part(records)
    return open_sparse(part, "x", part.head["x"])


@pytest.mark.parametrize("name", SETS)
def test_rank_and_select_agree_with_a_sorted_array(isa, name):
    values, universe = SETS[name]
    values = np.array(values, np.int64)
    sparse = opened(written(values, universe))
    assert np.array_equal(sparse.select(np.arange(len(values))), values)
    asked = np.r_[values - 1, values, values + 1, np.arange(3001) * (universe // 2999), universe]
    assert np.array_equal(sparse.rank(asked), values.searchsorted(asked))


@pytest.mark.parametrize(("values", "count"), [([2, 1], 2), ([10], 1), ([-1], 1), ([1], 2)])
def test_values_that_break_the_shape_are_refused(values, count):
    with pytest.raises(ValueError):
        written(np.array(values), 10, count)


def test_damage_gives_an_error_or_an_answer_in_range(isa):
    values, universe = np.r_[0:700, 90_000:90_700], 100_000
    rng = np.random.default_rng(3)
    for _ in range(200):
        records = written(values, universe)
        damaged = np.frombuffer(records.records["x", 0], np.uint8).copy()
        damaged[rng.integers(0, 600, 3)] = rng.integers(0, 256, 3)
        records.write("x", 0, damaged.data)
        sparse = opened(records)
        with contextlib.suppress(CorruptStoreError):
            assert sparse.select(np.arange(len(values))).max() < universe
        with contextlib.suppress(CorruptStoreError):
            assert sparse.rank(np.arange(0, universe, 50)).max() <= len(values)
