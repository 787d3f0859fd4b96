import base64
import re
from pathlib import Path

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from suffixdb import Record
from suffixdb.tools.escaping import escape

HOSTILE = "\x1b]0;t\x07\x1b[2J\x9b2J\u202e\u2066\r\x08\x7f[red]{0}<script>\udcff"
UNSAFE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def unescape(text):
    def undo(match):
        kind, digits = match[1][0], match[1][1:]
        if kind == "x":
            return bytes.fromhex(digits).decode(errors="surrogateescape")
        return (
            chr(int(digits, 16)) if digits else {"t": "\t", "n": "\n", "r": "\r", "\\": "\\"}[kind]
        )

    return re.sub(r"\\(x..|u.{4}|U.{8}|.)", undo, text).encode(errors="surrogateescape")


@settings(max_examples=60)
@given(st.lists(st.binary(max_size=3) | st.text().map(str.encode) | st.just(b"\\x")).map(b"".join))
def test_a_field_is_one_safe_line_that_can_be_undone(data):
    field = escape(data)
    assert not UNSAFE.search(field) and "\t" not in field and len(f"<{field}>".splitlines()) == 1
    assert unescape(field) == data


def test_ordinary_writing_is_left_alone():
    text = "Привет 雨\u3000é می\u200cروم 👩\u200d🔬"
    assert escape(text.encode()) == text


@pytest.mark.parametrize(
    "line",
    [
        *("search s.sdb red", "search s.sdb red -l", "search s.sdb red --bed", "get s.sdb 0"),
        *("search s.sdb red --json", "get s.sdb 0 --json", "export s.sdb --json"),
        *("remove s.sdb 0", "inspect s.sdb strings", "inspect s.sdb bwt --limit 99"),
        *("overlap s.sdb query", "report s.sdb -o -", "transform query -o -"),
    ],
)
def test_stored_text_cannot_drive_a_terminal(cli, make, line):
    data = HOSTILE.encode(errors="surrogateescape")
    make(Record(data, HOSTILE, {HOSTILE[:-1]: [HOSTILE[:-1]]}))
    Path("query").write_bytes(data)
    shown = cli(*line.split(), terminal=True).out.decode()
    assert not UNSAFE.search(re.sub(r"\x1b\[[\d;]*m", "", shown))
    assert "\\x1b" in shown or "\\u001b" in shown
    assert "[red]{0}" in re.sub(r"\x1b\[[\d;]*m", "", shown) or line.startswith("transform")


@pytest.mark.parametrize("meta", [{1: 2, "1": 3}, {"a": [b"\xff", float("nan")]}, {"a": b"b"}])
def test_json_keeps_metadata_that_it_has_no_form_for(cli, make, meta):
    (record,) = cli("get", make(Record("", meta=meta)), 0, "--json").records
    assert base64.b64decode(record["meta_base64"]) == msgpack.packb(meta)
