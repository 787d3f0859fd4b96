"""Parquet, Arrow and data frames."""

import datetime as dt
import decimal
import io
import random
import sys

import pyarrow as pa
import pytest
from pyarrow import feather, ipc, parquet
from reading import COMPRESSORS, inputs, zip_of

import suffixdb
from suffixdb import InputError
from suffixdb.inputs import Account, ReadOptions
from suffixdb.inputs.reading import open_input

TABLE = pa.table({"id": range(100), "text": [f"the long river {n}" for n in range(100)]})


def saved(write, table=TABLE, **options):
    out = io.BytesIO()
    write(table, out, **options)
    return out.getvalue()


def write_stream(table, out):
    with ipc.new_stream(out, table.schema) as stream:
        stream.write_table(table, 7)


def records(store):
    return [(text, *store.describe(id)[1::2]) for id, text in store.items()]


@pytest.mark.parametrize("write", [parquet.write_table, feather.write_feather, write_stream])
@pytest.mark.parametrize("wrap", [bytes, COMPRESSORS["gz"], lambda data: zip_of({"in": data})])
def test_a_table_that_is_named_is_opened_whatever_its_name(read_file, write, wrap):
    found = read_file("x", wrap(saved(write)))
    assert found.texts == [b"the long river %d" % n for n in range(100)]
    assert found.names == list(map(str, range(100))) and not any(found.metas)


def test_rows_cross_row_groups_and_chunks(read):
    found = read("x.parquet", saved(parquet.write_table, row_group_size=30))
    assert found.names == list(map(str, range(100)))


def test_a_table_stays_whole_if_asked_or_under_a_folder(read_file, store, tmp_path):
    data = saved(parquet.write_table)
    assert read_file("x.parquet", data, format="file").texts == [data]
    assert read_file("x.parquet", data, encoding="raw").texts == [data]
    with pytest.warns(UserWarning) as warnings:
        store.add_file(tmp_path)
    assert store.get(0) == data and "looks like Parquet" in str(warnings[0].message)


TEXT_TYPES = [
    *(pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary()),
    *(pa.binary_view(), pa.dictionary(pa.int8(), pa.string())),
]


@pytest.mark.parametrize("kind", TEXT_TYPES, ids=str)
def test_every_kind_of_text_column_is_read_and_nulls_are_left_out(store, kind):
    column = pa.array(["skipped", "é", None, "", "a\nb" * 9], pa.string()).cast(kind)
    with pytest.warns(UserWarning, match="1 textless row: the table: row 2"):
        assert store.add_table(pa.table({"Text": column, "n": range(5)}).slice(1)) == range(3)
    assert records(store) == [
        ("é".encode(), None, {"n": 1}),
        (b"", None, {"n": 3}),
        (b"a\nb" * 9, None, {"n": 4}),
    ]


@pytest.mark.parametrize(
    ("value", "kind", "expected"),
    [
        (dt.date(2024, 2, 29), pa.date32(), "2024-02-29"),
        (2**31 - 1, pa.date32(), "<value out of range: 2147483647>"),
        (dt.datetime(2024, 1, 2, 3, 4, 5), pa.timestamp("s"), "2024-01-02T03:04:05"),
        (10**9, pa.timestamp("ns"), "1970-01-01T00:00:01"),
        (-1, pa.timestamp("ns", "+01:00"), "1970-01-01T00:59:59.999999999+01:00"),
        (1001, pa.time64("ns"), "00:00:00.000001001"),
        (-90_500, pa.duration("ms"), "-PT90.5S"),
        ((1, 2, 3 * 10**9), pa.month_day_nano_interval(), "P1M2DT3S"),
        (decimal.Decimal("1.25"), pa.decimal128(9, 2), 1.25),
        (decimal.Decimal(12), pa.decimal128(38, 0), 12),
        (decimal.Decimal(10**30 + 1), pa.decimal128(38, 0), str(10**30 + 1)),
        (b"\xff", pa.binary(), b"\xff"),
        (2**64 - 1, pa.uint64(), 2**64 - 1),
        (0.5, pa.float32(), 0.5),
        ([("k", 1)], pa.map_(pa.string(), pa.int8()), {"k": 1}),
        ([("k", 1), ("k", 2)], pa.map_(pa.string(), pa.int8()), [["k", 1], ["k", 2]]),
        ([{"on": dt.date(2020, 1, 1)}], None, [{"on": "2020-01-01"}]),
    ],
)
def test_other_columns_become_plain_metadata(store, value, kind, expected):
    store.add_table(pa.table({"text": ["a", "b"], "v": pa.array([value, None], kind)}))
    assert [store.describe(id).meta for id in (0, 1)] == [{"v": expected}, {"v": None}]


def pandas_frame():
    import pandas as pd

    frame = pd.DataFrame(
        {"key": ["a", "b", "c"], "text": ["x", None, "z"], "tags": [["t"], [], []]}
    )
    days = pd.to_datetime(["2024-01-02"] * 3)
    return frame.assign(day=days, kind=pd.Categorical(["k"] * 3))


