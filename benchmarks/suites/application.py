"""An application's queries and edits, beside SQLite's FTS5 and LanceDB."""

import math
import re
import shutil
import subprocess
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import cache, cached_property, partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import suffixdb
from benchmarks.bench import Bench
from benchmarks.child import Failure
from benchmarks.engines import timed
from benchmarks.measure import ROUNDS, WRONG, Rows, row
from benchmarks.notes import (
    PAGE,
    TENANTS,
    LanceNotes,
    Note,
    OurNotes,
    SqliteNotes,
    as_notes,
    words_in,
)

DENSE_RATE = 2
"""The `sample_rate` of the indexed store, which also has the `text` index and must stay smaller
than SQLite's file. RoSA would locate as quickly, but is larger."""
WORDS, WARM_UPS, KEYS, EDITS, PUTS = 200, 10, 20_000, 300, 10_000
LANCE_WORDS, LANCE_SECONDS = 40, 30

Answer = Callable[[Any], Any]
"""Makes what a side gave comparable. It is not timed."""

_NEW_PROCESS = """
import sys, time, suffixdb
store = suffixdb.open(sys.argv[1], readonly=True)
started = time.perf_counter()
ids = {call}
print(time.perf_counter() - started, *ids)
"""


def _take_turns(
    sides: Mapping[str, Callable[[Any], Any]], questions: Sequence[Any], turn: int = 1
) -> tuple[dict[str, list[float]], dict[str, list[Any]]]:
    """Each side's microseconds and result for each question. Who goes first rotates."""
    times: dict[str, list[float]] = {name: [] for name in sides}
    results: dict[str, list[Any]] = {name: [] for name in sides}
    order = list(sides)
    for start in range(0, len(questions), turn):
        order = [*order[1:], order[0]]
        for name in order:
            for question in questions[start : start + turn]:
                seconds, result = timed(sides[name], question)
                times[name].append(1e6 * seconds)
                results[name].append(result)
    return times, results


def _figures(
    work: str, ours: Sequence[float], beside: str, theirs: Sequence[float], agree: bool
) -> Rows:
    for name, share in ("", 50), (", p99", 99):
        figures = [float(np.percentile(times, share)) for times in (ours, theirs)]
        failure = None if agree else WRONG
        yield row(work + name, "english", "µs", figures[0], beside, figures[1], failure=failure)


def _page_ids(page: Iterable[Any]) -> list[int]:
    return [one[0] for one in page]


def _id_list(ids: Any) -> list[int]:
    return np.ravel(ids).tolist()


