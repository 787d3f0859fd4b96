"""Opening a store for a command."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import suffixdb
from suffixdb import Snapshot, Store
from suffixdb.algorithms.workspace import Workspace
from suffixdb.state.view import View


class Opened(NamedTuple):
    """One committed state: its public calls, and what lies behind them."""

    snapshot: Snapshot
    view: View
    workspace: Workspace


@contextmanager
def fixed(store: Store) -> Iterator[Opened]:
    with store.snapshot() as snapshot, snapshot._hold() as view:
        yield Opened(snapshot, view, store._session.workspace)


@contextmanager
def reading(path: str) -> Iterator[Opened]:
    with suffixdb.open(path, readonly=True) as store, fixed(store) as opened:
        yield opened


def changing(path: str, memory: str = "1G") -> Store:
    """A store that must exist already."""
    if not os.path.exists(path):
        raise FileNotFoundError(errno.ENOENT, "no such store", path)
    return suffixdb.open(path, memory=memory)


def length_of(view: View, id: int) -> int:
    try:
        return view.length(id)
    except KeyError:
        known = 0 <= id < view.manifest.next_id
        raise ValueError(
            f"string {id} was removed" if known else f"no string has id {id}"
        ) from None
