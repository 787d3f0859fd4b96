"""Copies without free pages: to another file, or in place of the store's own."""

import os
import stat

from suffixdb.errors import BusyError
from suffixdb.state.session import Session
from suffixdb.storage import files
from suffixdb.storage.environment import Environment
from suffixdb.storage.locks import Turn, become_sole_user, stay_present
from suffixdb.writing.stage import sweep


def _copy(environment: Environment, new: str) -> None:
    """The copy is no easier to read than the store."""
    mode = stat.S_IMODE(os.fstat(environment.descriptor).st_mode) | stat.S_IWUSR
    with environment.writing:
        descriptor = os.open(new, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
    try:
        environment.copy_to(descriptor)
    finally:
        os.close(descriptor)


def back_up(session: Session, path: str | os.PathLike[str]) -> None:
    environment, timeout = session.environment, session.options.timeout
    with environment.pinned(), files.new_file(path, environment.descriptor, timeout) as new:
        _copy(environment, new)


def require_sole_user(session: Session) -> None:
    """Keep others from opening the store until the session closes, or raise `BusyError`."""
    session.check_writable()
    environment = session.environment
    if environment.users > 1 or not become_sole_user(environment.descriptor):
        if not stay_present(environment.descriptor, max(session.options.timeout, 1)):
            session.close()  # another's shrink is replacing the file
        raise _in_use(session)


def _in_use(session: Session) -> BusyError:
    return BusyError(f"{session.path} cannot be shrunk while others have it open")


def shrink(session: Session) -> None:
    """Give the file's free pages back to the disk, and close the session."""
    require_sole_user(session)
    environment, new = session.environment, session.path + files.NEW_SUFFIX
    # Holds the lock past the close, until the new file has the name.
    keeper, turn = os.dup(environment.descriptor), Turn()
    try:
        environment.begin_writing(turn, session.options.timeout)
        sweep(environment)
        _copy(environment, new)
        files.give_rights_of(keeper, new)
        session.close()
        if environment.is_open:  # another thread has opened it meanwhile
            raise _in_use(session)
        files.publish(new, session.path)
    finally:
        files.remove_if_there(new)
        environment.writer_lock.release(turn)
        stay_present(keeper, 0)
        os.close(keeper)
