import csv
import io
import random

import pytest

from suffixdb.errors import InputError
from suffixdb.inputs import delimited
from suffixdb.limits import MAX_ROW_CHARACTERS

ROWS = [
    ["id", "text", "zip"],
    ["1", 'say "hi" now', "007"],
    ["2", "two\nlines, and; a\ttab|", ""],
    ["3", "", "é"],
]


def written(rows=ROWS, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(rows)
    return out.getvalue()


VARIANTS = {
    "clean": written().encode(),
    "line feeds": written(lineterminator="\n").encode(),
    "semicolons": written(delimiter=";").encode(),
    "tabs": written(delimiter="\t").encode(),
    "bars, all quoted": written(delimiter="|", quoting=csv.QUOTE_ALL).encode(),
    "a mark": written().encode("utf-8-sig"),
    "UTF-16": written().encode("utf-16"),
    "a title": ("Export of Monday, 3 May\n\n" + written()).encode(),
    "a padded title": written([["Report", "", ""], ["", "", ""], *ROWS], delimiter=";").encode(),
    "a title that is the field": ("Text\n" + written()).encode(),
    "Excel's separator line": ("sep=;\r\n" + written(delimiter=";")).encode(),
    "empty rows": written([ROWS[0], [], ROWS[1], ["", " ", ""], *ROWS[2:], []]).encode(),
    "a loose header": written([[" ID", "Text ", "zip "], *ROWS[1:]]).encode(),
    "empty last columns": written([[*row, "", ""] for row in ROWS]).encode(),
    "no last line ending": written().rstrip().encode(),
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("format", ["csv", "detect"])
def test_a_table_gives_the_same_however_it_was_saved(read, variant, format):
    found = read("x.csv", VARIANTS[variant], format=format)
    assert found.texts == [row[1].encode() for row in ROWS[1:]]
    assert found.names == ["1", "2", "3"]
    assert found.metas == [{"zip": "007"}, {"zip": ""}, {"zip": "é"}]


@pytest.mark.parametrize(("format", "separator"), [("csv", ","), ("csv", ";"), ("tsv", "\t")])
def test_what_pythons_csv_writes_comes_back(read_file, format, separator):
    chance = random.Random(1)
    for _ in range(150):
        cells = ["".join(chance.choices('a é",;\t\r\n', k=chance.randrange(6))) for _ in range(12)]
        rows = [[f"n{at}", cells[at], cells[at + 6]] for at in range(6)]
        data = written([["name", "text", "k"], *rows], delimiter=separator).encode()
        found = read_file("x", data, format=format)
        assert found.texts == [row[1].encode() for row in rows], data
        assert found.metas == [{"k": row[2]} for row in rows]


def test_titles_and_empty_rows_are_counted(read):
    found = read("x", b"Report\n\nid,text\n\n1,a\n,\n", format="csv")
    assert found.omissions == "2 empty rows, 1 title line"


def test_one_column_has_no_separator(read):
    found = read("x", b'text\na, b; c\n"d\ne"\n', format="csv")
    assert found.texts == [b"a, b; c", b"d\ne"]


def test_spaces_after_every_separator_are_not_text(read):
    assert read("x", b'id, text\n1, "a, b"\n', format="csv").texts == [b"a, b"]
    assert read("x", b"id,text\n1, a\n", format="csv").texts == [b" a"]


def test_tsv_may_know_no_quoting(read):
    data = b'text\tn\n"Hi" she said\t1\n"open\t2\nplain\t3\n5" disk"\t4\n'
    found = read("x", data, format="tsv")
    assert found.texts == [b'"Hi" she said', b'"open', b"plain", b'5" disk"']


def test_unnamed_and_repeated_columns_lose_nothing(read):
    found = read("x", b",text,k,k,key\n0,caf\xe9,a,\xe9,n\n", format="csv", name_field="Key")
    assert found[:3] == (
        [b"caf\xe9"],
        ["n"],
        [{"k": "a", "k (column 4)": b"\xe9", "column 1": "0"}],
    )


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (b"2,b,extra", "the row has 3 cells, but the header 2"),
        (b"2", "the row has 1 cell,"),
        (b'2,"b', "a quote is not closed"),
        (b'2,"b"c', "a quote is not closed, or one inside"),
    ],
)
def test_a_bad_row_is_refused_or_left_out_alone(read, row, message):
    data = b'id,text\n1,"a\nA"\n' + row + b"\n3,c\n4,d\n"
    with pytest.raises(InputError, match=f"x: line 4: {message}.*--on-error skip"):
        read("x", data, format="csv")
    found = read("x", data, format="csv", on_error="skip")
    assert found.texts == [b"a\nA", b"c", b"d"]
    assert [(one.kind, one.place) for one in found.tally.omitted] == [("bad row", "line 4")]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (b"id;body\n1;text\n", {}, r"line 1: no field 'text' \(it has 'id', 'body'\)"),
        (b"text,text\na,b\n", {}, "the field 'text' appears more than once"),
        (b"id,text\n1,a\n", {"name_field": "key"}, "no field 'key'.*--name-field"),
        ("id,text\n1,a\n".encode("utf-16-le"), {}, "--encoding utf-16-le"),
    ],
)
def test_an_ambiguous_table_is_refused_with_the_cure(read, data, options, message):
    with pytest.raises(InputError, match=message):
        read("x", data, format="csv", **options)


