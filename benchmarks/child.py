"""An object in a process of its own, where it can be watched, can crash, and can be stopped."""

import math
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

SAMPLE_SECONDS = 0.01


class Failure(Exception):
    """Why something could not be measured."""


def anonymous_bytes(process: int) -> int:
    with suppress(OSError):
        for line in Path(f"/proc/{process}/status").read_text().splitlines():
            if line.startswith("RssAnon:"):
                return int(line.split()[1]) * 1024
    return 0


def _serve(pipe: Connection, environment: Mapping[str, str]) -> None:
    os.setsid()  # so that the programs it starts end with it
    os.environ.update(environment)
    with suppress(EOFError):
        make, arguments = pipe.recv()
        subject = make(*arguments)
        while True:
            method, arguments = pipe.recv()
            try:
                pipe.send((getattr(subject, method)(*arguments), None))
            except Exception as error:
                kind = "" if isinstance(error, Failure) else f"{type(error).__name__}: "
                pipe.send((None, f"{kind}{error}"))


class Child:
    """Holds `make(*arguments)`. `peak` is its most anonymous memory during the last call."""

    def __init__(self, make: Callable[..., Any], *arguments: Any, **environment: str) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, environment))
        self._process.start()
        theirs.close()
        self._pipe.send((make, arguments))
        self.peak = 0

    def call(self, method: str, *arguments: Any, timeout: float = math.inf) -> Any:
        deadline, self.peak = time.monotonic() + timeout, anonymous_bytes(self._process.pid)
        try:
            self._pipe.send((method, arguments))
            while not self._pipe.poll(SAMPLE_SECONDS):
                self.peak = max(self.peak, anonymous_bytes(self._process.pid))
                if time.monotonic() > deadline:
                    self.close()
                    raise Failure(f"{method} timed out after {timeout:g} s")
            result, problem = self._pipe.recv()
        except (EOFError, OSError):
            self.close()
            raise Failure(f"{method}: its process ended with {self._process.exitcode}") from None
        if problem is not None:
            raise Failure(problem)
        return result

    def close(self) -> None:
        if not self._pipe.closed:
            self._pipe.close()
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.kill()
            self._process.join()

    def __enter__(self) -> "Child":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
