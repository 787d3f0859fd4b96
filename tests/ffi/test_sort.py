import itertools
import random

import naive
import numpy as np
import pytest
from pydivsufsort import divsufsort

from suffixdb.algorithms.collection import Collection
from suffixdb.ffi import runtime
from suffixdb.ffi.sort import MAX_ROWS, bwt_batches, suffix_array, suffix_array_of_integers


def sort(strings):
    collection = Collection.of(strings)
    return suffix_array(collection.text, collection.ends)


def brute_force(strings):
    starts = [0, *itertools.accumulate(len(string) + 1 for string in strings)]
    return [starts[i] + at for i, at in naive.sorted_suffixes(strings)]


def peer(symbols):
    """pydivsufsort on integers: it sorts their big-endian bytes, and whole symbols are kept."""
    order = divsufsort(np.asarray(symbols).astype(">u4").view(np.uint8))
    return order[order % 4 == 0] // 4


def numbered_markers(collection):
    symbols = collection.text.astype(np.int32) + collection.strings
    symbols[collection.ends] = np.arange(collection.strings)
    return symbols


def fibonacci_word(length):
    shorter, longer = b"a", b"ab"
    while len(longer) < length:
        shorter, longer = longer, longer + shorter
    return longer


def zigzag(rng, length, values):
    """Every other position is LMS, on two levels, which leaves no room for bucket tables."""
    floors = itertools.cycle([1, 170, 85, 170])
    return bytes(next(floors) + rng.randrange(values) for _ in range(length))


def large_collections():
    rng = random.Random(11)

    def draw(alphabet, length):
        return bytes(rng.choices(alphabet, k=length))

    words = [draw(b"etaoinshr", rng.randint(1, 9)) for _ in range(300)]
    genome, noise = draw(b"ACGT", 20_000), rng.randbytes(20_000)
    slopes = [bytes(sorted(draw(b"abc", rng.randint(8, 40)))) for _ in range(400)]
    return {
        "words": [b" ".join(rng.choices(words, k=600)) for _ in range(20)],
        "reads": [genome[at : at + 100] for at in rng.choices(range(len(genome)), k=800)],
        "noise": [rng.randbytes(50_000)],
        "noise without zero bytes": [noise.replace(b"\0", b"")],
        "noise partly repeated": [noise + noise[:5000], noise[9000:12_000]],
        "noise repeated": [noise * 3],
        "all equal": [b"a" * 50_000],
        "all zero": [bytes(20_000), bytes(20_001), bytes(3)],
        "periodic": [b"ab" * 10_000, b"abc" * 7000, b"ba" * 10_000],
        "fibonacci": [fibonacci_word(40_000)],
        "identical strings": [b"mississippi"] * 4000,
        "empty strings": [b""] * 30_000,
        "tiny strings": [draw(b"\0a\xff", rng.randrange(3)) for _ in range(20_000)],
        "zeros before markers": [draw(b"\0\1\xff", 9) + bytes(i % 13) for i in range(4000)],
        "long substrings": [b"".join(rng.choices(slopes, k=30)) for _ in range(80)],
        "growing runs": [b"".join(b"a" * run + b"b" for run in range(300))],
        "repeats of many lengths": [b"x".join(b"ab" * rng.randrange(90) for _ in range(500))],
        "narrow zigzag": [zigzag(rng, 40_000, 8)],
        "wide zigzag": [zigzag(rng, 20_000, 85) * 2],
    }


LARGE = large_collections()


@pytest.mark.parametrize("name", naive.awkward_collections())
def test_awkward_collections_sort_as_by_brute_force(name):
    strings = naive.awkward_collections()[name]
    assert sort(strings).tolist() == brute_force(strings)


def test_every_short_collection_sorts_as_by_brute_force():
    for length in range(8):
        for text in itertools.product(b"\0a|", repeat=length):
            strings = bytes(text).split(b"|")
            assert sort(strings).tolist() == brute_force(strings), strings


