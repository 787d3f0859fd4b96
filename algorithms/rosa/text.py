"""Writing the copy of the text, in a code that is fitted to it."""

from typing import Any

import numpy as np

from suffixdb.algorithms.parts import PartWriter
from suffixdb.algorithms.rosa.codes import code_lengths
from suffixdb.algorithms.sparse import write_sparse
from suffixdb.ffi.rosa_text import CELL, MAX_PAIRS, SHARED_CELLS, TextCoder
from suffixdb.ffi.runtime import Bytes, UInt16s

SAMPLES, SAMPLE_BYTES = 64, 1 << 13
LEAST_PAIR_USES = 16


def _common_pairs(samples: list[Bytes]) -> UInt16s:
    joined = np.concatenate(samples)
    pairs, uses = np.unique(joined[: len(joined) // 2 * 2].view(np.uint16), return_counts=True)
    chosen = np.argsort(-uses, kind="stable")[:MAX_PAIRS]
    common: UInt16s = pairs[chosen[uses[chosen] >= LEAST_PAIR_USES]]
    return common


def _fit_code(text: Bytes) -> tuple[bytes, UInt16s]:
    step = max(len(text) // SAMPLES, SAMPLE_BYTES)
    samples = [text[start : start + SAMPLE_BYTES] for start in range(0, len(text), step)]
    pairs = _common_pairs(samples)
    trial = TextCoder(code_lengths(np.ones(256 + len(pairs), np.int64)), pairs)
    for sample in samples:
        trial.encode(sample)
    return code_lengths(trial.uses()), pairs


def write_text(writer: PartWriter, text: Bytes) -> dict[str, Any]:
    """Write the columns `text` and `record_cells`, and return their fields of the head."""
    lengths, pairs = _fit_code(text)
    coder, total, firsts = TextCoder(lengths, pairs), -(-len(text) // CELL), [0]
    while True:
        record, cells = coder.encode(text[CELL * firsts[-1] :])
        writer.add_record("text", record)
        if firsts[-1] + cells == total:
            break
        firsts.append(firsts[-1] + cells - SHARED_CELLS)
    return {
        "text_code": [lengths, pairs.tobytes()],
        "record_cells": write_sparse(
            writer, "record_cells", [np.array(firsts, np.int64)], len(firsts), total + 1
        ),
    }
