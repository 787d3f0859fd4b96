import json
import math

import pytest

from suffixdb.errors import InputError
from suffixdb.inputs import json_stream
from suffixdb.limits import MAX_META_BYTES, MAX_META_DEPTH, MAX_NAME_BYTES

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
    assert found.tally.warning()


def test_raw_takes_escaped_low_surrogates_as_bytes(read):
    assert read("x.jsonl", rb'{"text": "a\udcff"}', encoding="raw").texts == [b"a\xff"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b'{"id": 1, "body": "x"}', r"no field 'text' \(it has 'id', 'body'\)"),
        (b'{"text": null}', "the field 'text' is null"),
        (b'{"text": 5}', "the field 'text' is a number"),
        (b'"text"', "expected a JSON object"),
        (b'{"text": "a",}', "not valid JSON at character 1[34]"),
        (b'{"text": "a\n{"text": "b"}', "not valid JSON"),
        (b'{"text": "a', "the file is cut short"),
        (b'{"text": "a", "text": "b"}', "the field 'text' appears more than once"),
        (rb'{"text": "\ud83d"}', r"\\ud83d is half a surrogate pair"),
        (rb'{"text": "", "a": {"\udc80": 1}}', r"\\udc80 is half a surrogate pair"),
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
        (b'[{"text": "a"}, {"body": "b"}]', "line 1, record 2: no field"),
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
