"""The builders by name, and the choice among them."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, cast

from suffixdb.algorithms.builders.base import Builder, Shape
from suffixdb.ffi.errors import MemoryBudgetError

if TYPE_CHECKING:
    from suffixdb.algorithms.builders.wide import WideBuilder

_FASTEST = "sort"
_BUILDERS = {
    _FASTEST: ("builders.sort", "SortBuilder"),
    "bcr": ("bcr.columns", "BcrBuilder"),
    "bcr-ext": ("bcr.external", "BcrExtBuilder"),
    "blockwise": ("bwt_disk.blockwise", "BlockwiseBuilder"),
}
"""All but the fastest are `WideBuilder`s, and blockwise takes any shape in any memory."""

METHODS = ("auto", *_BUILDERS)


def check_method(method: str) -> None:
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")


def choose(method: str, shape: Shape, memory: int) -> Builder:
    """The builder called `method`; for "auto", the fastest that suits `shape` in `memory`."""
    if method == "auto":
        fastest = _load(_FASTEST)
        return fastest if _suits(fastest, shape, memory) else _cheapest_in_passes(shape, memory)
    check_method(method)
    builder = _load(method)
    if objection := builder.objection(shape):
        raise ValueError(objection)
    needed = builder.memory_needed(shape)
    if needed > memory:
        raise MemoryBudgetError(
            f"method {method!r} needs {needed:,} bytes for this input and has {memory:,}; "
            "raise memory or use 'auto'"
        )
    return builder


@cache
def _load(method: str) -> Builder:
    module, name = _BUILDERS[method]
    builder: Builder = getattr(import_module(f"suffixdb.algorithms.{module}"), name)()
    return builder


def _suits(builder: Builder, shape: Shape, memory: int) -> bool:
    return builder.memory_needed(shape) <= memory and builder.objection(shape) is None


def _cheapest_in_passes(shape: Shape, memory: int) -> Builder:
    builders = [cast("WideBuilder", _load(name)) for name in _BUILDERS if name != _FASTEST]
    suited = [builder for builder in builders if _suits(builder, shape, max(memory, 0))]
    return min(suited, key=lambda builder: builder.cost(shape, memory))
