import io
import os
import random
import tarfile
import zipfile

import pytest
from reading import COMPRESSORS, tar_of, zip_of

from suffixdb.errors import InputError
from suffixdb.limits import MAX_ARCHIVE_DEPTH

FILES = {
    "./d/g.fasta": b">c\nGGACGT\nTTGGCA\n",
    "d/café.txt.gz": COMPRESSORS["gz"](b"a river"),
    "d/t.csv": b"id,text\n7,cell\n",
    "d/empty": b"",
}
TEXTS = [b"GGACGTTTGGCA", b"a river", b"cell", b""]
each_kind = pytest.mark.parametrize("pack", [tar_of, zip_of])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@each_kind
@pytest.mark.parametrize("codec", [None, "xz"])
def test_each_member_is_read_as_what_it_is(read_file, tmp_path, pack, codec):
    data = COMPRESSORS[codec](pack(FILES)) if codec else pack(FILES)
    found = read_file("a", data, format="detect")
    assert found.texts == TEXTS and found.warning is None
    assert found.names == ["c", f"{tmp_path}/a/d/café.txt.gz", "7", f"{tmp_path}/a/d/empty"]
    assert os.listdir() == ["a"]


@each_kind
def test_members_may_span_chunks(read, pack):
    assert read("a", pack(FILES), format="detect").texts == TEXTS


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_every_method_of_zip_is_read(read_file, method):
    data = random.Random(1).randbytes(3000) + bytes(100_000)
    assert read_file("x", zip_of({"a": data}, method)).texts == [data]


def test_auto_opens_a_zip_that_is_named_and_warns_of_a_tar(read_file):
    assert read_file("a.zip", zip_of(FILES)).texts == TEXTS
    for options in {"format": "file"}, {"encoding": "raw"}:
        assert read_file("a.zip", zip_of(FILES), **options).texts == [zip_of(FILES)]
    found = read_file("a.tar", tar_of(FILES))
    assert found.texts == [tar_of(FILES)]
    assert "looks like a tar archive" in found.warning and "--format detect" in found.warning


@each_kind
def test_a_format_with_a_syntax_applies_to_every_member(read_file, pack):
    data = pack({"a.txt": b">a\nAC\n", "b": b">b\nGT\n"})
    assert read_file("x", data, format="fasta").texts == [b"AC", b"GT"]


def test_archives_nest_up_to_the_limit(read_file):
    data = b"deep"
    for depth in range(MAX_ARCHIVE_DEPTH):
        data = [zip_of, tar_of][depth % 2]({"in": data})
    assert read_file("x", data, format="detect").texts == [b"deep"]
    with pytest.raises(InputError, match=f"x/in/in/in: .*nested more than {MAX_ARCHIVE_DEPTH}"):
        read_file("x", zip_of({"in": data}), format="detect")


def test_links_and_the_like_are_left_out_and_listed(read_file):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        kinds = {"l": tarfile.SYMTYPE, "p": tarfile.FIFOTYPE, "d": tarfile.DIRTYPE}
        for name in [*kinds, ".git/a", ".git/b/c", "__MACOSX/._x", "../../up"]:
            header = tarfile.TarInfo(name)
            header.type = kinds.get(name, tarfile.REGTYPE)
            archive.addfile(header, io.BytesIO())
    found = read_file("x", out.getvalue(), format="detect")
    assert [name.rpartition("/x/")[2] for name in found.names] == ["up"]
    assert found.omissions == "1 archived link, 2 special files, 1 version-control folder"


@each_kind
def test_a_bad_member_is_refused_or_left_out_alone(read_file, pack):
    data = pack({"a": b"first", "bad.fq": b"@r\nACGT\n+\nIIII\n@s\nAC", "z": b"last"})
    with pytest.raises(InputError, match=r"x/bad\.fq: line 5: .*--on-error skip"):
        read_file("x", data, format="detect")
    broken = pack({"a": b"first", "bad.gz": COMPRESSORS["gz"](b"text")[:-3], "z": b"last"})
    found = read_file("x", broken, format="detect", on_error="skip")
    assert found.texts == [b"first", b"last"]
    assert [(one.kind, one.path[-8:]) for one in found.tally.omitted] == [("bad file", "x/bad.gz")]


def test_a_tar_cut_anywhere_before_its_end_is_an_error(read_file):
    data = tar_of({"a": b"x" * 600, "b": b"y"})
    for size in [*range(300, 2560, 97), 1536, 2048, 2560]:
        with pytest.raises(InputError, match="damaged or cut short"):
            read_file("x", data[:size], format="detect")
        assert read_file("x", data[:size], format="detect", on_error="skip").texts == []


def test_a_damaged_tar_header_or_checksum_is_an_error(read_file):
    data = tar_of({"a": b"x", "b": b"y"})
    with pytest.raises(InputError, match="tar archive is damaged"):
        read_file("x", data[:1024] + b"c" + data[1025:], format="detect")
    packed = COMPRESSORS["gz"](data)
    with pytest.raises(InputError, match="gzip data is damaged"):
        read_file("x", packed[:-8] + bytes(4) + packed[-4:], format="detect")


def test_joined_tars_are_both_read(read_file):
    data = tar_of({"a": b"x"}) + tar_of({"b": b"y"})
    assert read_file("x", data, format="detect").texts == [b"x", b"y"]


def test_a_broken_or_encrypted_zip_is_an_error(read_file):
    data = zip_of({"a": b"some text"}, zipfile.ZIP_STORED)
    with pytest.raises(InputError, match=r"cut short.*--format file"):
        read_file("x", data[:-30])
    with pytest.raises(InputError, match=r"x/a: .*CRC"):
        read_file("x", data.replace(b"some", b"same"))
    flags = data.index(b"PK\x01\x02") + 8
    with pytest.raises(InputError, match=r"x/a: .*encrypted"):
        read_file("x", data[:flags] + b"\1" + data[flags + 1 :])
