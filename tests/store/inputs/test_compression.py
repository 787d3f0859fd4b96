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
from suffixdb.inputs import compression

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
    assert found.texts == [data] and found.warning is None


@pytest.mark.parametrize("flags", [4, 8, 4 | 8, 8 | 16, 2 | 8, 2 | 4 | 8 | 16])
def test_a_gzip_header_may_be_cut_anywhere(read_file, monkeypatch, flags):
    header = b"\x1f\x8b\x08%c\0\0\0\0\0\x03" % flags
    for flag, part in (
        (4, b"\x64\0RA\x60\0" + b"\1" * 96),
        (8, b"n" * 80 + b"\0"),
        (16, b"c" * 20 + b"\0"),
    ):
        header += part * bool(flags & flag)
    header += struct.pack("<H", zlib.crc32(header) & 0xFFFF) * bool(flags & 2)
    member = header + COMPRESSORS["gz"](TEXT)[10:]
    for size in range(60, len(member) + 70, 3):
        monkeypatch.setattr(compression, "_SLICE", size)
        assert read_file("x.fq", member * 3).texts == [b"ACGT"] * 3


@pytest.mark.parametrize("sizes", [[0], [100], [70_000, 3]])
def test_zstd_is_found_behind_any_skippable_frames(read_file, sizes):
    frames = b"".join(b"P*M\x18" + struct.pack("<I", size) + bytes(size) for size in sizes)
    assert read_file("x", frames + COMPRESSORS["zst"](TEXT)).texts == [b"ACGT"]
    assert read_file("x", frames + b"LZ4").texts == [frames + b"LZ4"]


def test_an_xz_dictionary_may_be_as_large_as_memory(read_file, monkeypatch):
    monkeypatch.setattr(compression, "_LEAST_WINDOW", 0)
    data = lzma.compress(
        TEXT, filters=[{"id": lzma.FILTER_LZMA2, "preset": 0, "dict_size": 4 << 20}]
    )
    assert read_file("x.fq", data, workspace=Workspace(memory=4 << 20)).texts == [b"ACGT"]
    with pytest.raises(InputError, match="raise --memory"):
        read_file("x.fq", data, workspace=Workspace(memory=2 << 20))
