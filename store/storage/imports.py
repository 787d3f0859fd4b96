"""Imports that a fork has cut short.

This library and numpy import some modules at their first use. If another thread is in such an
import when the process forks, Python leaves the module locked in the child, which then waits for
ever when it needs it too.
"""

import sys
import threading


def abandon_others_imports() -> None:
    """In a forked child, treat them as imports that failed, so that they start again."""
    locks = getattr(sys.modules["_frozen_importlib"], "_module_locks", {})
    for name, reference in list(locks.items()):
        if getattr(reference(), "owner", None) != threading.get_ident():
            locks.pop(name, None)
            if getattr(getattr(sys.modules.get(name), "__spec__", None), "_initializing", False):
                del sys.modules[name]