class Application:
    """The notes in each engine, and words to ask for."""

    def __init__(self, bench: Bench, stack: ExitStack) -> None:
        self.bench, self._stack = bench, stack
        self.corpus = bench.corpus("english")
        self.documents = list(self.corpus.documents())
        self.path = self._kept_store("notes", lambda: enumerate(self.documents))
        self.ours = self.open(self.path)

    def _kept_store(self, name: str, numbered: Callable[[], Iterable[tuple[int, bytes]]]) -> Path:
        def build(path: Path) -> None:
            with self.bench.scratch() as scratch, closing(OurNotes(scratch / "new", 2)) as notes:
                notes.fill(as_notes(numbered()))
                notes.store.backup(path)

        return self.bench.kept_store(name, self.corpus, build)

    def open(self, path: Path) -> OurNotes:
        """With most of its records read once already, as in a process that has run a while."""
        notes = self._stack.enter_context(closing(OurNotes(path)))
        some = notes.store.ids()[::40]
        notes.store.get_many(some)
        notes.store.describe_many(some)
        return notes

    def _with_text(self, sample_rate: int) -> Path:
        def build(path: Path) -> None:
            with self.bench.scratch() as scratch:
                copy = shutil.copyfile(self.path, scratch / "new")
                with suffixdb.open(copy, sample_rate=sample_rate) as store:
                    store.compact()
                    store.create_index("text")
                    store.backup(path)

        return self.bench.kept_store(f"notes-text-{sample_rate}", self.corpus, build)

    @cached_property
    def indexed_path(self) -> Path:
        return self._with_text(DENSE_RATE)

    @cached_property
    def with_text(self) -> OurNotes:
        return self.open(self._with_text(32))

    @cached_property
    def indexed(self) -> OurNotes:
        return self.open(self.indexed_path)

    @cached_property
    def sqlite_path(self) -> Path:
        def build(folder: Path) -> dict[str, Any]:
            with closing(SqliteNotes(folder / "notes.db")) as notes:
                notes.fill(as_notes(enumerate(self.documents)))
            return {}

        return self.bench.kept_peer("sqlite-notes", self.corpus, build)["folder"] / "notes.db"

    @cached_property
    def sqlite(self) -> SqliteNotes:
        return self._stack.enter_context(closing(SqliteNotes(self.sqlite_path)))

    @cached_property
    def _all_words(self) -> list[bytes]:
        return words_in(b" ".join(self.documents[::8]))

    def draw(self, use: str, count: int, below: int) -> list[int]:
        """Each `use` gets numbers of its own, the same every run."""
        return np.random.default_rng(zlib.crc32(use.encode())).integers(below, size=count).tolist()

    def words(self, use: str, count: int = WARM_UPS + WORDS) -> list[str]:
        """Drawn as often as they occur."""
        return [self._all_words[at].decode() for at in self.draw(use, count, len(self._all_words))]

    def _best_scores(self, word: str) -> list[float]:
        """By the formula, for SQLite's matches. Its own BM25 counts trigrams, not bytes."""
        texts = [self.documents[id] for (id,) in self.sqlite.ids((word,))]
        hits = re.compile(b"(?=%s)" % word.lower().encode()).findall
        counts = np.array([len(hits(text.lower())) for text in texts])
        total = len(self.documents)
        shares = np.array(list(map(len, texts))) * total / (self.corpus.size - total)
        weight = math.log(1 + (total - len(texts) + 0.5) / (len(texts) + 0.5))
        scores = weight * counts * 2.2 / (counts + 1.2 * (0.25 + 0.75 * shares))
        return np.sort(scores)[::-1][:PAGE].tolist()

    def _query(self, work: str, ask: Callable[[Any, Any], Any], answer: Answer | None) -> Rows:
        """Without `answer`, the pages are by rank."""
        drawn = self.words(work), self.words(f"{work} too")
        questions = list(zip(*drawn, self.draw(work + "!", len(drawn[0]), TENANTS), strict=True))
        engines: dict[str, Any] = {work: self.ours, f"with text, {work}": self.with_text}
        engines |= {f"indexed, {work}": self.indexed, "FTS5": self.sqlite}
        sides = {
            name: partial(ask, notes)
            for name, notes in engines.items()
            if self.bench.wants(name) or notes is self.sqlite
        }
        times, results = _take_turns(sides, questions)
        theirs, best = results.pop("FTS5"), cache(self._best_scores)
        for name, ours in results.items():
            agree = all(
                answer(one) == answer(other)
                if answer
                else len(one) == len(other) and np.allclose([m.score for m in one], best(asked[0]))
                for asked, one, other in zip(questions, ours, theirs, strict=True)
            )
            yield from _figures(
                name, times[name][WARM_UPS:], "FTS5", times["FTS5"][WARM_UPS:], agree
            )

    def queries(self) -> Rows:
        """A question is a word, another word and a tenant."""
        works: dict[str, tuple[Callable[[Any, Any], Any], Answer | None]] = {
            "page by id": (lambda notes, q: notes.page(q[0], "id"), _page_ids),
            "page by newest": (lambda notes, q: notes.page(q[0], "newest"), _page_ids),
            "page by rank": (lambda notes, q: notes.page(q[0], "rank"), None),
            "page of a tenant": (lambda notes, q: notes.page(q[0], "newest", q[2]), _page_ids),
            "ids with a word": (lambda notes, q: notes.ids(q[:1]), _id_list),
            "ids of a tenant": (lambda notes, q: notes.ids(q[:1], q[2]), _id_list),
            "ids with two words": (lambda notes, q: notes.ids(q[:2]), _id_list),
        }
        for work, (ask, answer) in works.items():
            if self.bench.wants(work) or self.bench.wants(f"indexed, {work}"):
                yield from self._query(work, ask, answer)

    def sizes(self) -> Rows:
        theirs = self.sqlite_path.stat().st_size / self.corpus.size
        for work, path in ("size of notes", self.path), ("indexed, size", self.indexed_path):
            ours = path.stat().st_size / self.corpus.size
            yield row(work, "english", "of the text", ours, "FTS5", theirs)

    def blind_count(self) -> Rows:
        count, words = self.ours.store.count, self.words("count", 2000)
        sides = {"blind": partial(count, ignore_case=True), "plain": count}
        times, counts = _take_turns(sides, words, 250)
        lower = b"\0".join(self.documents).lower()
        expected = [len(re.findall(b"(?=%s)" % one.lower().encode(), lower)) for one in words[:2]]
        agree = counts["blind"][:2] == expected and all(map(int.__ge__, *counts.values()))
        yield next(_figures("case-blind count", times["blind"], "count", times["plain"], agree))

    def _by_key(self, notes: Any, call: str, strings: int) -> Callable[[int], Any]:
        """It takes the number of a question, which is about any of so many strings."""
        ids = self.draw(call, KEYS, strings)
        keys, ask = [f"doc-{id}" for id in ids] if call == "find" else ids, getattr(notes, call)
        return lambda number: ask(keys[number])

    def keys(self) -> Rows:
        for call, answer in ("find", _id_list), ("describe", _flat_entry):
            engines = {"ours": self.ours, "FTS5": self.sqlite}
            sides = {n: self._by_key(one, call, len(self.documents)) for n, one in engines.items()}
            times, results = _take_turns(sides, range(KEYS), 1000)
            agree = list(map(answer, results["ours"])) == list(map(answer, results["FTS5"]))
            yield next(_figures(call, times["ours"], "FTS5", times["FTS5"], agree))

    def ten_times(self) -> Rows:
        """The larger store's texts are cut short, which neither call reads."""
        count = len(self.documents)

        def numbered() -> Iterator[tuple[int, bytes]]:
            return ((n, self.documents[n % count][: 4 + n % 16]) for n in range(10 * count))

        large = self.open(self._kept_store("notes-times-ten", numbered))
        for call in "find", "describe":
            sides = {
                "large": self._by_key(large, call, 10 * count),
                "small": self._by_key(self.ours, call, count),
            }
            times, results = _take_turns(sides, range(KEYS), 1000)
            agree = _page_ids(results["large"]) == self.draw(call, KEYS, 10 * count)
            work = f"{call}, ten times the strings"
            yield next(_figures(work, times["large"], "a tenth", times["small"], agree))

    def _first(self, work: str, calls: Sequence[str], expected: Sequence[Any]) -> Rows:
        seconds, agree = [], True
        for call, rows in zip(calls, expected, strict=True):
            command = [sys.executable, "-c", _NEW_PROCESS.format(call=call), self.path]
            taken, *ids = subprocess.check_output(command).split()
            seconds.append(float(taken))
            agree &= list(map(int, ids)) == _page_ids(rows)
        yield row(work, "english", "ms", 1e3 * median(seconds), failure=None if agree else WRONG)

    def first_find(self) -> Rows:
        names = [f"doc-{id}" for id in self.draw("first", ROUNDS, len(self.documents))]
        calls = [f"store.find({name!r})" for name in names]
        return self._first("first find", calls, list(map(self.sqlite.find, names)))

    def first_page(self) -> Rows:
        asked = list(enumerate(self.words("first", ROUNDS)))
        options = "order='newest', ignore_case=True"
        calls = [
            f"[one.id for one in store.search({word!r}, where={{'tenant': {tenant}}}, {options})]"
            for tenant, word in asked
        ]
        pages = [self.sqlite.page(word, "newest", tenant) for tenant, word in asked]
        return self._first("first filtered page", calls, pages)

    def _copies(self) -> dict[str, Any]:
        scratch = self._stack.enter_context(self.bench.scratch())
        theirs = SqliteNotes(shutil.copyfile(self.sqlite_path, scratch / "theirs")).load()
        ours = self.open(shutil.copyfile(self.path, scratch / "ours"))
        return {"ours": ours, "FTS5": self._stack.enter_context(closing(theirs))}

    def _edits(self, use: str, count: int) -> list[Note]:
        """Notes that get the text of others."""
        numbers, others = (self.draw(one, count, len(self.documents)) for one in (use, use + "!"))
        return list(as_notes(zip(numbers, map(self.documents.__getitem__, others), strict=True)))

    def put_then_page(self) -> Rows:
        def edit(notes: Any, question: tuple[Note, str]) -> list[Any]:
            notes.put(question[0])
            return notes.page(question[1], "newest")

        count = WARM_UPS + EDITS
        questions = list(zip(self._edits("edit", count), self.words("edit", count), strict=True))
        sides = {name: partial(edit, notes) for name, notes in self._copies().items()}
        times, pages = _take_turns(sides, questions)
        agree = list(map(_page_ids, pages["ours"])) == list(map(_page_ids, pages["FTS5"]))
        ours, theirs = times["ours"][WARM_UPS:], times["FTS5"][WARM_UPS:]
        return _figures("durable put, then a page", ours, "FTS5", theirs, agree)

    def many_puts(self) -> Rows:
        notes, engines = self._edits("puts", self.bench.scaled(PUTS)), self._copies()
        ours, theirs = (timed(one.put_all, notes)[0] for one in engines.values())
        found = [
            [_id_list(one.find(name)) for name, *_ in notes] + [_id_list(one.ids(("which",)))]
            for one in engines.values()
        ]
        failure = None if found[0] == found[1] else WRONG
        yield row("puts in one transaction", "english", "s", ours, "FTS5", theirs, failure=failure)

    def beside_lance(self, work: str, limit: int | None) -> Rows:
        """Over as many of the words as LanceDB answers in its time."""
        ours, theirs, agree = [], [], True
        try:
            with self.bench.peer(LanceNotes, self.corpus) as lance:
                for word in self.words(work, LANCE_WORDS):
                    seconds, ids = lance.call("ask", word, limit, timeout=LANCE_SECONDS)
                    theirs.append(1e6 * seconds)
                    seconds, all_ids = timed(self.ours.ids, (word,))
                    if limit is not None:
                        seconds, page = timed(self.ours.page, word, "id")
                        agree &= len(page) == len(ids) and bool(np.isin(ids, all_ids).all())
                    else:
                        agree &= np.array_equal(ids, all_ids)
                    ours.append(1e6 * seconds)
                    if sum(theirs) > 1e6 * LANCE_SECONDS and len(theirs) > 2:
                        break
        except Failure as failure:
            if len(ours) <= 2 or "timed out" not in str(failure):
                yield row(work, "english", "µs", None, LanceNotes.name, failure=str(failure))
                return
        figure = next(_figures(work, ours[1:], LanceNotes.name, theirs[1:], agree))
        yield figure | {"words": len(ours) - 1}


def _flat_entry(entry: Sequence[Any]) -> tuple[Any, ...]:
    return (*entry[:3], *entry[3].values()) if isinstance(entry[3], dict) else tuple(entry)


def application(bench: Bench) -> Rows:
    with ExitStack() as stack:
        notes = Application(bench, stack)
        yield from notes.queries()
        for works, measure in {
            "size of notes": notes.sizes,
            "case-blind count": notes.blind_count,
            "find and describe": notes.keys,
            "ten times the strings": notes.ten_times,
            "first find": notes.first_find,
            "first filtered page": notes.first_page,
            "durable put, then a page": notes.put_then_page,
            "puts in one transaction": notes.many_puts,
        }.items():
            if bench.wants(works):
                yield from measure()


def lancedb(bench: Bench) -> Rows:
    with ExitStack() as stack:
        notes = Application(bench, stack)
        yield from notes.beside_lance("ids with a word", None)
        yield from notes.beside_lance("page by id", PAGE)
