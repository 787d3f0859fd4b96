"""Calling kernels: status checks, array pointers, interruption and the instruction set."""

import os
import threading
from collections.abc import Callable
from types import TracebackType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from suffixdb.ffi._native import ffi, lib
from suffixdb.ffi.errors import CorruptStoreError

Bytes: TypeAlias = NDArray[np.uint8]
UInt16s: TypeAlias = NDArray[np.uint16]
UInt32s: TypeAlias = NDArray[np.uint32]
Int64s: TypeAlias = NDArray[np.int64]
Buffer: TypeAlias = bytes | bytearray | memoryview

INSTRUCTION_SETS = ("portable", "avx2", "neon")

_ARRAY_TYPES = {
    np.dtype(name): ffi.typeof(f"{name}_t[]")
    for name in ("int8", "uint8", "uint16", "int32", "uint32", "int64", "uint64")
}


class _Thread(threading.local):
    raised: BaseException | None = None
    checkpoint: Callable[[], None] | None = None


_thread = _Thread()


def pointer(array: NDArray[Any] | None) -> Any:
    """A contiguous array as a C pointer of its own element type, which cffi then checks."""
    return ffi.NULL if array is None else ffi.from_buffer(_ARRAY_TYPES[array.dtype], array)


def pointers(*arrays: NDArray[Any] | None) -> list[Any]:
    return [pointer(array) for array in arrays]


def filled(count: int, value: int) -> Int64s:
    """As `np.full`, in a third of its time."""
    array = np.empty(count, np.int64)
    array.fill(value)
    return array


def check(status: int) -> None:
    """Raise what a kernel's status stands for."""
    if status == lib.SDB_OK:
        return
    if status == lib.SDB_RAISED and _thread.raised is not None:
        try:
            raise _thread.raised
        finally:
            _thread.raised = None
    if status == lib.SDB_NO_MEMORY:
        raise MemoryError("a kernel could not allocate its working memory")
    if status == lib.SDB_INVALID:
        raise ValueError("a kernel was given arguments that do not fit together")
    raise CorruptStoreError("the store is damaged: its records contradict each other")


def counted(result: int) -> int:
    """The result of a kernel that returns a count, or minus a status."""
    if result < 0:
        check(-result)
    return result


def keep_exception(
    kind: type[BaseException], error: BaseException, traceback: TracebackType | None
) -> None:
    """Hold what a call from C raised until `check` raises it again."""
    _thread.raised = error.with_traceback(traceback)


def set_checkpoint(checkpoint: Callable[[], None] | None) -> None:
    """Have this thread's long kernels call `checkpoint`, which stops them by raising."""
    _thread.checkpoint = checkpoint


def poll() -> None:
    """Stop here if this thread's work was cancelled."""
    if _thread.checkpoint is not None:
        _thread.checkpoint()


def _poll_from_kernel() -> int:
    # Entering Python is what runs a pending signal handler, and so raises KeyboardInterrupt.
    poll()
    return 1


ffi.def_extern("sdb_python_poll", error=0, onerror=keep_exception)(_poll_from_kernel)


def trim_heap() -> None:
    """Give freed memory back to the system, so that it does not count against a budget."""
    lib.sdb_trim_heap()


def instruction_sets() -> tuple[str, ...]:
    """The instruction sets this processor runs, the best last."""
    return tuple(INSTRUCTION_SETS[isa] for isa in sorted({0, lib.sdb_best_isa()}))


def use_instruction_set(name: str) -> None:
    if name not in instruction_sets():
        raise ValueError(f"SUFFIXDB_ISA is {name!r}; this processor runs {instruction_sets()}")
    lib.sdb_isa = INSTRUCTION_SETS.index(name)


use_instruction_set(os.environ.get("SUFFIXDB_ISA") or instruction_sets()[-1])
