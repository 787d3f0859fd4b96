"""What suites share: corpora at the chosen scale, and indexes kept in the work directory."""

import hashlib
import json
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import suffixdb
import suffixdb.algorithms
import suffixdb.ffi
from benchmarks import corpora
from benchmarks.child import Child, Failure
from benchmarks.engines import Ours, Peer, timed
from benchmarks.text import Corpus

PEER_BUILD_SECONDS = 400
PEER_LOAD_SECONDS = 120
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "RAYON_NUM_THREADS": "1"}
_STARTED = time.time()


@cache
def code_digest() -> str:
    """Of the library as installed, kernels included."""
    digest = hashlib.sha256()
    for package in (suffixdb, suffixdb.algorithms, suffixdb.ffi):
        for path in sorted(Path(package.__file__).parent.rglob("*")):
            if path.suffix in (".py", ".so") and not {"tools", "cluster"} & set(path.parts[-3:]):
                digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


class Bench:
    def __init__(
        self,
        corpora: Path,
        work: Path,
        scale: float,
        rebuild: str | None,
        rows: str = "",
        only: Sequence[str] | None = None,
    ) -> None:
        self.scale = scale
        self.work = work.resolve() / f"scale-{scale:g}"
        self.work.mkdir(parents=True, exist_ok=True)
        self._corpora = corpora
        self._rebuild = rebuild
        self.rebuilds_ours = rebuild in ("ours", "all")
        self._rows = re.compile(rows)
        self._only = only

    def wants(self, work: str) -> bool:
        """Whether to measure the rows of this work, in a suite that can leave some out."""
        return bool(self._rows.search(work))

    def corpora(self, names: Sequence[str]) -> Iterator[Corpus]:
        """Those of some corpora that this run takes."""
        return (self.corpus(name) for name in names if self._only is None or name in self._only)

    def scaled(self, number: int, least: int = 1) -> int:
        return max(least, round(number * self.scale))

    def corpus(self, name: str, share: float = 1) -> Corpus:
        """The start of a corpus: `share` of what the scale leaves of it."""
        whole = corpora.make(self._corpora, name)
        if self.scale * share == 1:
            return Corpus(whole)
        path = self.work / f"corpora-{share:g}" / whole.name
        size = int(whole.stat().st_size * self.scale * share)
        if not path.exists() or path.stat().st_size != size + 1:
            path.parent.mkdir(exist_ok=True)
            with whole.open("rb") as file:
                path.write_bytes(file.read(size) + b"\0")
        return Corpus(path)

    def linux_archive(self) -> Path:
        return corpora.linux_archive(self._corpora.resolve())

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(dir=self.work, prefix="scratch-") as name:
            yield Path(name)

    def kept(
        self, name: str, key: str, fresh: bool, build: Callable[[Path], dict[str, Any]]
    ) -> dict[str, Any]:
        """What `build` said when it filled a folder. `fresh` wants that to be in this run."""
        folder, note = self.work / name, self.work / f"{name}.json"
        facts = json.loads(note.read_text()) if note.exists() and folder.exists() else {}
        is_stale = facts.get("key") != key and self._rebuild != "none"
        if not facts or is_stale or (fresh and facts["time"] < _STARTED):
            note.unlink(missing_ok=True)
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            facts = build(folder) | {"key": key, "time": time.time()}
            note.write_text(json.dumps(facts))
        return facts | {"folder": folder, "earlier": facts["time"] < _STARTED}

    def kept_store(self, name: str, corpus: Corpus, build: Callable[[Path], None]) -> Path:
        """The store that `build` makes of a corpus, at the path that it is given."""
        key = f"{corpus.size} {code_digest()}"
        facts = self.kept(name, key, self.rebuilds_ours, lambda to: build(to / "store.sdb") or {})
        return facts["folder"] / "store.sdb"

    def kept_peer(
        self, name: str, corpus: Corpus, build: Callable[[Path], dict[str, Any]]
    ) -> dict[str, Any]:
        return self.kept(name, str(corpus.size), self._rebuild == "all", build)

    def stores(self, corpus: Corpus, *, fresh: bool = False) -> dict[str, Any]:
        """A folder with `added.sdb` and `compacted.sdb`, and what making them took."""

        def build(folder: Path) -> dict[str, Any]:
            documents = list(corpus.documents())
            with self.scratch() as scratch, suffixdb.open(scratch / "new.sdb", threads=2) as store:
                facts = {"add_many": timed(store.add_many, documents)[0]}
                facts["segments"] = store.stats()["segments"]
                store.backup(folder / "added.sdb")
                facts["compact"] = timed(store.compact)[0]
                store.backup(folder / "compacted.sdb")
            return facts

        key = f"{corpus.size} {code_digest()}"
        return self.kept(f"suffixdb-{corpus.name}", key, fresh or self.rebuilds_ours, build)

    def store(self, corpus: Corpus, state: str = "compacted") -> Path:
        return self.stores(corpus)["folder"] / f"{state}.sdb"

    def ours(self, corpus: Corpus, threads: int = 1) -> Ours:
        return Ours(corpus, self.store(corpus), threads)

    def peer_index(self, kind: type[Peer], corpus: Corpus) -> dict[str, Any]:
        """The `seconds` and `bytes` of a peer's index, or else its `failure`."""

        def build(folder: Path) -> dict[str, Any]:
            try:
                with Child(kind, corpus, folder, **_ONE_THREAD) as child:
                    seconds = child.call("build", timeout=PEER_BUILD_SECONDS)
            except Failure as failure:
                return {"failure": str(failure)}
            return {"seconds": seconds, "bytes": sum(p.stat().st_size for p in folder.iterdir())}

        name = f"{kind.name}-{corpus.name}"
        facts = self.kept_peer(name, corpus, build)
        if "failure" in facts and "timed out" not in facts["failure"]:  # it may be installed since
            facts = self.kept(name, str(corpus.size), True, build)
        return facts

    @contextmanager
    def peer(
        self, kind: type[Peer], corpus: Corpus, copy_to: Path | None = None
    ) -> Iterator[Child]:
        """A peer ready for queries, or else `Failure`."""
        facts = self.peer_index(kind, corpus)
        if "failure" in facts:
            raise Failure(facts["failure"])
        folder = shutil.copytree(facts["folder"], copy_to) if copy_to else facts["folder"]
        with Child(kind, corpus, folder, **_ONE_THREAD) as child:
            child.call("load", timeout=PEER_LOAD_SECONDS)
            yield child
