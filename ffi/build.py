"""The cffi build, in API mode. It runs from the root of the source tree.

Every C file under `ffi/kernels` is compiled. Python sees what a header declares between the
lines `/* cffi: begin */` and `/* cffi: end */`. SUFFIXDB_CFLAGS adds flags after ours.
"""

import os
import re
import shlex
from pathlib import Path

from cffi import FFI

KERNELS = Path("ffi/kernels")
FLAGS = ["-O3", "-std=gnu11", "-Wall", "-Wextra", "-fvisibility=hidden", "-g0"]
EXPORTED = re.compile(r"/\* cffi: begin \*/(.*?)/\* cffi: end \*/", re.DOTALL)
INCLUDED = re.compile(r'#include "(.+)"')


def exported_headers() -> dict[str, str]:
    """The declarations of each header that has some, after those of the headers it includes."""
    found: dict[str, str] = {}

    def visit(name: str) -> None:
        if name not in found:
            text = (KERNELS / name).read_text(encoding="utf-8")
            for included in INCLUDED.findall(text):
                visit(included)
            found[name] = "".join(EXPORTED.findall(text))

    for path in sorted(KERNELS.rglob("*.h")):
        visit(path.relative_to(KERNELS).as_posix())
    return {name: text for name, text in found.items() if text}


headers = exported_headers()
builder = FFI()
builder.cdef("".join(headers.values()))
builder.cdef("""
    extern "Python+C" int sdb_python_fetch(void *owner, uint32_t number);
    extern "Python+C" int sdb_python_poll(void);
""")
builder.set_source(
    "suffixdb.ffi._native",
    "".join(f'#include "{name}"\n' for name in headers),
    sources=sorted(map(str, KERNELS.rglob("*.c"))),
    depends=sorted(map(str, KERNELS.rglob("*.h"))),
    libraries=["dl", "pthread"],
    include_dirs=[str(KERNELS)],
    extra_compile_args=[*FLAGS, *shlex.split(os.environ.get("SUFFIXDB_CFLAGS", ""))],
)
