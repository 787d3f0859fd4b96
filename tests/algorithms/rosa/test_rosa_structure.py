import random

import naive
import numpy as np
import pytest
from memory import peak_memory

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.indexes.registry import index_kind
from suffixdb.algorithms.parts import PartWriter
from suffixdb.algorithms.rosa.codes import code_lengths
from suffixdb.algorithms.workspace import Workspace

EXAMPLE = b"she#sells#shells"


@pytest.fixture
def example(build):
    return build([EXAMPLE], 3)


def blocks_of(built):
    return built.index.entries("blocks", 0, built.index.table_size("blocks"))


def read_sparse(data, count, universe):
    """A sparse bitvector's values and the bytes after it, as docs/internals/rosa.md has them."""
    width = max((universe // max(count, 1)).bit_length() - 1, 0)
    buckets = ((universe - 1) >> width) + 1
    high_at = (4 * (count // 128 + buckets // 128 + 4) + 7) // 8 * 8
    low_at = high_at + (count + buckets + 63) // 64 * 8
    high, low = (int.from_bytes(data[at:], "little") for at in (high_at, low_at))
    set_bits = [bit for bit in range(count + buckets) if high >> bit & 1]
    values = [(bit - i << width) + (low >> i * width) % 2**width for i, bit in enumerate(set_bits)]
    return values, data[low_at + (count * width + 63) // 64 * 8 + 8 :]


def ones(built, column):
    values, rest = read_sparse(built.records.read(column, 0), *built.part.head[column])
    assert not rest
    return values


def test_the_papers_blocks_hold_its_suffix_array(example):
    pointers = [pointer for block in blocks_of(example) for pointer in block["pointers"]]
    assert pointers == [16, 3, 9, 2, 12, 5, 1, 11, 13, 6, 14, 7, 15, 8, 4, 0, 10]
    assert "".join((EXAMPLE.decode() + "$")[at - 1] for at in pointers) == "seshhssseellll#$#"


def test_the_papers_blocks_have_its_kinds_and_reductions(example):
    blocks = blocks_of(example)
    found = {"singleton": {}, "irreducible": {}, "reducible": {}}
    for block in blocks:
        found[block["kind"]][block["prefix"]] = (
            block["pointers"]
            if block["host"] is None
            else (blocks[block["host"]]["prefix"], block["delta_x"], block["delta_d"])
        )
    assert found == {
        "singleton": {"$": [16], "s$": [15], "s#": [8], "se": [4]},
        "irreducible": {"#": [3, 9], "e": [2, 12, 5], "sh": [0, 10]},
        "reducible": {"h": ("sh", 0, 1), "ll": ("e", 1, 1), "ls": ("e", 1, 2)},
    }
    summary = example.index.summary()
    assert [summary[f"{kind}_share"] for kind in found] == [4 / 17, 7 / 17, 6 / 17]
    assert summary["size_histogram"] == {"1": 4, "2-3": 6}


def test_the_papers_condensed_bwt_is_stored(example):
    bf, bl = ones(example, "bf"), ones(example, "bl")
    assert "".join(str(int(row in bf)) for row in range(17)) == "11110110101010010"
    assert bl == ["10011010101011011"[:row].count("1") for row in bf]
    data, cl = example.records.read("cl", 0), {}
    for symbol, count in enumerate(example.part.head["counts"]):
        if count:
            places, data = read_sparse(data, count, len(bl) - 1)
            cl |= dict.fromkeys(places, symbol)
    assert naive.bwt_text(cl[place] for place in range(len(cl))) == "s#lelshe$#"


def test_the_papers_block_map_is_stored_without_its_two_terminal_blocks(example):
    bm, sums, singles = (ones(example, name) for name in ("bm", "min_depth", "singles"))
    # Reversed prefixes by mark: none, #, #s, e, es, h and hs, none, ll, none, sl.
    assert "".join("0" * blocks + "1" for blocks in np.diff([0, *bm])) == "101010101001101101"
    assert np.diff(sums).tolist() == [0, 1, 2, 1, 2, 1, 0, 2, 0, 2]
    assert singles == [1, 3]
    assert example.part.column("singletons").array(np.uint32).tolist() == [13, 8, 14, 4]


@pytest.mark.parametrize(
    ("pattern", "count", "read"),
    [
        (b"s", 5, []),
        (b"sh", 2, []),
        (b"say", 0, []),
        (b"she", 2, ["blocks", "text"]),
        (b"shy", 0, ["blocks", "text"]),
        (b"sells", 1, ["text"]),
        (b"lls#", 1, ["blocks", "text"]),
    ],
)
def test_the_papers_searches_read_what_it_says(example, pattern, count, read):
    assert example.accesses("count", pattern) == read
    assert example.index.count(pattern) == count


@pytest.mark.parametrize("block", [2, 5, 40])
def test_blocks_are_the_largest_subtrees_that_fit_and_reduce_when_they_can(build, block):
    rng = random.Random(block)
    strings = [bytes(rng.choices(b"abc", k=rng.randrange(60))) for _ in range(9)] * 2
    numbered, bwt = dict(enumerate(strings)), naive.bwt(strings)
    blocks = blocks_of(build(strings, block))
    for found in (found for found in blocks if not found["terminal"]):
        prefix = found["prefix"].encode()
        assert found["size"] == len(naive.locate(numbered, prefix)) <= block
        assert len(naive.locate(numbered, prefix[:-1])) > block
        before = set(bwt[found["row"] : found["row"] + found["size"]])
        reducible = found["size"] > 1 and len(before) == 1 and before != {0}
        assert (found["kind"] == "reducible") == reducible
        assert not reducible or blocks[found["host"]]["kind"] == "irreducible"


def test_many_identical_strings_make_no_singletons_and_little_resident_data(build):
    string = b"a string that is there many times"
    built = build([string] * 5000, 512)
    summary = built.index.summary()
    assert summary["singleton_blocks"] == 0
    assert summary["reducible_share"] > 0.85
    assert summary["resident_bytes"] < 8000
    assert built.accesses("rows", string) == []
    assert built.locate(b"many", ordered=True) == [(i, 23) for i in range(5000)]


def test_a_long_run_of_one_byte_keeps_its_singletons_on_disk(build):
    size = 200_000
    built = build([b"a" * size + b"b"], 64)
    assert built.index.summary()["resident_bytes"] < 4 * size
    assert built.accesses("rows", b"a" * 150_000) == []
    assert built.index.rows(b"a" * 150_000) == (1, 50_002)
    assert built.accesses("rows", b"a" * 500 + b"bb") == ["singletons"]
    assert built.locate(b"a" * 500 + b"b") == [(0, size - 500)]


def test_a_long_chain_of_reductions_is_cut_so_that_records_stay_small(build):
    built = build([b"a" * 60_000 + b"b" + b"c" * 9] * 2, 8)
    assert built.index.summary()["reducible_share"] > 0.99
    assert max(map(len, built.records.records.values())) < 100_000
    for size in range(1, 60_000, 1999):
        assert built.locate(b"a" * size + b"bc") == [(0, 60_000 - size), (1, 60_000 - size)]


def test_a_build_is_repeatable_and_reports_its_progress(build):
    strings = naive.awkward_collections()["reads"]
    steps = []
    watched = build(strings, 8, memory=1 << 20, progress=lambda *step: steps.append(step[1:]))
    assert watched.records.records == build(strings, 8).records.records
    assert steps == sorted(steps)
    assert steps[-1][0] == steps[-1][1]


def test_versions_of_one_text_get_short_pointers(build, isa):
    rng = random.Random(6)
    base = rng.randbytes(9000)
    strings = [bytearray(base) for _ in range(12)]
    for string in strings:
        for at in rng.sample(range(8900), 9):
            string[at : at + 1] = rng.randbytes(rng.randrange(3))
    strings = [bytes(string) for string in strings]
    built = build(strings, 4096)
    assert built.index.summary()["bits_per_pointer"] < 12  # 17 in full
    for pattern in (base[at : at + size] for at in range(0, 8900, 99) for size in (1, 30)):
        assert sorted(built.locate(pattern)) == naive.locate(dict(enumerate(strings)), pattern)


class Discard:
    def write(self, column, number, payload):
        pass


@pytest.mark.parametrize(
    "strings", [[b"a" * 2_000_000 + b"b"], [b"", b""] * 500_000], ids=["a run", "empty strings"]
)
def test_a_build_stays_within_the_memory_it_asks_for(strings):
    kind, collection = index_kind("rosa"), Collection.of(strings)
    writer = PartWriter(Discard())
    peak = peak_memory(lambda: kind.build(collection, kind.options(), writer, Workspace()))
    unseen = collection.rows // 4  # what the sorter allocates in C
    needed = kind.memory_needed(collection.rows, collection.strings, kind.options())
    assert 4 * collection.rows < peak <= needed - unseen


def test_a_code_for_very_uneven_uses_is_complete_and_short():
    lengths = code_lengths(np.array([1 << shift for shift in range(40)] + [0] * 249))
    assert max(lengths) <= 12
    assert sum(2.0**-length for length in lengths) == 1


def test_options_have_a_default_and_take_any_integer_type():
    assert index_kind("rosa").options() == {"block": 4096}
    assert type(index_kind("rosa").options(block=np.int64(7))["block"]) is int


@pytest.mark.parametrize(
    ("given", "error", "named"),
    [
        ({"k": 3}, TypeError, "'k'"),
        ({"block": "4096"}, TypeError, "block"),
        ({"block": True}, TypeError, "block"),
        ({"block": 0}, ValueError, "block"),
        ({"block": 65537}, ValueError, "65536"),
    ],
)
def test_a_bad_option_is_named(given, error, named):
    with pytest.raises(error, match=named):
        index_kind("rosa").options(**given)


def test_an_unknown_table_is_named(example):
    with pytest.raises(ValueError, match="groups"):
        example.index.entries("groups", 0, 1)
