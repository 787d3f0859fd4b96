"""What the fault tests share. SUFFIXDB_STRESS=1 makes them the long run."""

import ctypes
import faulthandler
import itertools
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
import traceback
import warnings

import naive

import suffixdb
from suffixdb.storage.environment import Environment
from suffixdb.storage.manifest import MANIFEST_PART
from suffixdb.storage.records import part_prefix

STRESS = bool(os.environ.get("SUFFIXDB_STRESS"))
SANITIZED = "libasan" in os.environ.get("LD_PRELOAD", "")
PATIENCE = 3600 if STRESS else 300
"""Seconds after which something counts as hanging."""


def rounds(usually, under_stress):
    return under_stress if STRESS else usually


def text_of(id, size=60):
    """What these tests store under each id, so that any process can tell what is right."""
    rng = random.Random(id)
    return b"<%d>" % id + bytes(rng.choices(b"abcd \0", k=rng.randint(0, 2 * size)))


def add_next(writer, count, size=60):
    with writer.transaction() as txn:
        first = txn.add_many([]).start
        return txn.add_many(text_of(id, size) for id in range(first, first + count))


def check_view(view, size=60):
    """All answers must agree with one set of strings. Returns their ids."""
    strings = dict(view.items())
    assert strings == {id: text_of(id, size) for id in strings}
    assert len(view) == view.count(b"<") == len(strings)
    assert list(view.locate(b"abca")) == naive.locate(strings, b"abca")
    return sorted(strings)


def staged_keys(db):
    """The keys of records that a transaction has written and not committed."""
    with db._session.lease(once=True) as view, view.environment.pinned() as pin:
        keys = view.environment.keys(pin, part_prefix(view.manifest.next_part))
    return [key for key in keys if key < part_prefix(MANIFEST_PART)]


def contents(path):
    with suffixdb.open(path, readonly=True) as db:
        return dict(db.items())


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.001)


def die():
    os.kill(os.getpid(), signal.SIGKILL)


def die_at_step(step):
    steps = itertools.count()

    def wrap(owner, name):
        original = getattr(owner, name)

        def wrapped(*arguments):
            if next(steps) == step:
                die()
            result = original(*arguments)
            if next(steps) == step:
                die()
            return result

        setattr(owner, name, wrapped)

    for place in (Environment, "write"), (Environment, "copy_to"), (os, "replace"), (os, "chmod"):
        wrap(*place)


class Child:
    """Runs a function in a forked process, which is far quicker to start than a new one."""

    def __init__(self, function, *arguments):
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # forking beside threads
            self.pid = os.fork()
        if self.pid == 0:
            self._run(function, arguments)

    def _run(self, function, arguments):
        code = 1
        try:
            os.dup2(self._output.fileno(), 2)
            sys.stderr = open(2, "w", buffering=1)  # noqa: SIM115
            faulthandler.enable(2)
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            faulthandler.register(signal.SIGALRM, 2, chain=True)
            signal.alarm(PATIENCE)
            function(*arguments)
            code = 0
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(code)

    def wait(self, *, may_be_killed=False):
        """Fail unless it succeeded. Returns whether it was killed."""
        code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        with self._output as output:
            output.seek(0)
            said = output.read().decode(errors="replace")
        assert code == 0 or (may_be_killed and code == -signal.SIGKILL), f"{code}: {said[-9000:]}"
        return code != 0

    def kill(self):
        os.kill(self.pid, signal.SIGKILL)
        return self.wait(may_be_killed=True)


def in_child(function, *arguments):
    Child(function, *arguments).wait()


def churn(db, commits=12):
    """Replace every string again and again, which reuses whatever pages no reader keeps."""
    for _ in range(commits):
        old = db.ids()
        add_next(db, len(old))
        db.remove_many(old)


def run_program(code, *arguments, **environment):
    """Run Python in a new process that can import these helpers. Returns what it printed."""
    environment["PYTHONPATH"] = os.pathsep.join(sys.path)
    done = subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert (done.returncode, done.stderr) == (0, ""), done.stderr[-9000:]
    return done.stdout


def set_in_shim(**variables):
    """In a process that the `with_shim` fixture started, set variables of `shim.c`."""
    for name, value in variables.items():
        ctypes.c_long.in_dll(ctypes.CDLL(None), f"shim_{name}").value = value
