"""What `--where` makes of the text that is typed."""

import pytest

from suffixdb.tools.filters import as_condition


@pytest.mark.parametrize(
    ("text", "condition"),
    [
        ("day>=10", ("day", ">=", 10)),
        (" made in == 7.5", ("made in", "=", 7.5)),
        ('zip="007"', ("zip", "=", "007")),
        ("zip!=007", ("zip", "!=", "007")),
        ("url=a?b=c", ("url", "=", "a?b=c")),
        ("at<2024-01-02", ("at", "<", "2024-01-02")),
        ("name=NaN", ("name", "=", "NaN")),
        ("tag=null", ("tag", "=", None)),
        ("tag=", ("tag", "=", "")),
        ('tag in ["a=b", 1]', ("tag", "in", ["a=b", 1])),
    ],
)
def test_a_value_is_json_if_it_parses_and_else_text(text, condition):
    assert as_condition(text) == condition


@pytest.mark.parametrize("text", ["day", "=1", "day=>1", "day<>1", "tag in [a]", "tag=[1]"])
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match=r"not "):
        as_condition(text)
