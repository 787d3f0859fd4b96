import random

import naive
import numpy as np
import pytest
from memory import peak_memory

from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.builders.sort import SortBuilder
from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.sort import MAX_ROWS


def build(strings, rate):
    """The symbols, and the (row, number) of each sample."""
    symbols, samples = [], []
    for rows in SortBuilder().build(Collection.of(strings), rate, Workspace()):
        samples += zip((rows.sampled + len(symbols)).tolist(), rows.samples.tolist(), strict=True)
        symbols += rows.symbols.tolist()
    return symbols, samples


@pytest.mark.parametrize("rate", [0, 1, 2, 3, 32, 100, 2**40])
@pytest.mark.parametrize("name", naive.awkward_collections())
def test_rows_match_the_naive_model(name, rate, isa):
    strings = naive.awkward_collections()[name]
    assert build(strings, rate) == (
        naive.bwt(strings),
        naive.samples(strings, rate) if rate else [],
    )


@pytest.mark.parametrize(
    ("strings", "expected"),
    [
        ([b"mississippi"], "ipssm$pissii"),
        ([b"TGCCAAC", b"AGAGCTC", b"GTCGCTT"], "CCTCA$GATCGTGGATAC$TCG$C"),
        ([b"she#sells#shells"], "seshhssseellll#$#"),
        ([b"she#sells#shells"[::-1]], "sss#lleellssheh$#"),
        ([b"acacacracaca"], "accr$ccaaaaac"),
    ],
)
def test_the_published_transforms(strings, expected):
    assert naive.bwt_text(build(strings, 4)[0]) == expected


@pytest.mark.parametrize("alphabet", [b"ACGT", b"\0\1\xff"])
def test_rows_continue_across_batches(alphabet, monkeypatch):
    monkeypatch.setattr("suffixdb.ffi.sort._BATCH_ROWS", 1000)
    rng = random.Random(2)
    strings = [bytes(rng.choices(alphabet, k=rng.randrange(60))) for _ in range(300)]
    assert len(list(SortBuilder().build(Collection.of(strings), 7, Workspace()))) > 1
    assert build(strings, 7) == (naive.bwt(strings), naive.samples(strings, 7))


def test_no_strings_give_no_rows():
    assert build([], 32) == ([], [])


def test_a_negative_rate_is_refused():
    with pytest.raises(ValueError, match="sample rate"):
        build([b"a"], -1)


@pytest.mark.parametrize("length", [200, 50_000, 1_000_000])
def test_the_arrays_of_a_build_fit_the_memory_it_asks_for(length):
    collection = Collection.of([np.random.default_rng(1).bytes(length)])
    builder, workspace = SortBuilder(), Workspace()
    rows = length + 1

    def work():
        assert sum(len(batch.symbols) for batch in builder.build(collection, 1, workspace)) == rows

    peak = peak_memory(work)
    assert 4 * rows < peak <= builder.memory_needed(Shape(rows, 1, length)) < 2 * peak + 8192


def test_it_objects_only_to_more_rows_than_it_can_sort():
    assert SortBuilder().objection(Shape(MAX_ROWS, 1, MAX_ROWS - 1)) is None
    assert "blockwise" in SortBuilder().objection(Shape(MAX_ROWS + 1, 1, MAX_ROWS))
