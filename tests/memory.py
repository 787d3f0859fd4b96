"""Measuring what a function allocates."""

import tempfile
import tracemalloc

from faulting import in_child


def peak_memory(function):
    """The most bytes that Python and numpy held at once.

    It runs in a forked child: tracemalloc also counts the threads that earlier tests left behind.
    """

    def work():
        tracemalloc.start()
        function()
        said.write(b"%d" % tracemalloc.get_traced_memory()[1])

    with tempfile.TemporaryFile(buffering=0) as said:
        in_child(work)
        said.seek(0)
        return int(said.read())
