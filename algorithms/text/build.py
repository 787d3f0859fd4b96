"""Compressing a collection in blocks that each decode alone, with a dictionary trained on it."""

import sys
from contextlib import closing, suppress
from functools import partial
from typing import Any

import numpy as np

from suffixdb.algorithms.collection import Collection
from suffixdb.algorithms.layout import write_layout
from suffixdb.algorithms.parts import PartWriter
from suffixdb.algorithms.stretches import chunks
from suffixdb.algorithms.workspace import Workspace, ahead
from suffixdb.ffi.runtime import Bytes, poll
from suffixdb.ffi.text import MAX_DICTIONARY, load_zstd

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

BLOCK, LEVEL = 8192, 6
BLOCKS_A_SHARE = 64
BYTES_A_DICTIONARY_BYTE, SAMPLED_A_DICTIONARY_BYTE, LEAST_DICTIONARY = 128, 16, 2048


def _train(text: Bytes) -> zstd.ZstdDict | None:
    """A dictionary from blocks spread over the text; None if it is too short or plain for one."""
    size = min(len(text) // BYTES_A_DICTIONARY_BYTE, MAX_DICTIONARY)
    if size < LEAST_DICTIONARY:
        return None
    piece = BLOCK // 4
    step = len(text) // (size * SAMPLED_A_DICTIONARY_BYTE // piece)
    samples = [text[start : start + piece].tobytes() for start in range(0, len(text), step)]
    with suppress(zstd.ZstdError):
        return zstd.train_dict(samples, size)
    return None


def _compress(text: Bytes, dictionary: zstd.ZstdDict | None, share: slice) -> list[bytes]:
    poll()
    parameter, data = zstd.CompressionParameter, text[share].data
    options: dict[int, int] = {parameter.compression_level: LEVEL, parameter.dict_id_flag: 0}
    digested = dictionary.as_digested_dict if dictionary else None
    packer = zstd.ZstdCompressor(options=options, zstd_dict=digested)
    return [packer.compress(data[block], packer.FLUSH_FRAME) for block in chunks(len(data), BLOCK)]


def build(collection: Collection, writer: PartWriter, workspace: Workspace) -> dict[str, Any]:
    """Write the columns and return the head's fields. It holds a few shares at a time."""
    load_zstd()
    text, dictionary = collection.text, _train(collection.text)
    if dictionary:
        writer.append("dictionary", dictionary.dict_content)
    writer.append("bounds", np.zeros(1, np.uint32))
    shares, written = chunks(len(text), BLOCK * BLOCKS_A_SHARE), 0
    threads = workspace.threads if len(text) > BLOCK * BLOCKS_A_SHARE else 1
    with closing(ahead(partial(_compress, text, dictionary), shares, threads)) as compressed:
        for frames in compressed:
            ends = written + np.cumsum([len(frame) for frame in frames])
            writer.append("frames", b"".join(frames))
            writer.append("bounds", ends.astype(np.uint32))
            written = int(ends[-1])
    lengths = collection.lengths(workspace.array(collection.strings, np.int64))
    return {"block": BLOCK, "layout": write_layout(writer, lengths, 1)}
