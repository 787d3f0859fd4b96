"""The `bcr-ext` builder (section 3, Algorithm 2): constant memory, and sequential scans only."""

import os
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from typing import IO

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.bcr.common import ColumnBuilder, attach_samples, open_input
from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.builders.text import Text
from suffixdb.algorithms.builders.wide import BATCH_ROWS, STAGE
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.bcr import SAMPLE, External, Files
from suffixdb.ffi.bwt_disk import WideRows


class BcrExtBuilder(ColumnBuilder):
    """Its only memory is a fixed buffer for each file and each symbol."""

    def memory_needed(self, shape: Shape) -> int:
        return 0

    def cost(self, shape: Shape, memory: int) -> float:
        return 60 + 1.7 * shape.longest

    def build_wide(
        self, text: Text, rate: int, workspace: Workspace
    ) -> Generator[WideRows, None, None]:
        with ExitStack() as scratch:
            old, new = (
                Files(*(scratch.enter_context(workspace.file()) for _ in Files._fields))
                for _ in range(2)
            )
            input, _ = open_input(text, rate, workspace)
            external = External(input, old)
            for _ in range(input.longest + 1):
                workspace.report(STAGE, external.iterate(old, new), input.rows)
                for file in old:
                    os.ftruncate(file.fileno(), 0)
                old, new = new, old
            samples = (
                np.memmap(old.samples, SAMPLE, "r") if rate and input.rows else np.zeros(0, SAMPLE)
            )
            yield from attach_samples(input, _expand_runs(old.runs, external), samples)


def _expand_runs(file: IO[bytes], external: External) -> Iterator[NDArray[np.uint16]]:
    longest_run = 1 << (8 * external.run_type.itemsize - external.code_bits)
    while data := file.read(BATCH_ROWS // longest_run * external.run_type.itemsize):
        runs = np.frombuffer(data, external.run_type).astype(np.uint16)
        yield np.repeat(runs & ((1 << external.code_bits) - 1), (runs >> external.code_bits) + 1)
