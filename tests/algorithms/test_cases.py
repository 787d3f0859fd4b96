import sys
from collections import defaultdict

import pytest

from suffixdb.algorithms.inexact.cases import fold, spellings


def test_spellings_are_all_the_characters_that_fold_alike():
    by_folding = defaultdict(set)
    for character in map(chr, range(sys.maxunicode + 1)):
        if character.casefold() != character or character.lower() != character:
            by_folding[fold(character)] |= {character, fold(character)}
    assert len(by_folding) > 1000
    for alike in by_folding.values():
        assert len(alike) <= 4
        assert all(spellings(character) == sorted(alike) for character in alike)


@pytest.mark.parametrize(
    "alike", ["Kk\u212a", "Ssſ", "Σςσ", "ßẞ", "Ii", "İ", "ı", "ﬁ", "Ǆǅǆ", "ᾳᾼ"]
)
def test_folding_is_one_to_one(alike):
    assert all(spellings(character) == list(alike) for character in alike)
