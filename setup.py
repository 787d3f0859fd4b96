"""Maps the four source folders into one package and compiles the kernels."""

from pathlib import Path

from setuptools import setup

FOLDERS = {
    "suffixdb": "store",
    "suffixdb.algorithms": "algorithms",
    "suffixdb.ffi": "ffi",
    "suffixdb.tools": "tools",
}

setup(
    package_dir=FOLDERS,
    packages=[
        ".".join((package, *marker.parent.relative_to(folder).parts))
        for package, folder in FOLDERS.items()
        for marker in sorted(Path(folder).rglob("__init__.py"))
    ],
    package_data={"": ["py.typed", "*.pyi", "*.html", "*.css"]},
    include_package_data=False,
    cffi_modules=["ffi/build.py:builder"],
)
