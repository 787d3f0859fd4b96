"""The options of `open`, checked."""

import math
import operator
import re
from typing import Any, NamedTuple

from suffixdb.algorithms.fm.compression import COMPRESSIONS
from suffixdb.ffi.system import available_threads

MAX_SEGMENT_SIZE = 1 << 30
MAX_OVERLAP = 1 << 20
MAX_SAMPLE_RATE = 1 << 16
MIN_MEMORY = 1 << 10

BYTES_A_SORTED_BYTE = 8
"""The suffix array, the text being sorted, the text being read meanwhile, and the output."""
_WORTH_A_THREAD = 32 << 20
_HEAP_SLACK = 32 << 20
"""For freed arrays that the allocator still holds while others are in use."""
_SIZE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(?:([kmgt])i?)?b?\s*", re.IGNORECASE)


def whole_number(name: str, value: Any, low: int, high: float = math.inf) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}")
    number = operator.index(value)
    if not low <= number <= high:
        limits = f"at least {low:,}" if high == math.inf else f"from {low:,} to {high:,}"
        raise ValueError(f"{name} must be {limits}, not {number:,}")
    return number


def parse_size(name: str, value: int | str, low: int = 1, high: float = math.inf) -> int:
    """Bytes, from a number or from text such as "256M" or "1.5 GiB". K is 1,024."""
    if isinstance(value, str):
        match = _SIZE.fullmatch(value)
        if not match or len(match[1]) > 30:
            raise ValueError(f"{name} must be a size such as 4096, '256M' or '1G', not {value!r}")
        value = int(float(match[1]) * 1024 ** " kmgt".index((match[2] or " ").lower()))
    return whole_number(name, value, low, high)


class Options(NamedTuple):
    readonly: bool
    memory: int
    threads: int
    segment_size: int
    overlap: int
    sample_rate: int | None
    timeout: float
    compression: str | None = None

    @property
    def builders(self) -> int:
        """Segments that can be sorted at once within `memory`."""
        return max(1, min(self.threads, self.memory // (BYTES_A_SORTED_BYTE * self.segment_size)))


def check_options(
    *,
    readonly: bool = False,
    memory: int | str = "1G",
    threads: int | None = None,
    segment_size: int | str | None = None,
    overlap: int | str = 0,
    sample_rate: int | None = None,
    compression: str | None = None,
    timeout: float = 30.0,
) -> Options:
    memory = parse_size("memory", memory, MIN_MEMORY)
    threads = available_threads() if threads is None else whole_number("threads", threads, 1, 4096)
    if segment_size is None:
        # Past two threads, more are used only while each still gets a segment of some size.
        builders = min(threads, max(2, memory // (BYTES_A_SORTED_BYTE * _WORTH_A_THREAD)))
        usable = memory - min(memory // 8, _HEAP_SLACK)
        segment_size = min(usable // (BYTES_A_SORTED_BYTE * builders), MAX_SEGMENT_SIZE)
    segment_size = parse_size("segment_size", segment_size, 1, MAX_SEGMENT_SIZE)
    overlap = parse_size("overlap", overlap, 0, MAX_OVERLAP)
    if overlap >= segment_size:
        raise ValueError(f"overlap ({overlap:,}) must be less than segment_size ({segment_size:,})")
    if not timeout >= 0:
        raise ValueError(f"timeout must be a number of seconds, 0 or more, not {timeout!r}")
    if sample_rate is not None:
        sample_rate = whole_number("sample_rate", sample_rate, 1, MAX_SAMPLE_RATE)
    if compression not in (None, *COMPRESSIONS):
        names = " or ".join(map(repr, COMPRESSIONS))
        raise ValueError(f"compression must be {names}, not {compression!r}")
    sizes = memory, threads, segment_size, overlap
    return Options(bool(readonly), *sizes, sample_rate, float(timeout), compression)
