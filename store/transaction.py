"""Several changes that take effect together or not at all."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from suffixdb.algorithms.workspace import Progress
from suffixdb.importing import Importing
from suffixdb.reader import Reader
from suffixdb.state.labels.lookup import LabelSource
from suffixdb.state.session import Hold, Session
from suffixdb.writing.edit import Edit

Result = TypeVar("Result")


class Transaction(Reader, Importing):
    """Use it as `with store.transaction() as txn`. It commits when the block ends, and leaves
    nothing behind if the block raises. It sees its own changes; no one else does until then.

    A call that fails changes nothing, and the transaction can go on. Outside its block, every
    call is a `ClosedError`.
    """

    def __init__(self, session: Session, progress: Progress | None = None) -> None:
        self._session = session
        self._edit = Edit(session, progress)

    def __enter__(self) -> "Transaction":
        try:
            self._edit.__enter__()
            return self
        except KeyboardInterrupt:
            self._edit.end()
            raise

    def __exit__(self, kind: type[BaseException] | None, *exception: object) -> None:
        try:
            self._edit.__exit__(kind)
        except BaseException:
            self._edit.end()
            raise

    def _hold(self, *, once: bool = True) -> Hold:
        return self._edit.hold()

    @contextmanager
    def _hold_labels(self) -> Iterator[LabelSource]:
        with self._edit.labels() as labels:
            yield labels

    def _change(self, change: Callable[[Edit], Result], progress: Progress | None = None) -> Result:
        return change(self._edit)
