"""A type checker knows the options, and `help` explains them."""

import inspect
import os
import pydoc
import re
import subprocess
import sys
from pathlib import Path

import pytest

import suffixdb
import suffixdb.cluster
from suffixdb.queries.options import QueryOptions

ROOT = Path(__file__).parent.parent
PROGRAM = """\
import suffixdb
from suffixdb.cluster import Shards

db, shards = suffixdb.open("s.sdb"), Shards("set")
db.count("a", ignore_case=True, anchor="start", within=[1, 2], where={"day": {">=": 3}})
db.count("a", ignorecase=True)  # wrong
db.locate("a", anchor="begin")  # wrong
db.search("a", order="oldest")  # wrong
db.snapshot().matching("a", edits="1")  # wrong
shards.count("a", glob="*.c")
shards.count("a", within=3)  # wrong
db.create_index("rosa", block=64)
db.create_index("kgram", k=3, lf="wavelets")
db.create_index("rosa", k=3)  # wrong
db.create_index("btree")  # wrong
db.stats()["strings"] + db.explain("a")["segments"][0]["count"]["disk_accesses"]
db.stats()["string"]  # wrong
db.explain("a")["counts"]  # wrong
"""


def test_mypy_rejects_just_the_wrong_calls(tmp_path):
    subprocess.run(["make", "--silent", "typed", f"TYPED={tmp_path}/typed"], cwd=ROOT, check=True)
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "program.py"]
    variables = {**os.environ, "MYPYPATH": str(tmp_path / "typed")}
    output = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    rejected = set(map(int, re.findall(r"^program.py:(\d+): error", output.stdout, re.M)))
    lines = enumerate(PROGRAM.splitlines(), 1)
    assert rejected == {number for number, line in lines if line.endswith("wrong")}, output


@pytest.mark.parametrize("call", ["count", "contains", "locate", "search", "explain"])
def test_help_explains_every_option(call):
    text = pydoc.render_doc(getattr(suffixdb.Store, call), renderer=pydoc.plaintext)
    for option in QueryOptions.__optional_keys__:
        assert re.search(rf"^ +{option}  +\S", text, re.M), option


def test_every_public_call_has_a_docstring():
    for module in suffixdb, suffixdb.cluster:
        for value in (getattr(module, name) for name in module.__all__):
            assert value.__doc__, value
            if inspect.isclass(value) and not issubclass(value, tuple | Exception):
                for name, member in inspect.getmembers(value, callable):
                    assert name.startswith("_") or member.__doc__, (value, name)
