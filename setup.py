"""Maps the four source folders into one package and compiles the kernels."""

import os
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import setup
from setuptools.command.build_ext import build_ext

if sysconfig.get_config_var("Py_GIL_DISABLED"):
    raise SystemExit(
        "suffixdb does not support free-threaded Python: it uses the stable ABI, which that build "
        "lacks. Install it in a standard CPython, where its searches already run without the GIL."
    )

FOLDERS = {
    "suffixdb": "store",
    "suffixdb.algorithms": "algorithms",
    "suffixdb.ffi": "ffi",
    "suffixdb.tools": "tools",
}


class ParallelBuild(build_ext):
    """setuptools compiles the files of one extension one after another."""

    def build_extensions(self) -> None:
        serial = self.compiler.compile

        def parallel(sources: list[str], **options: object) -> list[str]:
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                return list(pool.map(lambda source: serial([source], **options)[0], sources))

        self.compiler.compile = parallel
        super().build_extensions()


setup(
    cmdclass={"build_ext": ParallelBuild},
    package_dir=FOLDERS,
    packages=[
        ".".join((package, *marker.parent.relative_to(folder).parts))
        for package, folder in FOLDERS.items()
        for marker in sorted(Path(folder).rglob("__init__.py"))
    ],
    package_data={"": ["py.typed", "*.pyi", "*.html", "*.css"]},
    include_package_data=False,
    options={"bdist_wheel": {"py_limited_api": "cp310"}},
    cffi_modules=["ffi/build.py:builder"],
)
