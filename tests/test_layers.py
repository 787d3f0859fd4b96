"""Imports run one way: tools, then store, then algorithms, then ffi."""

import ast
import graphlib
import subprocess
import sys
import traceback
from pathlib import Path

import pytest

import suffixdb

ROOT = Path(__file__).parent.parent
LAYERS = ["ffi", "algorithms", "store", "tools"]
FLOORS = [
    {
        "errors",
        "file_choices",
        "globs",
        "limits",
        "options",
        "reports",
        "results",
        "values",
    },
    {"storage", "inputs"},
    {"state"},
    {"queries", "writing"},
    {"upkeep"},
    {
        "searching",
        "reader",
        "changes",
        "importing",
        "snapshot",
        "transaction",
        "database",
        "transforms",
    },
    {"cluster", "inspection", "__init__"},
]
"""Of `store/`, from the ground up. Two folders on one floor do not import each other."""


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer_of(module):
    package, _, inner = module.partition(".")
    if package != "suffixdb":
        return None
    inner = inner.partition(".")[0]
    return inner if inner in LAYERS else "store"


def sources(layer):
    # `python -m suffixdb` has to start the command line.
    paths = [path for path in (ROOT / layer).rglob("*.py") if path.name != "__main__.py"]
    assert len(paths) > 5
    return paths


@pytest.mark.parametrize("layer", LAYERS)
def test_no_layer_imports_one_above_it(layer):
    above = LAYERS[LAYERS.index(layer) + 1 :]
    for path in sources(layer):
        assert [name for name in imports(path) if layer_of(name) in above] == [], path


def test_each_floor_of_the_store_imports_only_from_those_below():
    floors = {name: number for number, floor in enumerate(FLOORS) for name in floor}
    for path in sources("store"):
        own = path.relative_to(ROOT / "store").parts[0].removesuffix(".py")
        for name in imports(path):
            other = name.split(".")[1] if layer_of(name) == "store" and "." in name else own
            beside = floors[other] == floors[own] and not (ROOT / "store" / other).is_dir()
            assert other == own or beside or floors[other] < floors[own], (path, name)


@pytest.mark.parametrize(
    ("library", "owner"),
    [("suffixdb.ffi._native", "ffi"), ("lmdb", "store"), ("click", "tools"), ("rich", "tools")],
)
def test_a_library_is_known_to_one_layer(library, owner):
    users = {
        layer
        for layer in LAYERS
        for path in sources(layer)
        for name in imports(path)
        if f"{name}.".startswith(f"{library}.")
    }
    assert users == {owner}


def test_importing_the_library_loads_no_command_line_or_cluster():
    code = "import suffixdb, sys; suffixdb.open; print(*{'click', 'rich', 'dask'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_command_line_starts_before_numpy_loads():
    code = "import suffixdb.tools.cli, sys; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def module_of(path):
    layer, *inner = path.relative_to(ROOT).with_suffix("").parts
    parts = ["suffixdb", *([] if layer == "store" else [layer]), *inner]
    return ".".join(parts).removesuffix(".__init__")


def test_no_modules_import_each_other_in_a_circle():
    paths = {module_of(path): path for layer in LAYERS for path in sources(layer)}
    needs = {
        module: {name if name in paths else name.rpartition(".")[0] for name in imports(path)}
        - {module}
        for module, path in paths.items()
    }
    assert "suffixdb.queries.planner" in needs["suffixdb.queries.pipeline"]
    graphlib.TopologicalSorter(needs).prepare()


def test_the_command_line_sees_only_the_public_interface_and_three_folders():
    allowed = {*suffixdb.__all__, "tools", "inspection", "upkeep", "inputs"}
    for path in sources("tools"):
        inner = {name.split(".")[1] for name in imports(path) if name.startswith("suffixdb.")}
        assert inner <= allowed, path


def test_the_command_line_uses_no_underscore_name_of_the_library():
    of_named_tuples = {"_asdict", "_replace", "_fields"}
    for path in sources("tools"):
        attributes = {
            node.attr
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.Attribute)
            and getattr(node.value, "id", None) not in ("self", "os")
        }
        names = attributes.union(*(name.split(".") for name in imports(path)))
        private = {name for name in names if name.startswith("_") and not name.endswith("__")}
        assert private <= of_named_tuples, path


def test_public_errors_are_named_as_they_are_imported():
    errors = [one for one in map(vars(suffixdb).get, suffixdb.__all__) if isinstance(one, type)]
    errors = [one for one in errors if issubclass(one, Exception)]
    assert len(errors) > 8
    for error in errors:
        (line,) = traceback.format_exception_only(error("cause"))
        assert line == f"suffixdb.{error.__name__}: cause\n"
