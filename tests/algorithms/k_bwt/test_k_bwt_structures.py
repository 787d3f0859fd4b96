"""Each structure of the index against the paper's example and against a plain sort."""

import random
from collections import Counter
from itertools import groupby, product

import naive
import numpy as np
import pytest
from naive_k_bwt import LF_METHODS, indexed, k_bwt, k_order, stored

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.k_bwt.transform import invert, transform
from suffixdb.algorithms.parts import Part
from suffixdb.algorithms.sequence import open_sequence

EXAMPLE = [b"acacacracaca"]
AWKWARD = naive.awkward_collections()


def column(index, table, name):
    return [entry[name] for entry in index.entries(table, 0, index.table_size(table))]


def sequence(part, name):
    return naive.bwt_text(open_sequence(part, name, part.head[name]).read_block(0)[0])


def group_bits(part, name, rows):
    bits = np.unpackbits(part.column(name).array(np.uint8, start=64), bitorder="little")
    return "".join(map(str, bits[:rows]))


@pytest.mark.parametrize(
    ("k", "symbols", "groups"),
    [
        (2, "ac$ccrcaaaaac", "1110000100011"),
        (3, "ac$crccaaaaac", "1110001110011"),
        (13, "accr$ccaaaaac", "1111111111111"),
    ],
)
def test_the_example_has_the_papers_transform_and_groups(k, symbols, groups):
    assert naive.bwt_text(transform(Collection.of(EXAMPLE), k)) == symbols
    part = Part(stored(EXAMPLE, k=k))
    assert sequence(part, "transform") == symbols
    assert group_bits(part, "groups", 13) == groups


@pytest.mark.parametrize("lf", LF_METHODS)
def test_the_example_has_the_papers_positions_and_corrections(isa, lf):
    index = indexed(EXAMPLE, k=3, lf=lf)
    expected = {
        "offset": [12, 11, 0, 2, 7, 9, 4, 10, 1, 3, 8, 5, 6],
        "lf_uncorrected": [1, 7, 0, 8, 12, 9, 10, 2, 3, 4, 5, 6, 11],
        "lf": [1, 7, 0, 8, 12, 10, 9, 5, 2, 3, 4, 6, 11],
        "correction": [0, 0, 0, 0, 0, 1, -1, 3, -1, -1, -1, 0, 0],
    }
    assert {name: column(index, "corrections", name) for name in expected} == expected


def test_the_example_stores_tables_for_its_two_larger_groups_only():
    entries = [3, 0, 1, 2, 0, 2, 1]  # aca, then cac; two bits each
    packed = sum(entry << 2 * i for i, entry in enumerate(entries))
    assert stored(EXAMPLE, k=3).records["corrections", 0] == packed.to_bytes(2 + 8, "little")


def test_the_example_keeps_theorem_1s_sequences_for_its_repeated_contexts_only():
    part = Part(stored(EXAMPLE, k=3, lf="wavelets"))
    assert group_bits(part, "contexts", 13) == "1110000100011"
    assert sequence(part, "preceding") == "$ccrc" + "aaaa"
    assert sequence(part, "following") == "aaraa" + "ccc$"
    assert sequence(part, "finals") == "ar" + "$c"


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("k", [1, 2, 5, 32])
@pytest.mark.parametrize("lf", LF_METHODS)
def test_rows_groups_and_lf_are_those_of_a_stable_sort(name, k, lf):
    strings = AWKWARD[name]
    index, order = indexed(strings, k=k, lf=lf), k_order(strings, k)
    rows = index.entries("corrections", 0, len(order))
    assert [(row["string"], row["offset"]) for row in rows] == order
    row_of = {place: row for row, place in enumerate(order)}
    before = [row_of[i, at - 1 if at else len(strings[i])] for i, at in order]
    assert [row["lf"] for row in rows] == before

    grams = [(strings[i][at : at + k], i if at + k > len(strings[i]) else -1) for i, at in order]
    groups = [
        (gram.decode(errors="surrogateescape") + "$" * (len(gram) < k), len(list(same)))
        for (gram, _), same in groupby(grams)
    ]
    entries = index.entries("groups", 0, len(order))
    assert [(entry["gram"], entry["size"]) for entry in entries] == groups
    assert index.entries("groups", len(groups) // 2, len(groups)) == entries[len(groups) // 2 :]
    summary = index.summary()
    assert summary["groups"] == len(groups)
    classes = Counter(size.bit_length() - 1 for _, size in groups)
    assert list(summary["size_histogram"].values()) == [classes[c] for c in range(max(classes) + 1)]
    if lf == "corrections":
        bits = sum(size * (size - 1).bit_length() for _, size in groups)
        assert summary["bytes"]["corrections"] == -(-bits // 8) + 8


@pytest.mark.parametrize("rows", [63, 64, 65, 319, 320, 321, 640])
@pytest.mark.parametrize("lf", LF_METHODS)
def test_the_last_row_may_fall_anywhere_in_a_line_of_groups(rows, lf):
    strings = [bytes(random.Random(rows).choices(b"ab", k=rows - 1))]
    index = indexed(strings, k=3, lf=lf)
    assert column(index, "corrections", "offset") == [at for _, at in k_order(strings, 3)]
    assert sum(column(index, "groups", "size")) == rows


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("k", [1, 2, 9, 255])
def test_the_inverse_transform_gives_the_strings_back(name, k):
    collection = Collection.of(AWKWARD[name])
    symbols = transform(collection, k)
    assert symbols.tolist() == k_bwt(AWKWARD[name], k)
    back = invert(symbols, k)
    assert back.text.tobytes() == collection.text.tobytes()
    assert back.ends.tolist() == collection.ends.tolist()


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_inverse_refuses_whatever_is_no_transform(k):
    accepted = set()
    for symbols in product([0, 1, 2], repeat=6):
        try:
            collection = invert(np.array(symbols, np.uint16), k)
        except ValueError:
            continue
        assert tuple(transform(collection, k).tolist()) == symbols
        accepted.add(symbols)
    assert len(accepted) == 3**5  # a text is any five symbols and a last marker
    with pytest.raises(ValueError, match="not the k-BWT"):
        invert(np.array([0, 257], np.uint16), k)
