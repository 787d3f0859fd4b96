"""suffixdb and its peers behind one interface.

A query takes patterns and gives its seconds and one number a pattern, by which answers are
compared: the count, the sum of the hits' positions in the corpus from 1, or the number of
matching documents. Converting patterns and answers is not timed.
"""

import ctypes
import os
import pickle
import sqlite3
import subprocess
import time
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

import suffixdb
from benchmarks.child import Failure
from benchmarks.text import DNA, SEPARATOR, Corpus

Patterns = list[bytes]
Timed = tuple[float, Sequence[int]]


def timed(call: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    result = call(*arguments)
    return time.perf_counter() - started, result


def each(call: Callable[[Any], Any], arguments: Iterable[Any]) -> tuple[float, list[Any]]:
    return timed(list, map(call, arguments))


def as_text(data: bytes) -> str:
    """For peers that take only `str`: a character a byte, so that offsets agree."""
    return data.decode("latin-1")


def compile_native(name: str, folder: Path, *options: str, variant: str = "") -> ctypes.CDLL:
    source = Path(__file__).with_name("native") / f"{name}.cpp"
    library = folder / f"{name}{variant}.so"
    if not library.exists() or library.stat().st_mtime < source.stat().st_mtime:
        flags = [
            "-O3",
            "-DNDEBUG",
            "-march=native",
            "-shared",
            "-fPIC",
            "-fno-semantic-interposition",
        ]
        done = subprocess.run(
            ["g++", *flags, source, "-o", library, *options], capture_output=True, text=True
        )
        if done.returncode:
            raise Failure(f"{source.name} does not compile: {done.stderr.strip()[:200]}")
    return ctypes.CDLL(str(library))


def call_native(function: Any, *arguments: np.ndarray | int) -> float:
    converted = [
        ctypes.c_int64(one) if isinstance(one, int) else ctypes.c_void_p(one.ctypes.data)
        for one in arguments
    ]
    return timed(function, *converted)[0]


class Ours:
    def __init__(
        self, corpus: Corpus, path: Path, threads: int = 1, warming: int = 30_000, **options: str
    ) -> None:
        self.corpus = corpus
        self.store = suffixdb.open(path, readonly=True, threads=threads)
        self._options = options
        if warming:  # records are mapped and checked on first use
            self.store.locate_many(corpus.patterns(warming, "warming"), limit=1, **options)

    def _query(self, method: str) -> Callable[..., Any]:
        query = getattr(self.store, method)
        return partial(query, **self._options) if self._options else query

    def call(self, method: str, patterns: Patterns) -> Timed:
        return getattr(self, method)(patterns)

    def count(self, patterns: Patterns) -> Timed:
        return each(self._query("count"), patterns)

    def count_many(self, patterns: Patterns) -> Timed:
        return timed(self._query("count_many"), patterns)

    def locate(self, patterns: Patterns) -> Timed:
        return self._summed(*each(self._query("locate"), patterns))

    def locate_many(self, patterns: Patterns) -> Timed:
        return self._summed(*timed(self._query("locate_many"), patterns))

    def matching(self, patterns: Patterns) -> Timed:
        return each(lambda pattern: len(self.store.matching(pattern)), patterns)

    def _summed(self, seconds: float, found: Iterable[suffixdb.Hits]) -> Timed:
        starts = self.corpus.starts
        return seconds, [(starts[hits.ids] + hits.offsets + 1).sum() for hits in found]

    def __enter__(self) -> "Ours":
        return self

    def __exit__(self, *exception: object) -> None:
        self.store.close()


class Peer:
    """`build` fills the folder and gives its seconds; `load` comes before any query."""

    name: ClassVar[str]
    works: ClassVar[dict[str, int]]
    """Its queries, and how many patterns make a round of each. A round of a few milliseconds
    would mostly time the processor's caches refilling after the other side's turn."""

    def __init__(self, corpus: Corpus, folder: Path) -> None:
        self.corpus = corpus
        self.folder = folder
        self.file = folder / "index"


class Sdsl(Peer):
    name = "sdsl"
    works: ClassVar = {"count": 12_000, "count_many": 40_000, "locate": 1000, "locate_many": 4000}

    tree: ClassVar[str | None] = None
    """The wavelet tree of a compressed index."""

    def _compile(self) -> None:
        options = ["-lsdsl", "-ldivsufsort", "-ldivsufsort64"]
        options += [f"-DCOMPRESSED_TREE={self.tree}"] if self.tree else []
        variant = self.name.removeprefix("sdsl")
        self._library = compile_native("sdsl", self.folder.parent, *options, variant=variant)

    @staticmethod
    def cache(work: Path, corpus: Corpus) -> Path:
        """Where the compressed indexes, whose builds are not timed, share one suffix array."""
        return work / f"sdsl-cache-{corpus.name}-{corpus.size}"

    def build(self) -> float:
        self._compile()
        text = self.folder / "text"
        text.write_bytes(self.corpus.joined())
        scratch = self.cache(self.folder.parent, self.corpus) if self.tree else self.folder
        scratch.mkdir(exist_ok=True)
        seconds, _ = timed(self._library.build, bytes(text), bytes(scratch), bool(self.tree))
        text.unlink()
        if not self._library.save(bytes(self.file)):
            raise Failure("could not save its index")
        return seconds

    def load(self) -> None:
        self._compile()
        if not self._library.load(bytes(self.file)):
            raise Failure("could not load its index")

    def _run(self, function: Any, patterns: Patterns) -> Timed:
        text = np.frombuffer(b"".join(patterns), np.uint8)
        bounds = np.cumsum([0, *map(len, patterns)], dtype=np.int64)
        answers = np.empty(len(patterns), np.int64)
        return call_native(function, text, bounds, len(patterns), answers), answers

    def count(self, patterns: Patterns) -> Timed:
        return self._run(self._library.count_each, patterns)

    def locate(self, patterns: Patterns) -> Timed:
        return self._run(self._library.locate_each, patterns)

    count_many, locate_many = count, locate


class SdslHybrid(Sdsl):
    name, tree = "sdsl-hyb", "wt_huff<hyb_vector<>>"
    works: ClassVar = {"count": 3000, "count_many": 5000, "locate_many": 4000}


class SdslRuns(Sdsl):
    name, tree = "sdsl-rlmn", "wt_rlmn<>"
    works: ClassVar = {"count": 1000, "locate_many": 300}


class SdslRrr(SdslRuns):
    name, tree = "sdsl-rrr", "wt_huff<rrr_vector<127>>"


class FmIndex(Peer):
    name = "fm-index"
    works: ClassVar = {"count": 6000, "locate": 200}

    def build(self) -> float:
        from fm_index import MultiFMIndex

        seconds, index = timed(MultiFMIndex, list(map(as_text, self.corpus.documents())))
        self.file.write_bytes(pickle.dumps(index))
        return seconds

    def load(self) -> None:
        self._index = pickle.loads(self.file.read_bytes())

    def count(self, patterns: Patterns) -> Timed:
        return each(self._index.count_all, list(map(as_text, patterns)))

    def locate(self, patterns: Patterns) -> Timed:
        seconds, found = each(self._index.locate, list(map(as_text, patterns)))
        starts = self.corpus.starts
        return seconds, [
            sum(sum(offsets) + len(offsets) * (starts[id] + 1) for id, offsets in hits.items())
            for hits in found
        ]


class Awfm(Peer):
    name = "AWFM"
    works: ClassVar = {"count_many": 100_000, "locate_many": 4000}

    def build(self) -> float:
        if self.corpus.name not in DNA:
            raise Failure("is run on DNA only")
        from DNAFMIndex import Index, IndexConfiguration

        options = IndexConfiguration(
            suffix_array_compression_ratio=32,
            kmer_length_in_seed_table=8,
            alphabet_type=2,  # DNA
            keep_suffix_array_in_memory=True,
            store_original_sequence=False,
        )
        return timed(Index, options, str(self.file), self.corpus.joined(b"N").decode())[0]

    def load(self) -> None:
        from DNAFMIndex import read_index_from_file

        self._index = read_index_from_file(str(self.file), keep_suffix_array_in_memory=True)

    def _run(self, method: str, patterns: Patterns, answer: Callable[[Any], int]) -> Timed:
        from DNAFMIndex import KmerSearchList

        batch = KmerSearchList(len(patterns) + 1)
        batch.fill(list(map(as_text, patterns)))
        seconds, _ = timed(getattr(batch, method), self._index, 1)
        return seconds, list(map(answer, batch.kmer_search_data[: len(patterns)]))

    def count_many(self, patterns: Patterns) -> Timed:
        return self._run("parallel_search_count", patterns, lambda one: one.count)

    def locate_many(self, patterns: Patterns) -> Timed:
        def summed(one: Any) -> int:
            return sum(one.position_list[: one.count]) + one.count

        return self._run("parallel_search_locate", patterns, summed)


class SubstringSearch(Peer):
    """It answers with the matching lines, so each document is made one line."""

    name = "pysubstringsearch"
    works: ClassVar = {"matching": 20}

    @staticmethod
    def _line(data: bytes) -> str:
        return as_text(data.replace(b"\n", SEPARATOR))

    def build(self) -> float:
        from pysubstringsearch import Writer

        lines, writer = list(map(self._line, self.corpus.documents())), Writer(str(self.file))
        return each(writer.add_entry, lines)[0] + timed(writer.finalize)[0]

    def load(self) -> None:
        from pysubstringsearch import Reader

        self._reader = Reader(str(self.file))

    def matching(self, patterns: Patterns) -> Timed:
        search = self._reader.search
        return each(lambda line: len(search(line)), list(map(self._line, patterns)))


class InfiniGram(Peer):
    name = "infini-gram"
    works: ClassVar = {"count": 1000}

    def build(self) -> float:
        from infini_gram.indexing import build_sa

        # Its tokenizing step needs `transformers`, and for bytes only writes these two files.
        (self.folder / "tokenized.0").write_bytes(b"\xff" + self.corpus.joined(b"\xff")[:-1])
        self.corpus.starts[:-1].astype(np.uint64).tofile(self.folder / "offset.0")
        options = Namespace(worker_id=0, workers=1, shards=1, cpus=1, mem=8, token_width=1)
        options.save_dir = options.temp_dir = str(self.folder)
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), 1)
            os.dup2(nowhere.fileno(), 2)
        return timed(build_sa, options)[0]

    def load(self) -> None:
        from infini_gram.engine import InfiniGramEngine

        no_prefetch = {f"{part}_prefetch_depth": 0 for part in ("ds", "sa", "od")}
        self._engine = InfiniGramEngine(
            str(self.folder), 0, 255, token_dtype="u8", load_to_ram=True, **no_prefetch
        )

    def count(self, patterns: Patterns) -> Timed:
        seconds, found = each(self._engine.count, list(map(list, patterns)))
        return seconds, [one["count"] for one in found]


