"""What the builders that work in passes share: they take any size, with 64-bit positions."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from suffixdb.algorithms.builders.base import Shape
from suffixdb.algorithms.builders.text import CollectionText, Text
from suffixdb.algorithms.collection import Collection, Rows
from suffixdb.algorithms.workspace import Workspace
from suffixdb.ffi.bwt_disk import WideRows

BATCH_ROWS = 1 << 17
STAGE = "building"


class WideBuilder(ABC):
    @abstractmethod
    def memory_needed(self, shape: Shape) -> int: ...

    @abstractmethod
    def objection(self, shape: Shape) -> str | None: ...

    @abstractmethod
    def cost(self, shape: Shape, memory: int) -> float:
        """About how many nanoseconds of processor time a row takes. Only ratios matter."""

    @abstractmethod
    def build_wide(
        self, text: Text, rate: int, workspace: Workspace
    ) -> Generator[WideRows, None, None]:
        """As `build`. Closing the generator frees the scratch files."""

    def build(self, collection: Collection, rate: int, workspace: Workspace) -> Iterator[Rows]:
        with closing(self.build_wide(CollectionText(collection), rate, workspace)) as batches:
            for symbols, sampled, samples in batches:
                yield Rows(symbols, sampled, samples.astype(np.uint32))
