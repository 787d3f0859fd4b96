"""The coded copy of the text."""

import random

import numpy as np
import pytest
from segments import GENOME, PROSE

TEXTS = {
    "prose": (PROSE, 0.85),
    "dna": (GENOME * 3, 0.3),
    "noise": (random.Random(1).randbytes(100_000), 1.1),
    "one byte": (b"a" * 600_000, 0.1),
}


@pytest.mark.parametrize("name", TEXTS)
def test_it_is_small_and_any_stretch_comes_back_from_one_record(build, name):
    text, most = TEXTS[name]
    built, rng = build([text], 4096), random.Random(2)
    records, size = built.part.shapes["text"]
    assert records > 1 and size < most * len(text)

    def read(start, stop):
        return built.reopen().extract(np.zeros(1, np.uint32), np.array([start]), np.array([stop]))

    assert read(0, len(text)) == text
    spans = [(start, start + 1024) for start in rng.sample(range(len(text) - 1024), 150)]
    for start, stop in [*spans, (len(text) - 1, len(text))]:
        assert read(start, stop) == text[start:stop]
        assert [column for column, _ in built.part.fetched()].count("text") == 1
