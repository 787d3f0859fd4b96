"""Searching a set of shards, in this process or on Dask's workers."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, islice
from operator import methodcaller
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from suffixdb.algorithms.stretches import chunks
from suffixdb.cluster.catalog import read_catalog
from suffixdb.cluster.opening import OpenShards, ask_on_worker
from suffixdb.cluster.pages import merged_page
from suffixdb.cluster.results import ShardContext, ShardHits, ShardLine, ShardMatch
from suffixdb.cluster.seal import missing
from suffixdb.cluster.tasks import run_all
from suffixdb.database import Store
from suffixdb.errors import ClosedError
from suffixdb.ffi.runtime import Int64s
from suffixdb.queries.arguments import as_pattern, check_limit, listed
from suffixdb.queries.options import CommonOptions, SetOptions
from suffixdb.queries.results.page import Order, Paging
from suffixdb.queries.results.strings import Terms
from suffixdb.results import Entry, Line
from suffixdb.searching import Unpack
from suffixdb.state.labels.names import first_word
from suffixdb.state.labels.values import as_key
from suffixdb.values import Text, as_id

if TYPE_CHECKING:
    from distributed import Client

PATTERNS_A_BATCH = 1 << 17


def _checked(options: Mapping[str, Any]) -> dict[str, Any]:
    if options.get("within") is not None:
        raise ValueError("within names the ids of one store; open that shard from Shards.paths")
    return dict(options)


def _portable(patterns: Iterable[Text]) -> list[Text]:
    """Patterns that can be sent to a worker. A `str` stays one."""
    return [one if isinstance(one, str | bytes) else as_pattern(one) for one in listed(patterns)]


def _question(method: str, subject: object, options: Mapping[str, Any]) -> Callable[[Store], Any]:
    return methodcaller(method, subject, **_checked(options))


def _listed(question: Callable[[Store], Iterator[Line]], store: Store) -> list[Line]:
    return list(question(store))


def _find(name: str, store: Store) -> tuple[bool, list[int]]:
    """Whether a shard has the name itself rather than an equivalent, and the ids."""
    ids = store.find(name)
    own = store.describe(ids[0]).name if ids else None
    return own is not None and name in (own, first_word(own)), ids


class Shards:
    """The set that `build` last finished in a directory, as it is when this is made.

    Queries mean what they do on a `Store`, and take its options except `within`. Each asks every
    shard, and raises if one is missing or damaged.
    """

    def __init__(
        self, directory: str | os.PathLike[str], *, client: "Client | None" = None
    ) -> None:
        self._directory = os.path.realpath(directory)
        self._shards = read_catalog(self._directory)
        self._client: Any = client
        self._here = OpenShards(threads=None)
        self._closed = False
        self.paths = tuple(Path(shard.path(self._directory)) for shard in self._shards)
        """Each shard's store, by its number."""
        present = set(os.listdir(self._directory))
        for path in self.paths:
            if path.name not in present:
                raise missing(str(path))

    def close(self) -> None:
        """Close the shards that are open in this process. The client stays as it is."""
        self._closed = True
        self._here.clear()

    def __enter__(self) -> "Shards":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<{len(self.paths):,} suffixdb shards in {self._directory!r}>"

    def count(self, pattern: Text, **options: Unpack[SetOptions]) -> int:
        """How often the pattern occurs in all the shards."""
        return sum(self._ask(_question("count", _portable([pattern])[0], options), sum))

    def count_many(self, patterns: Iterable[Text], **options: Unpack[SetOptions]) -> Int64s:
        """The count of each pattern. With a client, the way to make its round trip worth while."""
        patterns = _portable(patterns)
        counts = np.empty(len(patterns), np.int64)
        for some in chunks(len(patterns), PATTERNS_A_BATCH):
            counts[some] = sum(self._ask(_question("count_many", patterns[some], options), sum))
        return counts

    def locate(
        self, pattern: Text, *, limit: int | None = None, **options: Unpack[SetOptions]
    ) -> ShardHits:
        """Where the pattern occurs. `limit` gives any that many."""
        return ShardHits(self._by_shard("locate", pattern, limit, options), check_limit(limit))

    def context(
        self,
        pattern: Text,
        *,
        width: int = 40,
        limit: int | None = None,
        **options: Unpack[SetOptions],
    ) -> list[ShardContext]:
        """Each hit with up to `width` bytes on either side."""
        found = self._by_shard("context", pattern, limit, {**options, "width": width})
        named = (ShardContext(shard, *one) for shard, some in enumerate(found) for one in some)
        return list(islice(named, check_limit(limit)))

    def matching(
        self,
        *all_of: Text,
        any_of: Iterable[Text] = (),
        none_of: Iterable[Text] = (),
        limit: int | None = None,
        **options: Unpack[SetOptions],
    ) -> Int64s:
        """The strings that `Store.matching` picks, as the sorted rows (shard, id) of an array."""
        groups = {"any_of": _portable(any_of), "none_of": _portable(none_of), "limit": limit}
        question = methodcaller("matching", *_portable(all_of), **groups, **_checked(options))
        found = self._each(question)
        shards = np.arange(len(found)).repeat(list(map(len, found)))
        return np.column_stack((shards, np.concatenate(found)))[: check_limit(limit)]

    def search(
        self,
        *all_of: Text,
        any_of: Iterable[Text] = (),
        none_of: Iterable[Text] = (),
        order: Order = "id",
        limit: int | None = 10,
        offset: int = 0,
        width: int = 40,
        **options: Unpack[SetOptions],
    ) -> list[ShardMatch]:
        """A page as `Store.search` gives it, were the shards one store in their order."""
        terms = Terms(*map(_portable, (all_of, any_of, none_of)))
        paging = Paging.of(order, limit, offset, width)
        return merged_page(self._each, terms, paging, _checked(options))

    def grep(
        self,
        pattern: Text,
        *,
        regex: bool = True,
        word: bool = False,
        before: int = 0,
        after: int = 0,
        limit: int | None = None,
        **options: Unpack[CommonOptions],
    ) -> Iterator[ShardLine]:
        """The lines that `Store.grep` gives, shard by shard.

        With a client and no `limit`, all the shards are asked at once and send all their lines.
        """
        how = {**options, "regex": regex, "word": word, "before": before, "after": after}

        def ask(only: int | None, limit: int | None) -> list[Iterable[Line]]:
            question = _question("grep", _portable([pattern])[0], {**how, "limit": limit})
            sent = question if self._client is None else partial(_listed, question)
            return list(chain.from_iterable(self._ask(sent, list, only)))

        def lines(found: list[Iterable[Line]], left: int | None) -> Iterator[ShardLine]:
            for shard in range(len(self._shards)):
                for line in found.pop(0) if found else ask(shard, left)[0]:
                    if left and line.spans:
                        left -= 1
                    yield ShardLine(shard, *line)
                if left == 0:
                    return

        limit = check_limit(limit)
        return lines(ask(None if self._client and limit is None else 0, limit), limit)

    def get(self, shard: int, id: int) -> bytes:
        """A whole string. An unknown shard or id is a `KeyError`."""
        string: bytes = self._ask_about(shard, "get", id)
        return string

    def describe(self, shard: int, id: int) -> Entry:
        """A string's name, length and metadata. An unknown shard or id is a `KeyError`."""
        entry: Entry = self._ask_about(shard, "describe", id)
        return entry

    def find(self, name: str | int) -> list[tuple[int, int]]:
        """The (shard, id) of each string that `Store.find` would give, were the set one store."""
        found = self._each(partial(_find, as_key(name)))
        needs_equal = any(is_equal for is_equal, _ in found)
        return [
            (shard, id)
            for shard, (is_equal, ids) in enumerate(found)
            if is_equal == needs_equal
            for id in ids
        ]

    def _ask_about(self, shard: int, method: str, id: int) -> Any:
        shard = as_id(shard)
        if not 0 <= shard < len(self._shards):
            raise KeyError(f"there is no shard {shard}; they are 0 to {len(self._shards) - 1}")
        return self._ask(methodcaller(method, as_id(id)), next, only=shard)[0]

    def _by_shard(
        self, method: str, pattern: Text, limit: int | None, options: Mapping[str, Any]
    ) -> list[Any]:
        question = _question(method, _portable([pattern])[0], {**options, "limit": limit})
        return self._each(question)

    def _each(self, question: Callable[[Store], Any]) -> list[Any]:
        """Each shard's answer."""
        return list(chain.from_iterable(self._ask(question, list)))

    def _ask(
        self,
        question: Callable[[Store], Any],
        combine: Callable[[Iterator[Any]], Any],
        only: int | None = None,
    ) -> list[Any]:
        """The combined answers of each run of shards, in order. A run is one worker thread's."""
        if self._closed:
            raise ClosedError(f"the shards in {self._directory} are closed")
        shards = self._shards if only is None else [self._shards[only]]
        if self._client is None:
            return [combine(self._here.ask(question, shards, self._directory))]
        # While the workers stay the same, so do their shards, which they have open and cached.
        threads = sorted(
            (thread, worker)
            for worker, count in self._client.nthreads().items()
            for thread in range(count)
        )
        workers = [worker for _, worker in threads][: len(self._shards)]
        ways = max(len(workers), 1)
        runs: dict[int, list[Any]] = {}
        for number, shard in enumerate(shards, only or 0):
            runs.setdefault(number * ways // len(self._shards), []).append(shard)
        calls = [
            partial(ask_on_worker, question, combine, run, self._directory) for run in runs.values()
        ]
        return run_all(self._client, calls, [workers[way] for way in runs] if workers else ())
