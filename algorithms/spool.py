"""An array that grows at its end, in memory until it outgrows its share of a workspace."""

from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from suffixdb.algorithms.workspace import Workspace

Element = TypeVar("Element", bound=np.generic)


class Spool(Generic[Element]):
    """What was appended never changes, so views of it stay good. `expected` tames growth."""

    def __init__(self, dtype: type[Element], workspace: Workspace, expected: int = 0) -> None:
        self._array: NDArray[Element] = np.empty(0, dtype)
        self._workspace = workspace
        self._expected = expected
        self.size = 0

    @property
    def filled(self) -> NDArray[Element]:
        return self._array[: self.size]

    def append(self, values: NDArray[Any]) -> NDArray[Element]:
        """Returns the place where they went."""
        stop = self.size + len(values)
        if stop > len(self._array):
            # Pages that are never written cost nothing, so it pays to copy seldom.
            room = min(16 * stop, self._expected) if stop <= self._expected else 2 * stop
            grown = self._workspace.array(room, self._array.dtype.type)
            grown[: self.size] = self.filled
            self._array = grown
        place = self._array[self.size : stop]
        place[:] = values
        self.size = stop
        return place
