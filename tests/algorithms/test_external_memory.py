"""What sets the external algorithms apart from others that give the same result."""

import random
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from faulting import in_child

import suffixdb
from suffixdb.algorithms.builders import registry
from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.bwt_disk import Substrings

PROCESS = Path("/proc/self")
LENGTH = 12


def bytes_read():
    return int((PROCESS / "io").read_text().split()[1])


def writable_maps(folder):
    maps = [line.split() for line in (PROCESS / "maps").read_text().splitlines()]
    ranges = [one[0].split("-") for one in maps if "w" in one[1] and str(folder) in " ".join(one)]
    return sum(int(stop, 16) - int(start, 16) for start, stop in ranges)


@pytest.mark.skipif(not (PROCESS / "io").exists(), reason="the system does not count reads")
def test_bcr_ext_holds_nothing_for_each_string_and_streams_them_all_in_each_pass(tmp_path):
    def work(strings):
        def note(stage, done, total):
            held.append(tracemalloc.get_traced_memory()[0] + writable_maps(tmp_path))
            read.append(bytes_read())

        rng, held, read = random.Random(0), [], []
        collection = Collection.of(bytes(rng.choices(b"ACGT", k=LENGTH)) for _ in range(strings))
        builder = registry.choose("bcr-ext", Shape(0, 0, 0), 1 << 30)
        tracemalloc.start()
        next(builder.build(collection, 0, Workspace(directory=tmp_path, progress=note)))
        assert len(held) == LENGTH + 1
        assert max(held) < 200_000
        assert np.diff(read).min() > strings

    in_child(work, 100_000)


def test_one_string_is_inverted_in_few_passes_that_read_the_bwt_in_order(tmp_path, monkeypatch):
    def watched(substrings, rounds=Substrings.rounds):
        for record in rounds(substrings):
            state = substrings.c
            passes.append([state.heads[number].row for number in range(state.head_count)])
            yield record

    text, passes = bytes(random.Random(0).choices(b"ACGT", k=1 << 15)), []
    monkeypatch.setattr(Substrings, "rounds", watched)
    (tmp_path / "text").write_bytes(text)
    suffixdb.transform(tmp_path / "text", tmp_path / "bwt")
    suffixdb.invert(tmp_path / "bwt", tmp_path / "back", format="file", memory="20K")
    assert (tmp_path / "back").read_bytes() == text
    assert 15 <= len(passes) <= 3 * 15  # each reads n / log(n) rows
    assert all(rows == sorted(rows) and len(rows) <= len(text) // 15 for rows in passes)
