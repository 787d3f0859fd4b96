"""Keeping Python's cycle collector out of a burst of allocation."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collecting_afterwards() -> Iterator[None]:
    """For a moment's work that makes very many lasting objects and no cycles, such as listing a
    large folder. The collector would otherwise go over them again and again as they pile up."""
    was_enabled = gc.isenabled()
    try:
        gc.disable()
        yield
    finally:
        if was_enabled:
            gc.enable()
