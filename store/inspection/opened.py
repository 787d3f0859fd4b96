"""Opening a store in order to look behind its public calls."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

from suffixdb import database
from suffixdb.algorithms.workspace import Workspace
from suffixdb.database import Store
from suffixdb.snapshot import Snapshot
from suffixdb.state.session import Session
from suffixdb.state.view import View
from suffixdb.upkeep.creating import deleted_on_failure

__all__ = ["Opened", "View", "changing", "creating", "fixed", "length_of", "reading", "session_of"]


class Opened(NamedTuple):
    """One committed state: its public calls, and what lies behind them."""

    snapshot: Snapshot
    view: View
    workspace: Workspace


def session_of(store: Store) -> Session:
    """What the functions of `upkeep` take in the place of a `Store`."""
    return store._session


@contextmanager
def fixed(store: Store) -> Iterator[Opened]:
    """The newest state of an open store."""
    with store.snapshot() as snapshot, snapshot._hold() as view:
        yield Opened(snapshot, view, store._session.workspace)


@contextmanager
def reading(path: str) -> Iterator[Opened]:
    """The newest state of the store at a path, which is opened read-only."""
    with database.open(path, readonly=True) as store, fixed(store) as opened:
        yield opened


def changing(path: str, memory: str = "1G", **options: Any) -> Store:
    """A store that must exist already."""
    if not os.path.exists(path):
        raise FileNotFoundError(errno.ENOENT, "no such store", path)
    return database.open(path, memory=memory, **options)


@contextmanager
def creating(path: str, **options: Any) -> Iterator[Store]:
    """A store that is made if need be. If the block fails, one that was made for it goes again."""
    is_new = not os.path.exists(path)
    with (
        database.open(path, **options) as store,
        deleted_on_failure(session_of(store)) if is_new else nullcontext(),
    ):
        yield store


def length_of(view: View, id: int) -> int:
    try:
        return view.length(id)
    except KeyError:
        known = 0 <= id < view.manifest.next_id
        raise ValueError(
            f"string {id} was removed" if known else f"no string has id {id}"
        ) from None
