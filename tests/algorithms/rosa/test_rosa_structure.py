import random
from collections import Counter

import naive
import numpy as np
import pytest

from suffixdb.algorithms.indexes.registry import index_kind
from suffixdb.algorithms.rosa.codes import code_lengths
from suffixdb.algorithms.rosa.condensed import open_condensed
from suffixdb.algorithms.sparse import open_sparse

EXAMPLE = b"she#sells#shells"


@pytest.fixture
def example(build):
    return build([EXAMPLE], 3)


def blocks_of(built):
    return built.index.entries("blocks", 0, built.index.table_size("blocks"))


def ones(sparse):
    return sparse.select(np.arange(sparse.count)).tolist()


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
    bf, bl, cl = open_condensed(example.part, "")
    assert naive.bwt_text(cl.read_block(0)[0]) == "s#lelshe$#"
    assert "".join("sss#lleellssheh$#"[row] for row in ones(bl)) == "s#lelshe$#"
    assert "".join(str(int(row in ones(bl))) for row in range(17)) == "10011010101011011"
    assert "".join(str(int(row in ones(bf))) for row in range(17)) == "11110110101010010"
    assert dict(zip(naive.bwt_text(cl.alphabet), cl.counts, strict=True)) == Counter("s#lelshe$#")


def test_the_papers_block_map_is_stored_without_its_two_terminal_blocks(example):
    bm, sums, singles = (
        ones(open_sparse(example.part, name, example.part.head[name]))
        for name in ("bm", "min_depth", "singles")
    )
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
