"""The partial BWT between passes: compressed batches of rows (section 3, "compressed files")."""

import struct

import numpy as np

from suffixdb.ffi.bwt_disk import WideRows

_COUNTS = struct.Struct("<qq")


def pack(rows: WideRows) -> bytes:
    """Planes of like bytes, which is the form that compresses best."""
    symbols, sampled, samples = rows
    steps = np.diff(sampled, prepend=np.uint32(0))
    return b"".join(
        (
            _COUNTS.pack(len(symbols), len(samples)),
            symbols.astype(np.uint8).tobytes(),
            np.packbits(symbols > 255).tobytes(),
            steps.view(np.uint8).reshape(-1, 4).T.tobytes(),
            samples.view(np.uint8).reshape(-1, 8).T.tobytes(),
        )
    )


def unpack(record: bytes) -> WideRows:
    rows, samples = _COUNTS.unpack_from(record)
    data = np.frombuffer(record, np.uint8)[_COUNTS.size :]
    low, high, steps, numbers = np.split(data, np.cumsum([rows, (rows + 7) // 8, 4 * samples]))
    symbols = low.astype(np.uint16)
    if high.any():
        symbols[np.unpackbits(high, count=rows).view(np.bool_)] = 256
    return WideRows(
        symbols,
        np.cumsum(steps.reshape(4, -1).T.flatten().view(np.uint32), dtype=np.uint32),
        numbers.reshape(8, -1).T.flatten().view(np.int64),
    )
