"""A query: the options of one call, checked, with the state that it reads."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from suffixdb.algorithms.indexes.registry import KINDS
from suffixdb.algorithms.workspace import Workspace
from suffixdb.queries.options import EXACT, Likeness, one_of, parse_likeness
from suffixdb.queries.scope import Scope, parse_scope
from suffixdb.state.view import View
from suffixdb.storage.environment import physical_memory

FM = "fm"

_memory = cache(physical_memory)


class Query(NamedTuple):
    view: View
    workspace: Workspace
    likeness: Likeness
    filter: Scope | None
    """None if every string is searched."""
    using: str | None
    """The index that must answer, if any."""

    @property
    def scope(self) -> Scope:
        return self.filter or Scope(0, self.view.manifest.next_id)

    def on_one_thread(self) -> "Query":
        return self._replace(workspace=self.workspace.share(self.workspace.threads))


def default_index(view: View) -> str | None:
    """RoSA, if the FM segments alone, at about half a byte a row, cannot stay in the page cache.
    Each step of a backward search is then a disk read, and RoSA needs two in all."""
    manifest = view.manifest
    return "rosa" if "rosa" in manifest.indexes and manifest.text_bytes // 2 > _memory() else None


def parse_query(view: View, workspace: Workspace, options: Mapping[str, Any]) -> Query:
    if not options:
        return Query(view, workspace, EXACT, None, default_index(view))
    likeness, using = parse_likeness(options), options.get("using")
    if using is None:
        using = default_index(view)
    elif one_of("using", using, (FM, *KINDS)) not in (FM, *view.manifest.indexes):
        raise ValueError(f"this store has no {using!r} index; create_index makes one")
    return Query(view, workspace, likeness, parse_scope(view, options), using)
