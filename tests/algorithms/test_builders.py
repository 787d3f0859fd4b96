"""Every builder gives the rows and samples that sorting the suffixes by hand gives."""

import os
import random

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from suffixdb.algorithms.builders import registry
from suffixdb.algorithms.builders import text as texts
from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.bwt_disk import blockwise
from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.workspace import Workspace
from suffixdb.errors import MemoryBudgetError

IN_PASSES = ["bcr", "bcr-ext", "blockwise"]
AWKWARD = naive.awkward_collections()
GIGABYTE = 1 << 30


def builder(method):
    return registry.choose(method, Shape(0, 0, 0), GIGABYTE)


def build(method, strings, rate, **workspace):
    """The symbols, and (row, number) of each sample."""
    symbols, samples = [], []
    for rows in builder(method).build(Collection.of(strings), rate, Workspace(**workspace)):
        assert [part.dtype for part in rows] == [np.uint16, np.uint32, np.uint32]
        sampled = (rows.sampled + len(symbols)).tolist()
        samples += zip(sampled, rows.samples.tolist(), strict=True)
        symbols += rows.symbols.tolist()
    return symbols, samples


def expected(strings, rate):
    return naive.bwt(strings), naive.samples(strings, rate) if rate else []


def open_files():
    return len(os.listdir("/proc/self/fd"))


@pytest.mark.parametrize("method", IN_PASSES)
def test_gives_the_bwts_printed_in_the_papers(method):
    for strings, bwt in [
        ([b"TGCCAAC", b"AGAGCTC", b"GTCGCTT"], "CCTCA$GATCGTGGATAC$TCG$C"),
        ([b"mississippi"], "ipssm$pissii"),
        ([b"she#sells#shells"], "seshhssseellll#$#"),
        ([b"acacacracaca"], "accr$ccaaaaac"),
    ]:
        assert naive.bwt_text(build(method, strings, 0, memory=1)[0]) == bwt


@pytest.mark.parametrize("method", IN_PASSES)
def test_no_strings_give_no_rows(method):
    assert build(method, [], 4) == ([], [])


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("method", IN_PASSES)
def test_matches_brute_force_on_awkward_collections(method, name, isa):
    strings = AWKWARD[name]
    for rate, memory in [(3, 700), (0, GIGABYTE)]:
        assert build(method, strings, rate, memory=memory) == expected(strings, rate)


@pytest.mark.parametrize("method", IN_PASSES)
@settings(max_examples=60)
@given(
    strings=st.lists(st.text("\0ab", max_size=40).map(str.encode), max_size=6),
    rate=st.sampled_from([0, 1, 2, 7, 1000]),
    memory=st.sampled_from([1, 200, 500]),
)
def test_matches_brute_force_on_any_collection(method, strings, rate, memory):
    assert build(method, strings, rate, memory=memory) == expected(strings, rate)


def long_texts():
    rng = random.Random(3)
    noise = rng.randbytes(40_000)
    dna = bytes(rng.choices(b"ACGT", k=30_000))
    return {
        # More than 65,535 old suffixes fall in one gap.
        "one repeated byte": [b"a" * 200_000],
        "periodic": [b"abaab" * 20_000],
        "two copies of noise": [noise + noise],
        "two copies of DNA": [dna + dna],
        "every byte in many strings": [rng.randbytes(rng.randrange(3000)) for _ in range(60)],
        "mostly empty strings": [b"", b"", b"x", b""] * 8000,
    }


LONG = long_texts()


@pytest.mark.parametrize("name", LONG)
@pytest.mark.parametrize("threads", [1, 3])
def test_blockwise_matches_sort_over_many_windows_and_batches(name, threads, monkeypatch):
    monkeypatch.setattr(texts, "WINDOW", 20_000)
    monkeypatch.setattr(blockwise, "BATCH_ROWS", 7001)
    built = build("blockwise", LONG[name], 32, memory=120_000, threads=threads)
    assert built == build("sort", LONG[name], 32)


@pytest.mark.parametrize("letters", [1, 4, 31, 32, 255, 256])
@pytest.mark.parametrize("method", ["bcr", "bcr-ext"])
def test_bcr_matches_sort_past_its_buffers_with_any_alphabet(method, letters):
    rng = random.Random(letters)
    alphabet = range(256 - letters, 256)
    strings = [bytes(rng.choices(alphabet, k=rng.randrange(30))) for _ in range(9000)]
    assert build(method, strings, 8) == build("sort", strings, 8)


@pytest.mark.parametrize("method", IN_PASSES)
def test_progress_rises_to_its_total(method):
    calls = []
    build(method, AWKWARD["reads"], 0, memory=2000, progress=lambda *call: calls.append(call))
    done = [call[1] for call in calls]
    assert len(set(done)) > 5
    assert done == sorted(done)
    assert done[-1] == calls[-1][2] == Collection.of(AWKWARD["reads"]).rows


@pytest.mark.parametrize("method", IN_PASSES)
def test_an_interrupted_build_leaves_no_scratch_files(method, tmp_path):
    def interrupt(stage, done, total):
        if done > total // 2:
            raise KeyboardInterrupt

    before = open_files()
    with pytest.raises(KeyboardInterrupt):
        build(method, AWKWARD["reads"], 4, memory=2000, directory=tmp_path, progress=interrupt)
    assert open_files() == before
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("shape", "memory", "method"),
    [
        (Shape(12, 1, 11), GIGABYTE, "sort"),
        (Shape(101 * 10**6, 10**6, 100), GIGABYTE, "sort"),
        (Shape(101 * 10**6, 10**6, 100), 128 << 20, "bcr"),
        (Shape(101 * 10**9, 10**9, 100), GIGABYTE, "bcr-ext"),
        (Shape(200 * 10**6, 1, 200 * 10**6 - 1), 256 << 20, "blockwise"),
        (Shape(5 * 10**9, 24, 250 * 10**6), 64 * GIGABYTE, "blockwise"),
        (Shape(10**6, 1, 10**6 - 1), 0, "blockwise"),
    ],
)
def test_auto_chooses_by_shape_and_memory(shape, memory, method):
    assert registry.choose("auto", shape, memory) is builder(method)


@pytest.mark.parametrize("method", ["bcr", "bcr-ext"])
def test_bcr_refuses_one_long_string_and_names_the_better_choice(method):
    with pytest.raises(ValueError, match="blockwise"):
        registry.choose(method, Shape(100_001, 1, 100_000), GIGABYTE)


def test_a_method_that_cannot_fit_gives_the_amount():
    with pytest.raises(MemoryBudgetError, match="16,000,000 bytes"):
        registry.choose("bcr", Shape(101 * 10**6, 10**6, 100), 1 << 20)


def test_an_unknown_method_lists_the_known_ones():
    with pytest.raises(ValueError, match="auto, sort, bcr, bcr-ext, blockwise"):
        registry.choose("quick", Shape(1, 1, 0), GIGABYTE)
