"""The `bcr` builder (section 3, Algorithm 1): a few bytes of memory a string, besides the BWT."""

from collections.abc import Generator
from dataclasses import replace
from functools import partial

from suffixdb.algorithms.bcr.common import ColumnBuilder, attach_samples, open_input
from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.builders.text import Text, first_samples
from suffixdb.algorithms.builders.wide import BATCH_ROWS, STAGE
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.bcr import Columns
from suffixdb.ffi.bwt_disk import WideRows


class BcrBuilder(ColumnBuilder):
    """The partial BWT stays in memory if it fits, and is otherwise scanned in a scratch file."""

    def memory_needed(self, shape: Shape) -> int:
        return Columns.memory_needed(shape.rows, shape.strings)

    def cost(self, shape: Shape, memory: int) -> float:
        return 40 + 0.4 * shape.longest

    def build_wide(
        self, text: Text, rate: int, workspace: Workspace
    ) -> Generator[WideRows, None, None]:
        input, ends = open_input(text, rate, workspace)
        firsts = first_samples(ends, rate, workspace)
        spare = max(workspace.memory - Columns.memory_needed(input.rows, input.strings), 0)
        columns = Columns(
            input,
            firsts,
            int(firsts[-1]),
            bwt=partial(replace(workspace, memory=spare).array, share=1),
            disk=partial(workspace.array, share=0),
        )
        for _ in range(input.longest + 1):
            workspace.report(STAGE, columns.iterate(), input.rows)
        codes, samples = columns.codes, columns.samples
        del columns
        batches = (codes[at : at + BATCH_ROWS // 4] for at in range(0, len(codes), BATCH_ROWS // 4))
        yield from attach_samples(input, batches, samples)