def polars_frame():
    import polars as pl

    frame = pl.DataFrame(
        {"key": ["a", "b", "c"], "text": ["x", None, "z"], "tags": [["t"], [], []]}
    )
    return frame.with_columns(day=dt.datetime(2024, 1, 2), kind=pl.lit("k").cast(pl.Categorical))


def duckdb_relation():
    import duckdb

    return duckdb.connect(config={"threads": 1}).sql(
        "select *, timestamp '2024-01-02' as day, 'k'::enum('k') as kind from "
        "(values ('a', 'x', ['t']), ('b', null, []), ('c', 'z', [])) rows(key, text, tags)"
    )


@pytest.mark.parametrize("make", [pandas_frame, polars_frame, duckdb_relation])
def test_each_librarys_frame_gives_the_same_records(store, make):
    tally = suffixdb.Tally()
    with store.transaction() as transaction:
        transaction.add_table(make(), name_field="key", tally=tally)
    shared = {"day": "2024-01-02T00:00:00", "kind": "k"}
    assert records(store) == [
        (b"x", "a", {"tags": ["t"], **shared}),
        (b"z", "c", {"tags": [], **shared}),
    ]
    assert [one.place for one in tally.omitted] == ["row 2"]


def test_paths_reach_into_nested_columns(store):
    chat = [{"role": "user", "content": "hi"}, {"role": "bot", "content": "hello"}]
    table = pa.table({"messages": [chat], "about": [{"key": 7}]})
    store.add_table(table, field="messages.*.content", name_field="about.key")
    assert records(store) == [
        (b"hi\nhello", "7", {"messages": [{"role": "user"}, {"role": "bot"}]})
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"field": "body"}, r"no field 'body' \(it has 'id', 'text', 'doc'\)"),
        ({"field": "id"}, "the field 'id' holds int64, not strings"),
        ({"field": "doc"}, "a path such as"),
        ({"field": "doc.n"}, "row 1: the field 'doc.n' is a number"),
        ({"field": "doc.body"}, "no field 'doc.body'"),
        ({"name_field": "key"}, "--name-field"),
    ],
)
def test_a_table_without_the_text_adds_nothing(store, options, message):
    with pytest.raises(InputError, match=message):
        store.add_table(pa.table({"id": [1], "text": ["a"], "doc": [{"n": 1}]}), **options)
    assert len(store) == 0


def test_a_row_with_too_long_a_name_is_refused_or_left_out(read_file):
    data = saved(
        parquet.write_table, pa.table({"name": ["n" * (2 << 20), "b"], "text": ["x", "y"]})
    )
    with pytest.raises(InputError, match="row 1: the name is longer"):
        read_file("x", data)
    assert read_file("x", data, on_error="skip").texts == [b"y"]


def test_a_long_cell_is_cut_into_pieces(open_store):
    store = open_store(segment_size=300_000)
    store.add_table(pa.table({"text": ["a", "river " * 200_000, "b"]}))
    assert [len(text) for _, text in store.items()] == [1, 1_200_000, 1]


@pytest.mark.parametrize("store_schema", [False, True])
def test_a_value_that_repeats_is_not_spelled_out_all_at_once(tmp_path, store_schema):
    table = pa.table({"text": pa.DictionaryArray.from_arrays([0] * 300, ["x" * 100_000])})
    parquet.write_table(table, tmp_path / "x", store_schema=store_schema)
    del table
    before = pa.total_allocated_bytes()
    with open_input(*inputs(tmp_path / "x"), ReadOptions(), Account()) as reading:
        sizes = [len(one.text) + pa.total_allocated_bytes() - before for one in reading.batches()]
    assert len(sizes) > 20 and max(sizes) < 12_000_000


def test_a_stream_is_read_a_piece_at_a_time(store):
    def pieces():
        for number in range(4):
            assert len(seen) == number
            yield pa.record_batch({"text": ["x"]})

    seen = []
    stream = pa.RecordBatchReader.from_batches(pa.schema({"text": pa.string()}), pieces())
    store.add_table(stream, progress=lambda stage, *_: stage == "reading" and seen.append(stage))
    assert len(store) == 4


def test_a_damaged_file_is_an_input_error(read_file):
    for write in parquet.write_table, feather.write_feather, write_stream:
        with pytest.raises(InputError, match="x: cannot be read as"):
            read_file("x", saved(write)[:-50])


@pytest.mark.parametrize("write", [parquet.write_table, feather.write_feather, write_stream])
def test_a_changed_byte_gives_strings_or_an_input_error(read_file, write):
    chance, data, refused = random.Random(1), saved(write, TABLE.slice(0, 9)), 0
    for _ in range(150):
        at = chance.randrange(8, len(data))
        try:
            read_file("x", data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :], format="detect")
        except InputError:
            refused += 1
    assert 0 < refused < 150


def test_other_objects_and_a_missing_extra_are_explained(store, read_file, monkeypatch):
    with pytest.raises(TypeError, match="__arrow_c_stream__"):
        store.add_table([{"text": "a"}])
    data = saved(parquet.write_table)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    for call in lambda: store.add_table(TABLE), lambda: read_file("x", data, on_error="skip"):
        with pytest.raises(ImportError, match=r"suffixdb\[arrow\]"):
            call()
