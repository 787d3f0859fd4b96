"""Reads files back as plain lists, checking the shape of every batch on the way."""

import bz2
import gzip
import io
import lzma
import sys
import tarfile
import zipfile
from typing import NamedTuple

import numpy as np

from suffixdb.inputs import Account, ReadOptions
from suffixdb.inputs.reading import open_input
from suffixdb.inputs.tally import omissions
from suffixdb.inputs.walking import find_inputs

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

COMPRESSORS = {
    "gz": lambda data: gzip.compress(data, mtime=0),
    "bz2": lambda data: bz2.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "zst": lambda data: zstd.compress(data, options={zstd.CompressionParameter.checksum_flag: 1}),
}


class Read(NamedTuple):
    texts: list
    names: list
    metas: list
    tally: Account

    @property
    def omissions(self):
        return omissions(self.tally)

    @property
    def warning(self):
        return " ".join(map(str, self.tally.conclude())) or None

    @property
    def format(self):
        (only,) = self.tally.files
        return only


def inputs(path, tally=None, exclude=lambda path: False, **options):
    return find_inputs(
        path, exclude=exclude, tally=tally or Account(), options=ReadOptions(**options)
    )


def read_path(path, **options):
    result = Read([], [], [], Account())
    for found in inputs(path, result.tally, **options):
        with open_input(found, ReadOptions(**options), result.tally) as reading:
            _collect(reading.batches(), result)
            assert result.tally.omitted or found.size in (None, reading.position)
    assert result.tally.strings.total() == len(result.texts)
    assert result.tally.bytes == sum(map(len, result.texts))
    return result


def _collect(batches, result):
    continues = False
    for batch in batches:
        ends = batch.ends.tolist()
        assert batch.ends.dtype == np.int64 and ends[-1] == len(batch.text) - 1
        names, metas = batch.names or [None] * len(ends), batch.metas or [None] * len(ends)
        start = 0
        for end, name, meta in zip(ends, names, metas, strict=True):
            assert start <= end
            if continues:
                result.texts[-1] += bytes(batch.text[start:end])
            else:
                result.texts.append(bytes(batch.text[start:end]))
                result.names.append(name)
                result.metas.append(meta)
            start, continues = end + 1, False
        continues = batch.unfinished
    assert not continues


def tar_of(files):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w") as archive:
        for name, data in files.items():
            header = tarfile.TarInfo(name)
            header.size = len(data)
            archive.addfile(header, io.BytesIO(data))
    return out.getvalue()


def zip_of(files, compression=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, compression)
    return out.getvalue()
