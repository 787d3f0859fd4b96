import io
import json
import os
import pty
import subprocess
import sys
from contextlib import suppress
from typing import NamedTuple

import pytest

import suffixdb
from suffixdb.tools import cli as command_line


class Result(NamedTuple):
    status: int
    out: bytes
    err: str

    @property
    def rows(self):
        return [line.split("\t") for line in self.out.decode().split("\n")[:-1]]

    @property
    def records(self):
        """Parsed as strictly as other languages would: no NaN, no lone surrogates."""
        records = [json.loads(line) for line in self.out.splitlines()]
        json.dumps(records, ensure_ascii=False, allow_nan=False).encode()
        return records


class Screen(io.BytesIO):
    def isatty(self):
        return True


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command line in this process, in an empty folder, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)

    def run(*arguments, status=0, terminal=False):
        out, err = io.TextIOWrapper(Screen() if terminal else io.BytesIO()), io.StringIO()
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            words = [os.fsdecode(one) if isinstance(one, bytes) else str(one) for one in arguments]
            result = Result(command_line.run(words), out.buffer.getvalue(), err.getvalue())
        assert result.status == status, result.err
        if status == 2:
            assert result.err.startswith("suffixdb: ") and result.err.count("\n") == 1
        return result

    return run


@pytest.fixture
def make(cli):
    """Makes s.sdb of strings or records."""

    def make(*items, **options):
        with suffixdb.open("s.sdb", **options) as store:
            store.add_many(items)
        return "s.sdb"

    return make


@pytest.fixture
def rivers(make):
    names = {"mississippi": "big river", "missouri": "muddy", "Ohio": None}
    return make(*(suffixdb.Record(*pair) for pair in names.items()))


@pytest.fixture
def spawn(cli):
    """Starts the real program."""
    started = []

    def spawn(*arguments, python=(), **streams):
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
        line = [sys.executable, *python, "-m", "suffixdb", *arguments]
        started.append(subprocess.Popen(line, **streams))
        return started[-1]

    yield spawn
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def on_terminal(spawn):
    """What the real program puts on a terminal."""

    def run(*arguments):
        ours, theirs = pty.openpty()
        process, shown = spawn(*arguments, stdout=theirs, stderr=theirs), b""
        os.close(theirs)
        with suppress(OSError), open(ours, "rb", buffering=0) as screen:
            while data := screen.read(4096):
                shown += data
        assert process.wait() == 0, shown
        return shown

    return run