@pytest.mark.parametrize("alphabet", [b"ab|", b"\0\0\1|", b"aaaaaaab", b"\0\xfe\xff" * 9 + b"|"])
def test_lengths_around_word_boundaries_sort_as_by_brute_force(alphabet, isa):
    rng = random.Random(3)
    for length in range(1, 270):
        strings = bytes(rng.choices(alphabet, k=length)).split(b"|")
        assert sort(strings).tolist() == brute_force(strings), strings


@pytest.mark.parametrize("name", LARGE)
def test_large_collections_agree_with_pydivsufsort(name, isa):
    collection = Collection.of(LARGE[name])
    symbols = numbered_markers(collection)
    expected = peer(symbols)
    assert np.array_equal(suffix_array(collection.text, collection.ends), expected)
    assert np.array_equal(suffix_array_of_integers(symbols, collection.strings + 256), expected)

    bwt = np.maximum(symbols[expected - 1] - collection.strings + 1, 0)
    ((found, sampled, _),) = bwt_batches(collection.text, collection.ends, 0)
    assert np.array_equal(found, bwt)
    assert len(sampled) == 0

    lengths = collection.lengths()
    offsets = np.arange(collection.rows) - np.repeat(collection.ends - lengths, lengths + 1)
    ((found, sampled, samples),) = bwt_batches(collection.text, collection.ends, 13)
    assert np.array_equal(found, bwt)
    assert np.array_equal(sampled, np.flatnonzero(offsets[expected] % 13 == 0))
    assert np.array_equal(np.flatnonzero(offsets % 13 == 0)[samples], expected[sampled])


def test_the_published_suffix_array():
    expected = [16, 3, 9, 2, 12, 5, 1, 11, 13, 6, 14, 7, 15, 8, 4, 0, 10]
    assert sort([b"she#sells#shells"]).tolist() == expected


@pytest.mark.parametrize("alphabet", [1, 2, 3, 10, 1000])
def test_integers_sort_as_by_brute_force(alphabet):
    rng = random.Random(alphabet)
    for length in range(200):
        text = rng.choices(range(alphabet), k=length) * rng.choice([1, 1, 2, 3])
        expected = sorted(range(len(text)), key=lambda at, text=text: text[at:])
        assert suffix_array_of_integers(np.array(text, np.int32), alphabet).tolist() == expected


def test_no_strings_have_no_suffixes():
    assert len(sort([])) == 0


@pytest.mark.parametrize("ends", [[], [1], [3, 1], [1, 1, 3], [0, 3], [-1, 3], [1, 4], [1, 3, 3]])
def test_ends_that_do_not_describe_the_text_are_refused(ends):
    with pytest.raises(ValueError, match="do not fit"):
        suffix_array(np.frombuffer(b"a\0b\0", np.uint8), np.array(ends, np.int64))


@pytest.mark.parametrize("symbol", [-1, 3])
def test_integers_outside_the_alphabet_are_refused(symbol):
    with pytest.raises(ValueError, match="do not fit"):
        suffix_array_of_integers(np.array([0, symbol, 2], np.int32), 3)


def test_too_many_rows_are_refused():
    with pytest.raises(ValueError, match="at once"):
        suffix_array(np.broadcast_to(np.uint8(0), MAX_ROWS + 1), np.array([MAX_ROWS]))
    with pytest.raises(ValueError, match="at once"):
        suffix_array_of_integers(np.broadcast_to(np.int32(0), MAX_ROWS + 1), 1)


@pytest.mark.parametrize("values", [4, 256])
def test_an_interrupted_sort_raises_and_the_next_one_works(values):
    text = np.random.default_rng(5).integers(values, size=4_000_000, dtype=np.uint8).tobytes()

    def interrupt():
        raise KeyboardInterrupt

    runtime.set_checkpoint(interrupt)
    try:
        with pytest.raises(KeyboardInterrupt):
            sort([text])
    finally:
        runtime.set_checkpoint(None)
    assert sort([b"banana"]).tolist() == brute_force([b"banana"])
