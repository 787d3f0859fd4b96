"""The public names, signatures and flags. Lines may be added to `interface.txt`, never changed."""

import inspect
from pathlib import Path

import click

import suffixdb
import suffixdb.cluster
from suffixdb.tools import cli

PROTOCOLS = {"__len__", "__iter__", "__getitem__", "__enter__", "__exit__"}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in parameters if one.name != "self"]
    return str(inspect.Signature(bare))


def describe_class(name, kind):
    if issubclass(kind, Exception):
        yield f"{name} < {kind.__base__.__name__}"
    elif issubclass(kind, tuple):
        yield name + signature(kind)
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


def interface():
    for module in suffixdb, suffixdb.cluster:
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            if inspect.isclass(value):
                yield from describe_class(name, value)
            else:
                yield name + signature(value)
    (root,) = (value for value in vars(cli).values() if isinstance(value, click.Group))
    yield from describe_command("$ suffixdb", root)


def test_the_public_interface_is_the_pinned_one():
    pinned = Path(__file__).with_name("interface.txt").read_text().splitlines()
    assert list(interface()) == pinned
