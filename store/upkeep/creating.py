"""Making a store for one job, and taking it away again if the job fails."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from suffixdb.errors import Error
from suffixdb.state.session import Session
from suffixdb.storage import files
from suffixdb.upkeep.backup import require_sole_user


@contextmanager
def deleted_on_failure(session: Session) -> Iterator[None]:
    """If the block fails, delete the store, unless it has held a string or others have it open."""
    try:
        yield
    except BaseException:
        with suppress(Error, OSError):
            require_sole_user(session)
            with session.lease(once=True) as view:
                if not view.manifest.next_id:
                    files.remove_lock_files(session.path)
                    os.unlink(session.path)
        raise
