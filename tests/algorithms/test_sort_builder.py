import naive
import pytest

from suffixdb.algorithms.builders.sort import SortBuilder
from suffixdb.algorithms.collection import Collection


@pytest.mark.parametrize("name", naive.awkward_collections())
def test_rows_match_the_naive_model(name):
    strings = naive.awkward_collections()[name]
    (rows,) = SortBuilder().build(Collection.of(strings), 3, None)
    assert rows.symbols.tolist() == naive.bwt(strings)
    assert list(zip(rows.sampled, rows.samples, strict=True)) == naive.samples(strings, 3)