class Fts5(Peer):
    name = "FTS5"
    works: ClassVar = {"matching": 4}
    _INSERT = "INSERT INTO strings(rowid, text) VALUES (?, ?)"

    def load(self) -> None:
        self._database = sqlite3.connect(self.file, isolation_level=None)
        self._database.execute("PRAGMA journal_mode = WAL")

    def build(self) -> float:
        self.load()
        database, rows = self._database, list(enumerate(map(as_text, self.corpus.documents())))
        database.execute(
            "CREATE VIRTUAL TABLE strings USING fts5(text, tokenize='trigram case_sensitive 1')"
        )
        database.execute("BEGIN")
        seconds = timed(database.executemany, self._INSERT, rows)[0]
        return seconds + timed(database.commit)[0] + timed(database.close)[0]

    def matching(self, patterns: Patterns) -> Timed:
        query, execute = "SELECT count(*) FROM strings(?)", self._database.execute
        phrases = ['"{}"'.format(as_text(one).replace('"', '""')) for one in patterns]
        return each(lambda phrase: execute(query, (phrase,)).fetchone()[0], phrases)

    def add(self, first_id: int, strings: list[bytes]) -> list[float]:
        rows = list(enumerate(map(as_text, strings), first_id))
        return [timed(self._database.execute, self._INSERT, row)[0] for row in rows]

    def remove(self, ids: list[int]) -> list[float]:
        query = "DELETE FROM strings WHERE rowid = ?"
        return [timed(self._database.execute, query, (id,))[0] for id in ids]


OTHER_PEERS = (FmIndex, InfiniGram, Fts5, Awfm, SubstringSearch)
