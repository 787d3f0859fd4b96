"""Amounts of memory and threads, as users give them."""

import operator
import os
import re

_SIZE = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?\s*", re.IGNORECASE | re.ASCII)


def parse_size(size: int | str, name: str = "memory") -> int:
    """Bytes, from a positive number or a string like "256M". K is 1,024."""
    if isinstance(size, str):
        match = _SIZE.fullmatch(size)
        power = " kmgt".index((match[2] or " ").lower()) if match else 0
        amount = int(float(match[1]) * 1024**power) if match else 0
    else:
        amount = operator.index(size)
    if amount <= 0:
        raise ValueError(f"{name} must be a positive size such as '256M' or '2G', not {size!r}")
    return amount


def count_threads(threads: int | None) -> int:
    """None stands for every processor that this process may use."""
    if threads is None:
        return len(os.sched_getaffinity(0))
    if operator.index(threads) < 1:
        raise ValueError(f"threads must be at least 1, not {threads!r}")
    return threads
