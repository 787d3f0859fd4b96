"""The sources, in the order in which they are priced. Each is imported when it is first used."""

from functools import cache
from importlib import import_module

from suffixdb.queries.sources.base import Source

SOURCES = {"seeds": "BySeeds", "walk": "Walk", "kgram": "Kgram", "scan": "Scan"}
"""By module. Those that count hits come before those whose price depends on the count."""


@cache
def source_kinds() -> list[type[Source]]:
    modules = {name: import_module(f"suffixdb.queries.sources.{name}") for name in SOURCES}
    return [getattr(modules[name], kind) for name, kind in SOURCES.items()]
