"""What `--where` makes of the text that is typed."""

import pytest

from suffixdb import Record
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


@pytest.mark.parametrize(
    "text", ["day", "=1", "day=>1", "day<>1", "tag in [a]", "tag=[1]", "tag NOT in [1]"]
)
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match=r"not "):
        as_condition(text)


@pytest.fixture
def notes(make):
    return make(
        Record("note", "in/a", {"tenant": 7, "code": "7", "tag": "keep"}),
        Record("note", "in/b", {"tenant": 8, "code": "8", "tag": "'keep'"}),
        Record("note", "out/c", {"tenant": 8, "tag": "rock and roll, mostly"}),
    )


@pytest.mark.filterwarnings("always")
@pytest.mark.parametrize(
    ("test", "cure", "ids"),
    [
        ("tag!='keep'", "single quotes", "02"),
        ("tag>=k AND tenant=7", "its own --where", "02"),
        ("tag>=k,tenant<8", "its own --where", "02"),
        ("tag!=None", "true, false and null", "012"),
    ],
)
def test_a_habit_from_sql_is_text_with_a_warning_and_removes_nothing(cli, notes, test, cure, ids):
    found = cli("query", notes, "--where", test)
    assert cure in found.err
    assert [row[0] for row in found.rows] == list(ids)
    assert cure in cli("remove", notes, "--containing", "note", "--where", test, status=2).err
    assert cli("count", notes, "note").rows == [["3", "note"]]


@pytest.mark.parametrize("test", ["tag=\"'keep'\"", "tag=rock and roll, mostly"])
def test_text_that_is_meant_gets_no_warning(cli, notes, test):
    assert cli("remove", notes, "--where", test).err == "Removed 1 string.\n"


@pytest.mark.parametrize("command", ["query", "search", "grep"])
def test_a_number_that_finds_nothing_in_a_field_of_text_is_explained(cli, notes, command):
    for test, cure in {"code=7": 'code = "7"', "code in [7]": 'code in ["7"]'}.items():
        assert cure in cli(command, notes, "note", "--where", test, status=1).err
        assert cli(command, notes, "note", "--where", cure).out.count(b"\n") == 1
    for pattern, test in ("note", "code=9"), ("note", "tenant=9"), ("absent", "tenant=7"):
        assert "holds text" not in cli(command, notes, pattern, "--where", test, status=1).err


@pytest.mark.parametrize(
    ("filters", "left"),
    [
        (["--where", "tenant=8"], ["in/a"]),
        (["-g", "in/**"], ["out/c"]),
        (["-g", "in/**", "--where", "tenant=8"], ["in/a", "out/c"]),
        (["--where", "tenant=9"], ["in/a", "in/b", "out/c"]),
    ],
)
def test_filters_alone_pick_what_to_remove(cli, notes, filters, left):
    cli("remove", notes, *filters)
    assert [row[1] for row in cli("query", notes, "note").rows] == left
