"""Waiting for others, never without a deadline."""

import time
from collections.abc import Callable
from functools import partial


def deadline_after(seconds: float) -> float:
    return time.monotonic() + seconds


def wait_until(condition: Callable[[], bool], deadline: float) -> bool:
    """Ask again and again, at least once. Returns whether it came true in time."""
    pause = 0.0001
    while not condition():
        if time.monotonic() >= deadline:
            return False
        time.sleep(pause)
        pause = min(2 * pause, 0.005)
    return True


def wait_for(lock: Callable[[], object], deadline: float) -> bool:
    """Repeat a call that takes a file lock without blocking. Returns whether it got it in time."""
    return wait_until(partial(_takes, lock), deadline)


def _takes(lock: Callable[[], object]) -> bool:
    try:
        lock()
    except (BlockingIOError, PermissionError):
        return False
    return True
