import gzip
import io
import lzma
import random
import struct
import zlib

import pytest
from reading import COMPRESSORS, read_path, zstd

from suffixdb.algorithms.workspace import Workspace
from suffixdb.errors import InputError

TEXT = b"@a\nACGT\n+\nIIII\n"

each_codec = pytest.mark.parametrize("codec", COMPRESSORS)


def bgzf_block(data):
    body = zlib.compress(data)[2:-4]
    header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(body) + 25)
    return header + body + struct.pack("<II", zlib.crc32(data), len(data))


@each_codec
def test_members_are_joined_whatever_the_name(read, codec):
    data = b"".join(map(COMPRESSORS[codec], [TEXT[:5], b"", TEXT[5:], TEXT * 20]))
    assert read("x.fq", data).texts == [b"ACGT"] * 21


@each_codec
def test_standard_input_is_decompressed_and_recognised(chunk_size, monkeypatch, codec):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(COMPRESSORS[codec](TEXT))))
    assert read_path("-").texts == [b"ACGT"]


@each_codec
def test_large_data_comes_back_whole(read_file, codec):
    data = random.Random(1).randbytes(200_000) + bytes(3 << 20)
    assert read_file("x", COMPRESSORS[codec](data)).texts == [data]


@each_codec
def test_a_cut_anywhere_is_an_error_naming_the_file(read, codec):
    member = COMPRESSORS[codec](TEXT)
    for size in set(range(1, 2 * len(member))) - {len(member)}:
        with pytest.raises(InputError, match=rf"x\.fq\.{codec}: .*cut short"):
            read(f"x.fq.{codec}", (member * 2)[:size])


@each_codec
def test_trailing_garbage_is_an_error(read, codec):
    member = COMPRESSORS[codec](TEXT)
    with pytest.raises(InputError, match=f"byte {len(member)}: other data follows"):
        read("x", member + b"more")


@each_codec
def test_a_changed_byte_never_gives_other_text(read_file, codec):
    member = COMPRESSORS[codec](TEXT)
    for at in range(len(member)):
        try:
            found = read_file("x.fq", member[:at] + bytes([member[at] ^ 4]) + member[at + 1 :])
        except InputError:
            continue
        assert found.texts == [b"ACGT"]


@pytest.mark.parametrize("codec", ["gz", "xz"])
def test_zero_padding_is_accepted(read, codec):
    assert read("x.fq", (COMPRESSORS[codec](TEXT) + bytes(200)) * 2).texts == [b"ACGT"] * 2


def test_a_long_gzip_header_may_span_chunks(read):
    stream = io.BytesIO()
    with gzip.GzipFile("n" * 300, "wb", fileobj=stream, mtime=0) as file:
        file.write(TEXT)
    assert read("x.fq", stream.getvalue() * 2).texts == [b"ACGT"] * 2


def test_bgzf_needs_its_end_block(read):
    blocks = bgzf_block(TEXT) * 3
    assert read("x.fq.gz", blocks + bgzf_block(b"")).texts == [b"ACGT"] * 3
    with pytest.raises(InputError, match="BGZF data is cut short"):
        read("x.fq.gz", blocks)


def test_zstd_may_begin_with_a_skippable_frame(read):
    frame = b"P*M\x18\x04\0\0\0abcd" + COMPRESSORS["zst"](TEXT)
    assert read("x.fq", frame * 2).texts == [b"ACGT"] * 2


def test_a_huge_window_needs_memory(read_file):
    compressor = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 28})
    data = compressor.compress(TEXT) + compressor.flush()
    assert read_file("x.fq", data).texts == [b"ACGT"]
    with pytest.raises(InputError, match="raise --memory"):
        read_file("x.fq", data, workspace=Workspace(memory=32 << 20))


@pytest.mark.parametrize("data", [b"BZh", b"BZh9 is how bzip2 begins", b"\x1f\x8b", b"P*M\x18 x"])
def test_a_file_that_only_begins_like_an_archive_is_kept(read, data):
    assert read("notes", data).texts == [data]


def test_the_extension_alone_does_not_make_an_archive(read):
    assert read("x.fq.gz", TEXT).texts == [b"ACGT"]


def test_raw_keeps_an_archive_as_it_is(read):
    data = lzma.compress(TEXT, preset=0)
    found = read("x.xz", data, encoding="raw")
    assert found.texts == [data] and found.tally.warning() is None
