import json
import math

import pytest

from suffixdb.errors import InputError
from suffixdb.inputs import json_stream
from suffixdb.limits import MAX_LISTED_ROWS, MAX_META_BYTES, MAX_META_DEPTH, MAX_NAME_BYTES

RECORDS = [
    {"text": 'é "雨"\n\\ 😀\u2028\0', "name": "a", "id": 7, "tags": [1.5e-9, None, {"k": True}]},
    {"id": 2**70, "text": ""},
    {"text": "x", "name": None, "id": "b", "low": -math.inf},
    {"text": "]},{", "name": ["no", "name"], "most": 2**64 - 1},
]
LAYOUTS = {
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "spaced lines": "\r\n \r\n".join(json.dumps(each, ensure_ascii=False) for each in RECORDS),
    "array": json.dumps(RECORDS),
    "array with a last comma": json.dumps(RECORDS)[:-1] + ",]",
    "indented array": json.dumps(RECORDS, indent=2, ensure_ascii=False),
}


@pytest.mark.parametrize("name", ["x.jsonl", "x.json"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_records(read, name, layout):
    found = read(name, LAYOUTS[layout].encode())
    assert found.texts == [record["text"].encode() for record in RECORDS]
    assert found.names == ["a", str(2**70), "b", None]
    assert found.metas == [
        {"id": 7, "tags": [1.5e-9, None, {"k": True}]},
        None,
        {"name": None, "low": -math.inf},
        {"name": ["no", "name"], "most": 2**64 - 1},
    ]


def test_another_field_can_be_the_string(read):
    found = read("x.jsonl", b'{"name": "n", "text": "t"}', field="name")
    assert (found.texts, found.names, found.metas) == ([b"n"], [None], [{"text": "t"}])


def test_a_fractional_id_is_named_as_written_and_nan_is_kept(read):
    found = read("x.jsonl", b'{"id": 1.10, "text": "", "score": NaN}')
    assert found.names == ["1.10"] and math.isnan(found.metas[0]["score"])


def test_bytes_that_are_not_utf8_are_kept(read):
    found = read("x.jsonl", b'{"text": "caf\xe9", "id": "\xe9", "by": ["Jos\xe9", "Al"]}')
    assert found[:3] == ([b"caf\xe9"], ["\udce9"], [{"by": [b"Jos\xe9", "Al"]}])
    assert found.warning


def test_raw_takes_escaped_low_surrogates_as_bytes(read):
    assert read("x.jsonl", rb'{"text": "a\udcff"}', encoding="raw").texts == [b"a\xff"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b'{"text": 5}', "the field 'text' is a number"),
        (b'"text"', "expected a JSON object"),
        (b'{"text": "a",}', "not valid JSON at character 1[34]"),
        (b'{"text": "a\n{"text": "b"}', "not valid JSON"),
        (b'{"text": "a', "the file is cut short"),
        (b'{"text": "a", "text": "b"}', "the field 'text' appears more than once"),
        (b'{"text": "", "n": 18446744073709551616}', "an integer does not fit 64 bits"),
        (b'{"text": "", "n": 1e999}', "the number '1e999' is too large"),
        ('{"text": "表ア"}'.encode("cp932"), "not valid JSON.*--encoding"),
    ],
)
def test_a_bad_record_is_refused_with_its_line(read, line, message):
    with pytest.raises(InputError, match=f"x.jsonl: line 3: {message}"):
        read("x.jsonl", b'{"text": "fine"}\n\n' + line)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'[{"text": "a"}, {"text": 5}]', "line 1, record 2: the field"),
        (b'[\n{"text": "a"},\n5]', "line 3, record 2: expected a JSON object, found '5'"),
        (b'[\n{"text": "a"}\n', "line 2, record 1: .*found the end of the file"),
        (b'// note\n[{"text": "a"}]', "line 1: expected a JSON object, found '/'"),
    ],
)
def test_a_bad_array_is_refused_with_its_record(read, data, message):
    with pytest.raises(InputError, match=message):
        read("x.json", data)


def test_nesting_may_reach_the_limit_but_not_pass_it(read_file):
    def nested(depth):
        return b'{"text": "", "a": ' + b"[" * (depth - 1) + b"]" * (depth - 1) + b"}"

    assert read_file("x.jsonl", nested(MAX_META_DEPTH)).texts == [b""]
    for depth in (MAX_META_DEPTH + 1, 900, 100_000):
        with pytest.raises(InputError, match="line 1: nested more than"):
            read_file("x.jsonl", nested(depth))


@pytest.mark.parametrize(
    ("field", "size", "message"),
    [("name", MAX_NAME_BYTES + 1, "the name is longer"), ("a", MAX_META_BYTES, "the other fields")],
)
def test_long_names_and_metadata_are_refused(read_file, field, size, message):
    with pytest.raises(InputError, match=f"line 1: {message}"):
        read_file("x.jsonl", json.dumps({"text": "", field: "x" * size}).encode())


