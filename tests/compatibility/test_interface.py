"""The public names, signatures and flags.

Each `interface-N.txt` has what a release added, and never changes. To list what none has yet, run
this file.
"""

import dataclasses
import inspect
from pathlib import Path

import click
import pytest

import suffixdb
import suffixdb.cluster
from suffixdb.queries.options import QueryOptions
from suffixdb.reports import Stats
from suffixdb.tools import cli

PINS = sorted(Path(__file__).parent.glob("interface-*.txt"))
PROTOCOLS = {"__len__", "__iter__", "__getitem__", "__enter__", "__exit__"}
CHOSEN_BY_THE_STORE = {"sample_rate"}
"""Their default may be None, which gives the released one unless a new option is used."""


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    return str(inspect.Signature(bare))


def describe_class(name, kind):
    if issubclass(kind, Exception):
        yield f"{name} < {kind.__base__.__name__}"
    elif issubclass(kind, tuple):
        yield name + signature(kind)
    elif dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    else:
        if name.endswith(".Shards"):  # the one class that programs construct
            yield name + signature(kind)
        for member, value in inspect.getmembers(kind):
            if member in PROTOCOLS:
                yield f"{name}.{member}"
            elif not member.startswith("_"):
                yield f"{name}.{member}{signature(value) if callable(value) else ''}"


def describe_command(name, command):
    if isinstance(command, click.Group):
        context = click.Context(command)
        for inner in command.list_commands(context):
            yield from describe_command(f"{name} {inner}", command.get_command(context, inner))
        return
    arguments = [one.name.upper() for one in command.params if isinstance(one, click.Argument)]
    yield " ".join([name, *arguments])
    for option in command.params:
        if isinstance(option, click.Option):
            yield from (f"{name} {flag}" for flag in option.opts)
        word = option.opts[-1] if isinstance(option, click.Option) else option.name.upper()
        yield from (f"{name} {word}={one}" for one in getattr(option.type, "choices", ()))


def interface():
    for module in suffixdb, suffixdb.cluster:
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            if inspect.isclass(value):
                yield from describe_class(name, value)
            else:
                yield name + signature(value)
    yield from (f"**options: {name}" for name in sorted(QueryOptions.__optional_keys__))
    yield from (f"stats: {name}" for name in Stats.__annotations__)
    (root,) = (value for value in vars(cli).values() if isinstance(value, click.Group))
    yield from describe_command("$ suffixdb", root)


def parameters(line):
    scope = {}
    exec(f"def call{line[line.index('(') :]}: pass", scope)
    return inspect.signature(scope["call"]).parameters


def serves(new, old):
    """Whether every call that fits the signature `old` fits `new`, with the same defaults."""
    new, old = parameters(new), parameters(old)
    kept = all(
        new.get(name) == one or (name in CHOSEN_BY_THE_STORE and new[name].default is None)
        for name, one in old.items()
        if one.kind is not one.VAR_KEYWORD
    )
    positional = [name for name, one in old.items() if one.kind <= one.VAR_POSITIONAL]
    added = [one for name, one in new.items() if name not in old]
    optional = all(one.default is not one.empty or one.kind is one.VAR_KEYWORD for one in added)
    return kept and optional and list(new)[: len(positional)] == positional


@pytest.mark.parametrize(
    ("new", "served"),
    [
        ("f(a, *, b=1, c=2)", True),
        ("f(a, *, b=2)", False),
        ("f(a)", False),
        ("f(a, *, b=1, c)", False),
        ("f(c=0, a=0, *, b=1)", False),
    ],
)
def test_a_signature_may_only_gain_optional_parameters(new, served):
    assert serves(new, "f(a, *, b=1)") == served


@pytest.mark.parametrize("pin", PINS, ids=lambda pin: pin.stem)
def test_the_released_interface_is_still_served(pin):
    today = {line.partition("(")[0]: line for line in interface()}
    for line in pin.read_text().splitlines():
        now = today.get(line.partition("(")[0])
        assert now == line or (now is not None and serves(now, line)), line


if __name__ == "__main__":
    pinned = {line for pin in PINS for line in pin.read_text().splitlines()}
    print(*(line for line in interface() if line not in pinned), sep="\n")
