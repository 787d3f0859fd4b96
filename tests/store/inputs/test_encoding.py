import pytest
from reading import COMPRESSORS, read_path

from suffixdb.errors import InputError
from suffixdb.inputs import ReadOptions

TEXT = "Привет\r\n雨 😀\r\rend"
LINES = [line.encode() for line in ["Привет", "雨 😀", "", "end"]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_mark_selects_the_encoding_and_is_dropped(read, encoding):
    data = ("\ufeff" + TEXT).encode(encoding)
    found = read("x.txt", data)
    assert found.texts == [TEXT.encode()] and found.warning is None
    assert read("x.txt", data, format="lines", encoding="cp1252").texts == LINES
    assert read("x", COMPRESSORS["gz"]("\ufeff>a\nAC".encode(encoding))).texts == [b"AC"]
    assert read("x.txt", "\ufeff".encode(encoding), format="lines").texts == []
    assert read("x.txt", data, encoding="raw").texts == [data]


@pytest.mark.parametrize("encoding", ["gb18030", "utf-16-be", "utf-8"])
def test_a_given_encoding_is_transcoded(read, encoding):
    assert read("x", TEXT.encode(encoding), format="lines", encoding=encoding).texts == LINES


@pytest.mark.parametrize("encoding", ["utf-8", "ascii", "cp1252"])
def test_text_outside_a_given_encoding_is_refused_with_its_place(read, encoding):
    with pytest.raises(InputError, match=f"x.txt: byte 3: the text is not {encoding}"):
        read("x.txt", b"abc\x81def", encoding=encoding)


@pytest.mark.parametrize(
    "data",
    [
        bytes(range(256)),
        b"caf\xe9 au lait",
        "雨".encode()[:2],
        b"\xff\xfe\x00\xd8 a lone surrogate",
        b"\xff\xfeodd",
        b"\xff\xfe\x18\x44\x00\x00\x01\x00",
        "no mark here".encode("utf-16-le"),
    ],
)
def test_other_files_are_stored_as_they_are_with_a_warning(read, data):
    found = read("x.bin", data)
    assert found.texts == [data]
    assert "x.bin" in found.warning and "--encoding" in found.warning
    assert read("x.bin", data, encoding="raw").warning is None


def test_zero_bytes_are_utf8(read):
    found = read("x", b"a\0b\0a")
    assert found.texts == [b"a\0b\0a"] and found.warning is None


def test_lines_of_broken_utf16_are_refused(read):
    with pytest.raises(InputError, match="not utf-16-le"):
        read("x.txt", "\ufeffab".encode("utf-16-le")[:-1], format="lines")


def test_records_in_utf16_without_a_mark_are_refused_with_the_fix(read):
    with pytest.raises(InputError, match="--encoding utf-16-be"):
        read("x.jsonl", '{"text": "a"}'.encode("utf-16-be"))


def test_many_files_give_one_short_warning(tmp_path):
    for number in range(10):
        (tmp_path / f"{number}.txt").write_bytes(b"\xe9\n\xe9")
    assert "2.txt and 7 more are not UTF-8" in read_path(tmp_path).warning


@pytest.mark.parametrize("encoding", ["klingon", "", "hex", "rot13", "undefined", "a\0", 8])
def test_an_unknown_encoding_is_refused_at_once(encoding):
    with pytest.raises(ValueError, match="unknown encoding"):
        ReadOptions(encoding=encoding)


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("text", ["ERROR disk full\r\n", "Диск полон\n", "Où ça\n"])
def test_utf16_without_a_mark_is_named_in_the_warning_and_read_by_detect(read, text, encoding):
    warning = read("x.log", text.encode(encoding)).warning
    assert "UTF-16" in warning and f"--encoding {encoding}" in warning
    found = read("x.log", text.encode(encoding), format="detect")
    assert (found.texts, found.warning) == ([text.encode()], None)


def test_a_fallback_is_for_just_the_files_that_are_not_utf8(tmp_path, chunk_size):
    files = {"a": "café".encode(), "b": "Ã© café".encode("cp1252"), "c": b"\0\x81"}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    assert "--fallback-encoding" in read_path(tmp_path).warning
    found = read_path(tmp_path, fallback_encoding="cp1252")
    assert found.texts == ["café".encode(), "Ã© café".encode(), b"\0\x81"]


def test_valid_utf8_that_is_read_as_a_code_page_gives_a_warning(read):
    assert "is valid UTF-8" in read("x", "café".encode(), encoding="cp1252").warning
    for data in b"cafe", b"caf\xe9":
        assert read("x", data, encoding="cp1252").warning is None


@pytest.mark.parametrize(
    "options",
    [
        {"encoding": "cp1252", "fallback_encoding": "cp1252"},
        {"fallback_encoding": "raw"},
        {"on_error": "ignore"},
        {"name_field": "text"},
    ],
)
def test_options_without_a_meaning_are_refused_at_once(options):
    with pytest.raises(ValueError, match=r"encoding|on_error|name_field"):
        ReadOptions(**options)