def test_a_record_may_reach_the_limit_but_not_pass_it(read, monkeypatch):
    record = b'{"text": "%s"}' % (b"a" * 100)
    monkeypatch.setattr(json_stream, "MAX_JSON_RECORD_CHARACTERS", len(record))
    assert read("x.jsonl", record + b"\n" + record).texts == [b"a" * 100] * 2
    for longer in (b"{ " + record[1:], record.replace(b"a", b"aaaa")):
        with pytest.raises(InputError, match="line 1: the record is longer"):
            read("x.jsonl", longer)


def test_rows_without_text_are_left_out_and_listed(read):
    found = read("x.jsonl", b'{"id": 1}\n{"text": "a"}\n{"text": null}\n')
    assert found.texts == [b"a"] and "Left out 2 textless rows" in found.warning
    assert [one.place for one in found.tally.omitted] == ["line 1", "line 3"]


def test_it_is_an_error_only_if_no_row_has_the_field(read):
    with pytest.raises(InputError, match=r"line 1: no field 'text' \(it has 'id', 'body'\)"):
        read("x.jsonl", b'{"id": 1, "body": "x"}\n{"body": "y"}\n')
    with pytest.raises(InputError, match=r"no field 'key'.*--name-field"):
        read("x.jsonl", b'{"text": "x"}\n', name_field="key")


def test_only_so_many_rows_are_listed_but_all_are_counted(read_file):
    found = read_file("x.jsonl", b'{"text": ""}' + b"\n{}" * (MAX_LISTED_ROWS + 5))
    assert len(found.tally.omitted) == found.tally.left_out["textless row"] - 5 == MAX_LISTED_ROWS


def test_half_a_surrogate_pair_is_replaced_and_counted(read):
    line = rb'{"text": "cut \ud83d \ud83d\ude00 \\ud83d", "id": "\uDE00", "a": {"\udc80": "%s"}}'
    found = read("x.jsonl", line % b"\xe9")
    assert found.texts == ["cut \ufffd 😀 \\ud83d".encode()]
    assert (found.names, found.metas) == (["\ufffd"], [{"a": {"\ufffd": b"\xe9"}}])
    assert "3 became U+FFFD" in found.warning


CHAT = {"messages": [{"role": "user", "content": "hi"}, {"content": None}, {"content": "yes"}]}


@pytest.mark.parametrize(
    ("record", "field", "text", "meta"),
    [
        ({"doc": {"body": "a river"}}, "doc.body", "a river", None),
        ({"doc": {"body": "a", "n": 1}, "k": {}}, "doc.body", "a", {"doc": {"n": 1}, "k": {}}),
        ({"a.b": "key", "a": {"b": "path"}}, "a.b", "key", {"a": {"b": "path"}}),
        ({"a": {"b.c": {"d": "x"}}}, "a.b.c.d", "x", None),
        ({"a": {"0": "key"}}, "a.0", "key", None),
        ({"a": ["x", "y"]}, "a.-1", "y", {"a": ["x", None]}),
        ({"a": [["x", "y"], [], ["z"]]}, "a.*.*", "x\ny\nz", None),
        (CHAT, "messages.0.content", "hi", {"messages": [{"role": "user"}, *CHAT["messages"][1:]]}),
        (CHAT, "messages.*.content", "hi\nyes", {"messages": [{"role": "user"}, {}, {}]}),
    ],
)
def test_a_path_takes_its_text_and_leaves_the_rest(read_file, record, field, text, meta):
    found = read_file("x.jsonl", json.dumps(record).encode(), field=field)
    assert (found.texts, found.metas) == ([text.encode()], [meta])


def test_another_field_can_be_the_name(read):
    data = b'{"id": 1, "at": {"v": 1.10}, "text": "a"}\n{"name": "n", "text": "b"}'
    found = read("x.jsonl", data, name_field="at.v")
    assert (found.names, found.metas) == (["1.10", None], [{"id": 1}, {"name": "n"}])


@pytest.mark.parametrize(
    "line",
    [
        *(b'{"text": 5}', b'{"text": "cut', b'{"text": "a",', b"[INFO] done", b"[1, 2]", b"null"),
        *(b'{"text": "a", "text": "b"}', b'{\n  "text": oops\n}', b'{"text": "", "n": 1e999}'),
    ],
)
def test_skip_leaves_out_just_the_bad_record(read, line):
    found = read("x.jsonl", b'{"text": "a"}\n%s\n{"text": "z"}\n%s' % (line, line), on_error="skip")
    assert found.texts == [b"a", b"z"] and found.omissions == "2 bad rows"
    assert found.tally.omitted[0].place.startswith("line 2")


def test_skip_goes_on_in_an_array_only_past_a_well_formed_record(read):
    assert read("x.json", b'[{"text": 5}, {"text": "z"}]', on_error="skip").texts == [b"z"]
    found = read("x.json", b'[{"text": "a"}, {"text": oops}, {"text": "z"}]', on_error="skip")
    assert (found.texts, found.omissions) == ([], "1 bad file")
