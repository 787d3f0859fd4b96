"""A fixed view of a store."""

from suffixdb.reader import Reader
from suffixdb.state.session import Hold, Session


class Snapshot(Reader):
    """The store as it was when `Store.snapshot` was called, until the `with` block ends.

    While one is open, the pages that later commits free cannot be reused.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._lease = session.lease()

    def _hold(self, *, once: bool = True) -> Hold:
        return self._lease

    def __enter__(self) -> "Snapshot":
        return self

    def __exit__(self, *exception: object) -> None:
        self._lease.end()
