"""The store works, and lets the program end, after the main thread has."""

import pytest
from faulting import run_program

LATE_WORK = """
import atexit, random, sys, threading, suffixdb
from suffixdb.algorithms.workspace import Workspace

def work():
    text = random.Random(0).randbytes(600_000)
    with open(sys.argv[1] + ".bin", "wb") as file:
        file.write(text)
    with suffixdb.open(sys.argv[1], threads=2, segment_size="300K") as db:
        db.add(text)
        db.add_file(file.name, format="file", encoding="latin-1")
        db.compact()
        print(db.get(0) == text, db.count_many([text[:30]] * 20_000).min() > 0)
    print(Workspace(threads=2).map(abs, [-1, -2, -3]))

def after_main():
    threading.main_thread().join()
    work()

atexit.register(work) if sys.argv[2] == "atexit" else threading.Thread(target=after_main).start()
"""

BUSY_DAEMON = """
import collections, itertools, os, sys, threading, time, suffixdb

class Owner:
    def __del__(self, write=os.write):
        size = len(self.db)
        self.db.close()
        write(1, b"closed with %d" % size)

owner = Owner()
db = owner.db = suffixdb.open(sys.argv[1], timeout=3600)
db.add_many(["mississippi"])
call, argument = {
    "count": (db.count, "ss"), "get": (db.get, 0), "remove": (db.remove_many, []), "len": (len, db)
}[sys.argv[2]]
call(argument)
for _ in range(3):  # with no frame of this module, which would keep `owner` alive
    calls = map(call, itertools.repeat(argument))
    threading.Thread(target=collections.deque, args=(calls, 0), daemon=True).start()
time.sleep(0.05)
"""


@pytest.mark.parametrize("when", ["thread", "atexit"])
def test_large_calls_work_after_the_main_thread_has_ended(tmp_path, when):
    assert run_program(LATE_WORK, tmp_path / "store", when) == "True True\n[1, 2, 3]\n"


@pytest.mark.parametrize("call", ["count", "get", "len", "remove"])
def test_a_finalizer_reads_and_closes_beside_daemon_threads_that_were_stopped(tmp_path, call):
    assert run_program(BUSY_DAEMON, tmp_path / "store", call) == "closed with 1"


def test_an_unfinished_iterator_of_threads_does_not_keep_the_program_alive():
    code = """
from suffixdb.algorithms.workspace import ahead
print(next(results := ahead(abs, range(9), 2)))
"""
    assert run_program(code) == "0\n"
