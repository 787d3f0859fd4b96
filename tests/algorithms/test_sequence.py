import numpy as np
import pytest

from suffixdb.algorithms.collection import Rows
from suffixdb.algorithms.layout import open_layout, write_layout
from suffixdb.algorithms.parts import MemoryRecords, Part, PartWriter
from suffixdb.algorithms.sequence import SequenceWriter, open_sequence
from suffixdb.algorithms.workspace import Workspace, in_turns

RNG = np.random.default_rng(1)
# Weights that grow like this give a code about as deep as a block can have.
STEEP = np.repeat(np.arange(40), [max(1, int(2.303 ** (i // 3 - 1))) for i in range(40)])
SEQUENCES = {
    "one symbol": np.array([7]),
    "a whole block of one symbol": np.full(65536, 256),
    "a whole record": RNG.integers(0, 5, 8 * 65536),
    "every symbol": RNG.integers(0, 257, 300_000),
    "skewed": np.minimum(RNG.geometric(0.2, 140_000), 256),
    "steep": RNG.permutation(STEEP),
    "symbols that some blocks lack": np.sort(RNG.integers(0, 30, 200_000)),
    "short runs": np.repeat(RNG.integers(0, 9, 30_000), RNG.geometric(0.25, 30_000)),
    "runs of any length": np.repeat(RNG.integers(0, 40, 900), RNG.zipf(1.3, 900) % 3000),
    "runs between noise": np.repeat(RNG.integers(0, 4, 9000), np.tile([1] * 290 + [700] * 10, 30)),
}
both_kinds = pytest.mark.parametrize("is_small", [False, True])


def stored(symbols, sampled, batch, is_small, threads=1):
    samples = np.arange(len(sampled), dtype=np.uint32)[::-1].copy()
    batches = []
    for start in range(0, len(symbols), batch):
        among = (sampled >= start) & (sampled < start + batch)
        some = symbols[start : start + batch].astype(np.uint16)
        batches.append(Rows(some, (sampled[among] - start).astype(np.uint32), samples[among]))
    records = MemoryRecords()
    writer = PartWriter(records)
    alphabet = np.unique(symbols).tolist()
    sequence = SequenceWriter(alphabet, len(sampled), is_small)
    writer.finish({"x": sequence.write(writer, "x", batches, Workspace(threads=threads))})
    part = Part(records)
    return open_sequence(part, "x", part.head["x"], is_small)


@pytest.mark.parametrize("name", SEQUENCES)
@pytest.mark.parametrize(("share", "batch"), [(0, 1 << 20), (0.03, 50_001), (1, 270_000)])
@both_kinds
def test_blocks_decode_to_what_was_written(isa, is_small, name, share, batch):
    symbols = SEQUENCES[name]
    sampled = np.flatnonzero(np.random.default_rng(2).random(len(symbols)) < share)
    wavelet = stored(symbols, sampled, batch, is_small)
    blocks = [wavelet.read_block(block) for block in range(wavelet.blocks)]
    assert np.array_equal(np.concatenate([block[0] for block in blocks]), symbols)
    rows = np.concatenate([block[1] + 65536 * i for i, block in enumerate(blocks)])
    assert np.array_equal(rows, sampled)
    samples = np.concatenate([block[2] for block in blocks])
    assert np.array_equal(samples, np.arange(len(sampled))[::-1])


@pytest.mark.parametrize("name", SEQUENCES)
@both_kinds
def test_rank_counts_smaller_symbols_and_earlier_equal_ones(isa, is_small, name):
    symbols = SEQUENCES[name]
    wavelet = stored(symbols, np.empty(0, int), 1 << 20, is_small, threads=2)
    rng = np.random.default_rng(3)
    lows = np.append(rng.integers(0, len(symbols) + 1, 2000), [0, len(symbols)])
    highs = np.minimum(lows + rng.choice([0, 1, 300, 100_000], len(lows)), len(symbols))
    for symbol in {0, 7, 29, 256, *rng.choice(symbols, 5).tolist()}:
        ranks = np.append(0, np.cumsum(symbols == symbol)) + (symbols < symbol).sum()
        ends = lows.astype(np.uint32), highs.astype(np.uint32)
        wavelet.extend(np.full(len(lows), symbol, np.uint16), *ends)
        assert np.array_equal(ends, (ranks[lows], ranks[highs]))


@pytest.mark.parametrize("threads", [1, 3])
def test_threads_that_take_turns_keep_the_order_and_pass_on_a_failure(threads):
    def failing():
        yield from range(200)
        raise KeyError

    assert list(in_turns(str, iter(range(200)), threads, 8)) == list(map(str, range(200)))
    with pytest.raises(KeyError):
        list(in_turns(str, failing(), threads, 8))


@pytest.mark.parametrize("rate", [1, 3, 32])
@pytest.mark.parametrize(
    "lengths", [[0], [5] * 9, [0, 0, 4000, 0, 1, 31, 32, 33], RNG.integers(0, 3, 140_000).tolist()]
)
def test_a_layout_finds_the_string_and_offset_of_every_position(rate, lengths):
    records = MemoryRecords()
    writer = PartWriter(records)
    writer.finish({"layout": write_layout(writer, np.array(lengths), rate)})
    part = Part(records)
    layout = open_layout(part, part.head["layout"])
    places, start = {}, 0
    for string, length in enumerate(lengths):
        places.update({start + offset: (string, offset) for offset in range(length + 1)})
        start += (length // rate + 1) * rate
    strings, offsets = layout.places(np.array(list(places), np.uint32))
    assert list(zip(strings.tolist(), offsets.tolist(), strict=True)) == list(places.values())
    assert layout.spans(np.arange(len(lengths), dtype=np.uint32))[1].tolist() == lengths
