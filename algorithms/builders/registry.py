"""The builders by name, and the choice among them."""

from functools import cache
from importlib import import_module

from suffixdb.algorithms.builders.base import Builder, Shape
from suffixdb.ffi.errors import MemoryBudgetError

_BUILDERS = {
    "sort": ("builders.sort", "SortBuilder"),
}
METHODS = ("auto", *_BUILDERS)


@cache
def _load(method: str) -> Builder:
    module, name = _BUILDERS[method]
    builder: Builder = getattr(import_module(f"suffixdb.algorithms.{module}"), name)()
    return builder


def choose(method: str, shape: Shape, memory: int) -> Builder:
    """The builder called `method`; for "auto", the fastest that suits `shape` in `memory`."""
    if method == "auto":
        return _load("sort")
    if method not in METHODS:
        raise ValueError(f"method is {method!r}, not one of {', '.join(METHODS)}")
    builder = _load(method)
    if objection := builder.objection(shape):
        raise ValueError(objection)
    needed = builder.memory_needed(shape)
    if needed > memory:
        raise MemoryBudgetError(f"method {method!r} needs {needed:,} bytes; memory is {memory:,}")
    return builder
