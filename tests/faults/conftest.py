import inspect
import platform
import subprocess
from pathlib import Path

import pytest
from faulting import SANITIZED, run_program


@pytest.fixture(scope="session")
def with_shim(tmp_path_factory):
    """Calls a function of a test file, on paths, in a new process that has `shim.c` loaded."""
    if platform.libc_ver()[0] != "glibc" or SANITIZED:
        pytest.skip("the shim must be the first library before glibc")
    shim = tmp_path_factory.mktemp("shim") / "shim.so"
    source = Path(__file__).with_name("shim.c")
    flags = "-shared", "-fPIC", "-Wall", "-Wextra", "-Werror"
    subprocess.run(["cc", *flags, source, "-o", shim, "-ldl"], check=True)

    def call(function, *arguments):
        code = "import runpy, sys; runpy.run_path(sys.argv[1])[sys.argv[2]](*sys.argv[3:])"
        where = inspect.getfile(function), function.__name__
        return run_program(code, *where, *arguments, LD_PRELOAD=str(shim))

    return call
