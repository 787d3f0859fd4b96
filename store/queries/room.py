"""Refusing a result that the machine's memory could not hold."""

import resource

from suffixdb.errors import MemoryBudgetError
from suffixdb.storage.environment import physical_memory

BYTES_A_HIT = 48
"""Its id and offset, the rows that lead to them, and as much again for the rest of the program."""
BYTES_A_MATCH = 160
"""A row of a table of matches, and what sorting it takes."""
_ALWAYS_ROOM = 1 << 20


def usable_memory() -> int:
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return physical_memory() if limit == resource.RLIM_INFINITY else min(limit, physical_memory())


def has_room(hits: int, bytes_a_hit: int) -> bool:
    return hits * bytes_a_hit <= _ALWAYS_ROOM or hits * bytes_a_hit <= usable_memory()


def require_room(hits: int, bytes_a_hit: int = BYTES_A_HIT) -> None:
    if not has_room(hits, bytes_a_hit):
        most = usable_memory() // bytes_a_hit
        raise MemoryBudgetError(
            f"{hits:,} hits are more than this machine's memory holds (the limit is {most:,}); "
            "ask for fewer with limit= or within=, or just count them"
        )