def test_a_cell_may_be_large_without_touching_the_limit_of_other_code(read_file):
    before = csv.field_size_limit()
    cell = b"river\n" * 400_000
    assert read_file("x", b'id,text\n1,"%s"\n' % cell, format="csv").texts == [cell]
    assert csv.field_size_limit() == before < len(cell) < MAX_ROW_CHARACTERS


def test_a_row_past_the_limit_is_refused_or_left_out(read, monkeypatch):
    delimited._csv()
    monkeypatch.setattr(delimited, "MAX_ROW_CHARACTERS", 20)
    data = b"id,text\n1," + b"a" * 17 + b"\n2," + b"b" * 90 + b"\n3,c\n"
    with pytest.raises(InputError, match="line 3: the row is longer than 20"):
        read("x", data, format="csv")
    assert read("x", data, format="csv", on_error="skip").texts == [b"a" * 17, b"c"]


def test_endless_open_quotes_are_refused_rather_than_read_again_and_again(read_file):
    with pytest.raises(InputError, match="row after row"):
        read_file("x", b"text\tn\n" + b'a"\t"b\n' * 20_000, format="tsv")


def warned(found):
    return [str(warning) for warning in found.tally.conclude()]


@pytest.mark.parametrize(
    "data",
    [
        b'id\ttext\n1\t"Hello\n2\tmid\n3\tsize 5"\n4\tz\n',
        b'id\ttext\t\r\n1\t"Hello\r\n\r\n3\tsize 5"\t\r\n',
        b'text\n"Hello\nsize 5"\n"again\nsize 6"\n',
    ],
)
def test_a_tsv_cell_that_may_be_several_rows_warns(read, data):
    (warning,) = warned(read("x", data, format="tsv"))
    assert "x (first at line 2) has a quoted cell over lines" in warning


def test_a_plain_line_break_in_a_tsv_cell_does_not_warn(read):
    found = read("x", b'id\ttext\n1\t"two\nlines"\n', format="tsv")
    assert found.texts == [b"two\nlines"] and not warned(found)


@pytest.mark.parametrize(
    "data",
    [
        b"text\nplain, text, here\na, b, c\n",
        b"Text\nplain, text, here\na, b, c\n",
        b"text\nplain,text,here\na,b,c\n",
        b"Text\nplain;text\nmore\n",
    ],
)
def test_one_column_keeps_a_row_that_names_the_field(read, data):
    found = read("x", data, format="csv")
    assert found.texts == data.splitlines()[1:]
    (warning,) = warned(found)
    assert "read as one column" in warning


@pytest.mark.parametrize(
    "data",
    [
        b"id,body,\n1,a,\n2,text,x\n3,c,y\n",
        b"id,body,\np,a,\nq,text,x\nr,c,y\n",
        b"body,id,\ntext,1,x\nc,2,y\n",
        b"id,body\n1,text,x\n2,c\n",
        b",body,label\n0,hi,a\n1,text,b\n",
        b",body,label\np,text,a\nq,hi,b\n",
        b"id;body\n1;a,text,b\n2;c\n",
        b'id,body\n1,"a\nb,text,c\nd"\n',
    ],
)
def test_a_row_of_data_is_not_taken_for_the_header(read, data):
    with pytest.raises(InputError, match=r"line 1: no field 'text' \(it has [^)]*'body'"):
        read("x", data, format="csv")


@pytest.mark.parametrize(
    "title",
    [
        "Report,2024,\n",
        ",,Report\n",
        "Author,me,\nYear,2024,\n,,\n",
        "Monday, 3 May\nRoom 4, north\n",
        '"Two\nlines",,\n',
        '"Open\n',
        "text\n",
    ],
)
def test_a_title_may_look_a_little_like_a_table(read, title):
    found = read("x", (title + written()).encode(), format="csv")
    assert found.texts == [row[1].encode() for row in ROWS[1:]]


def test_an_empty_row_does_not_make_a_title_of_one_columns_header(read):
    found = read("x", b"text\n\nplain, text, here\na, b, c\n", format="csv")
    assert found.texts == [b"plain, text, here", b"a, b, c"]
